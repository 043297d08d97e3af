// The Leaflet map itself, and which ground it shows.

import * as L from "../leaflet/leaflet-src.esm.js";
import { byId } from "./dom.js";
import { forThisTab } from "./memory.js";

export { L };

const MOST_ZOOM = 22;
// The padding is room beside the block for the names of its rows.
const FITTING = { padding: [34, 26], maxZoom: 21, animate: false };

const ExactMap = L.Map.extend({
  // Leaflet rounds to whole pixels, which would show even rows as uneven.
  latLngToLayerPoint(place) {
    return this.project(L.latLng(place)).subtract(this.getPixelOrigin());
  },
  // It also ignores a key that is pressed while the map still glides.
  panBy(offset, options) {
    return L.Map.prototype.panBy.call(this, offset, { animate: false, ...options });
  },
});

export class View {
  // Whether the view follows the block, as it does until the grower moves it.
  isFitted = true;
  #bounds = null;
  #isFitting = false;
  #hasShown = false;

  constructor() {
    const map = (this.map = new ExactMap("map", {
      zoomControl: false,
      zoomSnap: 0,
      zoomDelta: 0.7,
      maxZoom: MOST_ZOOM,
      zoomAnimation: false,
      fadeAnimation: false,
      doubleClickZoom: false,
      scrollWheelZoom: false,
      keyboardPanDelta: 20,
      worldCopyJump: true,
    }));
    const kept = forThisTab("view");
    map.setView(kept?.centre ?? [30, 0], kept?.zoom ?? 2);
    this.isFitted = !kept;
    map.attributionControl.setPrefix(false);
    L.control.scale({ imperial: false, maxWidth: 120 }).addTo(map);
    // The wheel scrolls the page past the map, until the map has been clicked.
    map.on("focus", () => map.scrollWheelZoom.enable());
    map.on("blur", () => map.scrollWheelZoom.disable());
    map.on("moveend", () => this.#isFitting || this.hold());
    new ResizeObserver(() => this.#resized()).observe(byId("frame"));
    byId("zoom-in").onclick = () => map.zoomIn();
    byId("zoom-out").onclick = () => map.zoomOut();
    byId("zoom-fit").onclick = () => this.fit();
  }

  // Pixels to the metre.
  get scale() {
    const middle = this.map.getCenter();
    const east = this.map.unproject(this.map.project(middle).add([100, 0]));
    return 100 / middle.distanceTo(east);
  }

  // Keep the view as it is, through changes to the block and through a reload.
  hold() {
    this.isFitted = false;
    forThisTab("view", { centre: this.map.getCenter(), zoom: this.map.getZoom() });
  }

  // What `fit` is to show.
  frame(places) {
    this.#bounds = places.length ? L.latLngBounds(places) : null;
    // A view that was kept from before a reload is of no use if it misses the block.
    const isLost = !this.#hasShown && this.#bounds && !this.map.getBounds().intersects(this.#bounds);
    this.#hasShown ||= Boolean(this.#bounds);
    if (this.isFitted || isLost) this.fit();
  }

  fit() {
    this.isFitted = true;
    forThisTab("view", null);
    if (this.#bounds) this.#quietly(() => this.map.fitBounds(this.#bounds, FITTING));
  }

  #resized() {
    this.#quietly(() => this.map.invalidateSize({ animate: false }));
    if (this.isFitted) this.fit();
  }

  #quietly(move) {
    this.#isFitting = true;
    move();
    this.#isFitting = false;
  }
}
