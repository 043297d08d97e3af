// The block, its plan and the rest of the farm, as layers of the map.

import { all, byId, element, shape } from "./dom.js";
import { marksOf } from "./marks.js";
import { L } from "./view.js";
import { given } from "./words.js";

const { palette } = given;
const EXACT = { smoothFactor: 0, interactive: false };
const area = (fillColor, edge) => ({ ...EXACT, fillColor, fillOpacity: 1, stroke: !!edge, color: edge, weight: 1 });
const NO_ROUTE = { trips: [], bins: [], trespasses: [] };

export class BlockMap {
  #block = null;
  #outline = [];
  #route = NO_ROUTE;
  #picked = 0;
  #farmShown = null;
  #waiting = false;
  #marks = shape("svg", { id: "marks" });
  #lines = L.layerGroup();
  #farm = L.layerGroup();
  // From the bottom up.
  #ground = {
    headland: L.polygon([], area(palette.headland)),
    neighbours: L.polygon([], area(palette.neighbour)),
    outline: L.polygon([], area(palette.b, palette.edge)),
    a_zone: L.polygon([], area(palette.a)),
    vines: L.polyline([], { ...EXACT, color: palette.vines, weight: 0.7 }),
    trespasses: L.polyline([], { ...EXACT, color: palette.trespass, weight: 9 }),
    obstacles: L.polygon([], area(palette.obstacle, palette.obstacle)),
  };

  // `onPick` gets the number of the trip that is shown alone, or 0.
  constructor(view, onPick) {
    Object.assign(this, { view, onPick });
    const { map } = view;
    for (const [name, layer] of Object.entries(this.#ground)) layer.addTo(map).getElement().id = `map-${name}`;
    map.addLayer(this.#lines).addLayer(this.#farm);
    map.createPane("marks").append(this.#marks);
    map.on("move zoom resize", () => this.#redraw());
  }

  // The places that a view of the whole block takes in.
  get extent() {
    if (!this.#block) return this.#outline.flat();
    return [...this.#block.headland.flat(), ...this.#route.bins.map(({ at }) => at)];
  }

  // A file's `outline` stands for the block until its rows are laid out.
  show(block, route, outline) {
    [this.#block, this.#outline] = [block, outline];
    const ground = block ?? { outline };
    for (const [name, layer] of Object.entries(this.#ground)) this.#fill(name, layer, ground[name] ?? []);
    byId("legend").hidden = !block;
    this.showRoute(route ?? { ...NO_ROUTE, bins: block?.bins ?? [] });
  }

  showRoute(route) {
    const { trips, trespasses } = (this.#route = route);
    this.#lines.clearLayers();
    for (const kind of ["travel", "passes", "reversing"]) {
      for (const trip of trips.filter((each) => each[kind].length)) {
        const color = kind === "reversing" ? palette.reversing : trip.colour;
        const line = L.polyline(trip[kind], { smoothFactor: 0, color, className: kind, lineCap: "butt" });
        line.addTo(this.#lines).getElement().dataset.trip = trip.number;
      }
    }
    this.#fill("trespasses", this.#ground.trespasses, trespasses);
    inLegend("plan", trips.length);
    inLegend("reversing", trips.some((trip) => trip.reversing.length));
    this.pick(0);
  }

  // The other blocks of a farm. `onChoose` gets the place in the list of the one that is clicked.
  showFarm(farm, onChoose) {
    const shown = JSON.stringify(farm);
    if (shown === this.#farmShown) return;
    this.#farmShown = shown;
    this.#farm.clearLayers();
    farm?.blocks.forEach(({ name, outline }, index) => {
      const isPicked = index === farm.picked;
      const look = { className: isPicked ? "farm picked" : "farm", interactive: !isPicked };
      L.polygon(outline, { ...look, bubblingMouseEvents: false })
        .bindTooltip(element("span", {}, name), { sticky: true })
        .on("click", () => onChoose(index))
        .addTo(this.#farm);
    });
  }

  // Show one trip alone. Picking it again shows them all.
  pick(number) {
    this.#picked = number === this.#picked ? 0 : number;
    byId("map").classList.toggle("picked", this.#picked > 0);
    for (const line of all("#map path[data-trip]")) {
      line.classList.toggle("on", Number(line.dataset.trip) === this.#picked);
    }
    this.onPick(this.#picked);
    this.#redraw();
  }

  #fill(name, layer, lines) {
    layer.setLatLngs(lines);
    inLegend(name, lines.length);
  }

  #redraw() {
    if (this.#waiting) return;
    this.#waiting = true;
    requestAnimationFrame(() => {
      this.#waiting = false;
      this.#marks.replaceChildren(...(this.#block ? this.#draw() : []));
    });
  }

  #draw() {
    const { map, scale } = this.view;
    const pair = ({ x, y }) => [x, y];
    const project = (place) => pair(map.latLngToContainerPoint(place));
    L.DomUtil.setPosition(this.#marks, map.containerPointToLayerPoint([0, 0]));
    const width = Math.min(Math.max(0.4 * this.#block.spacing * scale, 1.3), 4);
    byId("map").style.setProperty("--pass-width", width);
    return marksOf(this.#block, this.#route, this.#picked, { size: pair(map.getSize()), scale, project });
  }
}

function inLegend(name, isShown) {
  for (const entry of all(`#legend .of-${name}`)) entry.hidden = !isShown;
}
