// The sketch as it is seen: its lines, the corners that can be dragged, and the lengths of sides.

import { byId, element } from "./dom.js";
import { L } from "./view.js";
import { number, say } from "./words.js";

// Large enough for a finger, though the dot that is seen is smaller.
const HANDLE_PIXELS = 30;
const LEAST_SIDE_PIXELS = 70;
const STEPS = { ArrowLeft: [-2, 0], ArrowRight: [2, 0], ArrowUp: [0, -2], ArrowDown: [0, 2] };

const isArea = ({ kind, corners }) => kind !== "fence" && corners.length > 2;
const hasSpareCorner = (shape) => shape.corners.length > (isArea(shape) ? 3 : 2);

export class Handles {
  #layers = L.layerGroup();
  #sides = L.layerGroup();
  #traced = L.polyline([], { className: "drawn row", interactive: false, pane: "sketch" });
  #shown = null;
  // The places in their lists of the shape and the corner that were last touched.
  #chosen = null;

  constructor(map, sketch) {
    Object.assign(this, { map, sketch });
    map.createPane("sketch");
    map.addLayer(this.#layers).addLayer(this.#sides).addLayer(this.#traced);
    map.on("zoomend", () => this.#showSides());
    byId("remove-shape").onclick = () => this.#remove(() => false);
    byId("remove-corner").onclick = () => this.#remove((_, index) => index !== this.#chosen.corner);
  }

  trace(places) {
    this.#traced.setLatLngs(places);
  }

  choose(chosen) {
    this.#chosen = chosen;
    this.show();
  }

  show() {
    const { shapes, tool, draft } = this.sketch;
    if (tool || !shapes[this.#chosen?.shape]?.corners[this.#chosen.corner]) this.#chosen = null;
    // Making the handles again would drop one that is being dragged.
    const seen = shapes.map(({ kind, corners, tangled }) => [kind, corners, !!tangled]);
    const shown = JSON.stringify([seen, tool, draft, this.#chosen]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    const focused = document.activeElement?.dataset.corner;
    this.#layers.clearLayers();
    shapes.forEach((shape, index) => this.#draw(shape, index));
    if (draft.length) this.#draw({ kind: tool, corners: draft }, null);
    this.#showSides();
    if (focused) (document.querySelector(`[data-corner="${focused}"]`) ?? byId("map")).focus({ preventScroll: true });
    const chosen = shapes[this.#chosen?.shape];
    byId("remove-shape").hidden = !chosen;
    byId("remove-corner").hidden = !chosen || !hasSpareCorner(chosen);
  }

  // `index` is null for the draft.
  #draw(shape, index) {
    const { kind, corners, tangled } = shape;
    const className = `drawn ${kind}${tangled ? " tangled" : ""}${index === null ? " draft" : ""}`;
    const make = isArea(shape) && index !== null ? L.polygon : L.polyline;
    const line = make(corners, { className, interactive: false, pane: "sketch" }).addTo(this.#layers);
    if (this.sketch.tool && index !== null) return;
    const places = corners.map((corner) => L.latLng(corner));
    places.forEach((place, corner) => {
      const isChosen = index === this.#chosen?.shape && corner === this.#chosen.corner;
      const title = kind === "bin" ? say("bin") : say("corner", { number: corner + 1 });
      const handle = this.#handle(place, `${kind}${isChosen ? " chosen" : ""}`, title);
      const moved = () => places.map((each, at) => (at === corner ? handle.getLatLng() : each));
      handle.on("drag", () => line.setLatLngs(moved()));
      handle.on("dragend", () => this.#reshape(index, moved()));
      handle.on("click", ({ originalEvent }) => {
        if (index !== null) this.choose(isChosen ? null : { shape: index, corner });
        else this.sketch.add(this.map.mouseEventToLatLng(originalEvent));
      });
      if (index !== null) this.#takeKeys(handle, index, corner, moved);
    });
  }

  // The arrows move a corner, and Delete removes it, or its shape if that has too few.
  #takeKeys(handle, index, corner, moved) {
    const icon = Object.assign(handle.getElement(), { tabIndex: 0, role: "button" });
    icon.dataset.corner = `${index}-${corner}`;
    icon.addEventListener("keydown", (event) => {
      const step = STEPS[event.key];
      if (!step && !["Delete", "Backspace"].includes(event.key)) return;
      L.DomEvent.stop(event);
      this.#chosen = { shape: index, corner };
      if (step) {
        handle.setLatLng(this.map.unproject(this.map.project(handle.getLatLng()).add(step)));
        this.sketch.reshape(this.sketch.shapes[index], moved());
      } else {
        const canSpareOne = hasSpareCorner(this.sketch.shapes[index]);
        this.#remove((_, at) => canSpareOne && at !== corner);
      }
    });
  }

  // On each long enough side of the shape in hand: its length, and a way to add a corner.
  #showSides() {
    this.#sides.clearLayers();
    const { shapes, draft } = this.sketch;
    const index = this.#chosen?.shape ?? null;
    const places = (shapes[index]?.corners ?? draft).map((corner) => L.latLng(corner));
    const count = index !== null && isArea(shapes[index]) ? places.length : places.length - 1;
    for (let side = 0; side < count; side++) {
      const [from, to] = [places[side], places[(side + 1) % places.length]];
      if (this.map.project(from).distanceTo(this.map.project(to)) < LEAST_SIDE_PIXELS) continue;
      const middle = L.latLngBounds(from, to).getCenter();
      const html = element("span", {}, `${number(from.distanceTo(to))} m`);
      const icon = L.divIcon({ html, className: "side", iconSize: [60, 16], iconAnchor: [30, 26] });
      L.marker(middle, { icon, interactive: false, keyboard: false }).addTo(this.#sides);
      if (index === null) continue;
      const handle = this.#handle(middle, "middle", say("new_corner"), this.#sides);
      const withIt = () => [...places.slice(0, side + 1), handle.getLatLng(), ...places.slice(side + 1)];
      handle.on("dragend click", () => this.#reshape(index, withIt()));
    }
  }

  #handle(place, className, title, group = this.#layers) {
    const icon = L.divIcon({ className: `handle ${className}`, iconSize: HANDLE_PIXELS });
    return L.marker(place, { icon, title, draggable: true, keyboard: false, autoPanOnFocus: false }).addTo(group);
  }

  #reshape(index, places) {
    // Leaflet is still busy with the handle, which the change takes off the map.
    setTimeout(() => this.sketch.reshape(this.sketch.shapes[index], places));
  }

  #remove(isKept) {
    const shape = this.sketch.shapes[this.#chosen.shape];
    const places = shape.corners.filter(isKept).map((corner) => L.latLng(corner));
    this.#chosen = null;
    this.sketch.reshape(shape, places);
  }
}
