// The map with all that is on it, and the line of advice above it.

import { all, byId } from "./dom.js";
import { hasOutline } from "./form.js";
import { Imagery } from "./imagery.js";
import { BlockMap } from "./map.js";
import { Sketch } from "./sketch.js";
import { View } from "./view.js";
import { given, say } from "./words.js";

const PLACE_ZOOM = 18;

// To within a kilometre or so, so that a change to its rows is no other block.
const roughly = (block) => block?.vines[0][0].map((degrees) => degrees.toFixed(2));

export class Stage {
  view = new View();
  #state = null;
  #subject = null;
  #isOpen = false;
  #busy = "";
  #notice = "";

  // The page is told of a trip that is picked, a change to the block, and a picture that cannot be shown.
  constructor({ onTrip, onChange, onPictureFault }) {
    const { map } = this.view;
    this.onBlock = (pick) => onChange({ pick });
    this.map = new BlockMap(this.view, onTrip);
    this.sketch = new Sketch(this.view, onChange, () => this.notify(""));
    this.imagery = new Imagery(map, () => this.#frame(), (message) => this.notify(message), onPictureFault);
    map.on("zoomend", () => this.#advise());
    map.on("click", ({ latlng, originalEvent }) => {
      if (this.sketch.tool) return this.sketch.add(latlng);
      this.sketch.handles.choose(null);
      this.map.pick(Number(originalEvent.target.closest("[data-trip]")?.dataset.trip ?? 0));
    });
  }

  // While changes are on their way, what is drawn `isAhead` of the state.
  show(state, isAhead) {
    const { block, plan, farm, choices, searching } = (this.#state = state);
    const route = plan?.fits_map && plan.bins && !searching ? { ...plan, trips: plan.undrivable ?? plan.trips } : null;
    const rows = choices.files.rows ?? given.drawn.rows;
    // Other rows call for a fresh view; what is drawn is already in sight.
    const subject = rows === given.drawn.rows ? "" : JSON.stringify([rows, farm?.picked, roughly(block)]);
    const isOtherBlock = this.#subject !== null && subject && subject !== this.#subject;
    if (isOtherBlock) this.view.isFitted = true;
    this.#subject = subject;
    const usable = { outline: rows === given.drawn.rows, row: hasOutline(state) || this.sketch.tool === "row" };
    const hasGround = Boolean(block || state.shapes.length);
    for (const button of all("#tools [data-tool]")) button.hidden = !(usable[button.dataset.tool] ?? hasGround);
    byId("tools").disabled = byId("under-map").disabled = searching;
    byId("map").classList.toggle("locked", searching);
    if (searching) this.sketch.use(null);
    this.map.show(block, route, rows === given.drawn.rows ? [] : state.outline);
    this.map.showFarm(searching ? null : farm, this.onBlock);
    if (!isAhead) this.sketch.take(state);
    this.imagery.show(state);
    this.#frame();
  }

  // Uncover the empty map, to draw on it.
  open() {
    this.#isOpen = true;
    this.#frame();
  }

  goTo(place, words) {
    this.view.map.setView(place, PLACE_ZOOM, { animate: false });
    this.view.hold();
    this.open();
    if (!this.#state?.choices.files.rows && !this.sketch.draft.length) this.sketch.use("outline");
    const hint = this.imagery.isOn ? "hint_outline" : "hint_imagery";
    this.notify(`${words} ${this.sketch.tool ? say(hint) : ""}`);
  }

  // What is being waited for, if anything.
  wait(doing) {
    this.#busy = doing;
    this.#advise();
  }

  // A message that stands until the next step of drawing.
  notify(message) {
    this.#notice = message;
    this.#advise();
  }

  #frame() {
    const { farm } = this.#state ?? {};
    const ofFarm = farm?.blocks.filter((_, index) => farm.picked === null || index === farm.picked) ?? [];
    const drawn = this.sketch.shapes.flatMap(({ corners }) => corners);
    const candidates = [this.map.extent, ofFarm.flatMap(({ outline }) => outline.flat()), drawn, this.imagery.extent];
    const places = candidates.find((some) => some.length) ?? [];
    byId("empty").hidden = Boolean(places.length || this.#isOpen || this.#state?.can_undo || this.imagery.isOn || this.sketch.tool);
    this.view.frame(places);
    this.#advise();
  }

  #advise() {
    if (!this.#state) return;
    const { tool, isTooFarOut } = this.sketch;
    const isLost = byId("empty").hidden && isTooFarOut && !this.map.extent.length && !this.#state.farm;
    const forTool = tool?.endsWith("bin") ? "bin" : isTooFarOut ? tool && "closer" : tool;
    const step = isLost ? "place" : (forTool ?? this.#state.question);
    byId("status").textContent = this.#busy || this.#notice || (step ? say(`hint_${step}`) : "");
  }
}
