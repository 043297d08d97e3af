// Drawing on the map: the shapes, the one in hand, and the steps that can be undone.

import { all, byId } from "./dom.js";
import { Handles } from "./handles.js";
import { forThisTab } from "./memory.js";
import { number } from "./words.js";

const FEWEST_CORNERS = { outline: 3, zone: 3, obstacle: 1, fence: 2, row: 2, bin: 1, "another-bin": 1 };
// The order in which the server lists them.
const RANKS = { outline: 0, zone: 1, obstacle: 2, fence: 2, bin: 3 };
const DRAG_PIXELS = 12;
const [LEAST_REACH_PIXELS, MOST_REACH_PIXELS] = [4, 15];
// Further out than this many pixels to the metre, a click is rows away from what was meant.
const LEAST_SCALE = 0.3;

const rounded = (place) => [place.wrap().lat, place.wrap().lng].map((degrees) => Number(degrees.toFixed(7)));
const plain = (shapes) => shapes.map(({ kind, corners }) => ({ kind, corners }));
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

export class Sketch {
  shapes = [];
  tool = null;
  // The corners of the shape that is being drawn.
  draft = [];
  #bearing = "";
  #bins = [];
  #steps = [];
  #unsent = 0;

  // `send` takes a change to the server, and `onTool` hears that the tool or the hint has changed.
  constructor(view, send, onTool) {
    Object.assign(this, { view, send, onTool }, forThisTab("draft"));
    this.handles = new Handles(view.map, this);
    for (const button of all("[data-tool]")) {
      button.onclick = () => this.use(button.dataset.tool === this.tool ? null : button.dataset.tool);
    }
    byId("finish").onclick = () => this.finish();
    byId("undo-step").onclick = () => this.undo();
    addEventListener("keydown", (event) => this.#key(event));
    byId("map").addEventListener("pointerdown", (event) => this.#dragAlongRow(event));
  }

  get isTooFarOut() {
    return this.view.scale < LEAST_SCALE;
  }

  // What the server holds. While a change is on its way there, the page is ahead of it.
  take({ shapes, choices, block }) {
    if (this.#unsent) return;
    if (!same(plain(shapes), plain(this.shapes))) this.#steps = [];
    this.#bearing = choices.values.bearing ?? "";
    this.#bins = (block?.bins ?? []).map(({ at }) => ({ kind: "bin", corners: [at] }));
    this.shapes = shapes;
    this.#show();
  }

  use(tool) {
    // A shape that is whole is not lost by turning to something else.
    if (this.#canFinish) this.finish();
    [this.tool, this.draft] = [tool, []];
    this.#show();
    if (!tool) return;
    byId("map").focus({ preventScroll: true });
    byId("frame").scrollIntoView({ block: "nearest" });
  }

  forget() {
    [this.tool, this.draft, this.#steps] = [null, [], []];
    this.#show();
  }

  add(place) {
    if (this.isTooFarOut && !this.tool.endsWith("bin")) return;
    if (this.#isAtAnEnd(place)) {
      this.finish();
      return;
    }
    this.#remember();
    this.draft = [...this.draft, rounded(place)];
    const isWhole = this.tool.endsWith("bin") || (this.tool === "row" && this.draft.length === 2);
    if (isWhole) this.#close();
    else this.#show();
  }

  finish() {
    if (!this.#canFinish) return;
    this.#remember();
    this.#close();
  }

  // Give a shape, or the draft, other corners. With none, it is removed.
  reshape(shape, places) {
    this.#remember();
    const corners = places.map(rounded);
    if (!shape) {
      this.draft = corners;
      this.#show();
      return;
    }
    const shapes = this.shapes.map((each) => (each === shape ? { kind: shape.kind, corners } : each));
    this.#change(shapes.filter((each) => each.corners.length));
  }

  undo() {
    const step = this.#steps.pop();
    if (!step) return;
    [this.tool, this.draft] = [step.tool, step.draft];
    const bearing = step.setsBearing ? step.bearing : undefined;
    if (bearing === undefined && same(plain(step.shapes), plain(this.shapes))) this.#show();
    else this.#change(step.shapes, bearing);
  }

  get #canFinish() {
    return this.draft.length >= FEWEST_CORNERS[this.tool];
  }

  // The smaller the shape, the nearer it must be, so that the next corner of a shed is not taken for one.
  #isAtAnEnd(place) {
    const [at, ...corners] = [place, ...this.draft].map((each) => this.view.map.project(each));
    const sides = corners.slice(1).map((corner, index) => corner.distanceTo(corners[index]));
    const shortest = sides.length ? Math.min(...sides) : 0;
    const reach = Math.min(Math.max(shortest / 3, LEAST_REACH_PIXELS), MOST_REACH_PIXELS);
    return [corners[0], corners.at(-1)].some((end) => end?.distanceTo(at) <= reach);
  }

  #remember() {
    this.view.hold();
    this.#steps.push({ shapes: this.shapes, tool: this.tool, draft: this.draft, bearing: this.#bearing });
  }

  #close() {
    const { tool, draft: corners, shapes } = this;
    const but = (kind) => shapes.filter((shape) => shape.kind !== kind);
    [this.tool, this.draft] = [tool === "outline" ? "row" : null, []];
    if (tool === "row") {
      this.#steps.at(-1).setsBearing = true;
      this.#change(shapes, bearingOf(corners));
      if (!byId("spacing").value) byId("spacing").focus();
    } else if (tool.endsWith("bin")) {
      const drawn = shapes.filter((shape) => shape.kind === "bin");
      const others = tool === "bin" ? [] : drawn.length ? drawn : this.#bins;
      this.#change([...but("bin"), ...others, { kind: "bin", corners }]);
    } else {
      const kind = tool === "obstacle" && corners.length === 2 ? "fence" : tool;
      this.#change([...but(tool === "outline" ? tool : null), { kind, corners }]);
    }
  }

  #change(shapes, bearing) {
    this.shapes = [...shapes].sort((one, other) => RANKS[one.kind] - RANKS[other.kind]);
    this.#bearing = bearing ?? this.#bearing;
    this.#unsent++;
    this.#show();
    this.send({ shapes: plain(this.shapes), bearing }, () => this.#unsent--);
  }

  #show() {
    const { tool, draft } = this;
    forThisTab("draft", { tool, draft });
    for (const button of all("[data-tool]")) button.ariaPressed = button.dataset.tool === tool;
    byId("map").dataset.using = tool ?? "";
    this.view.map.dragging[tool === "row" ? "disable" : "enable"]();
    byId("finish").hidden = !this.#canFinish;
    byId("undo-step").disabled = !this.#steps.length;
    this.handles.show();
    this.onTool();
  }

  #key(event) {
    const isTyping = event.target.matches("input, select");
    if (event.key === "Escape") {
      this.draft = [];
      this.use(null);
    } else if (event.key === "Enter" && this.tool && event.target === byId("map")) {
      this.add(this.view.map.getCenter());
    } else if (event.key === "z" && (event.ctrlKey || event.metaKey) && !isTyping) {
      byId("undo-step").click();
    }
  }

  #dragAlongRow(down) {
    if (this.tool !== "row" || !down.isPrimary || this.draft.length || this.isTooFarOut) return;
    const [{ map }, listening] = [this.view, new AbortController()];
    const ends = (event) => [down, event].map((each) => map.mouseEventToLatLng(each));
    const on = (name, listener) => addEventListener(name, listener, { signal: listening.signal });
    const giveUp = () => {
      listening.abort();
      this.handles.trace([]);
    };
    on("pointermove", (event) => (event.isPrimary ? this.handles.trace(ends(event)) : giveUp()));
    on("pointercancel", giveUp);
    on("pointerup", (up) => {
      giveUp();
      if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < DRAG_PIXELS) return;
      this.#remember();
      this.draft = ends(up).map(rounded);
      this.#close();
    });
  }
}

// From true north, on the ellipsoid: on a sphere it would be out by up to a fifth of a degree.
function bearingOf([[lat, lon], [toLat, toLon]]) {
  const [radians, squashing] = [Math.PI / 180, 0.00669438];
  const widening = (1 - squashing * Math.sin(lat * radians) ** 2) / (1 - squashing);
  const east = (toLon - lon) * Math.cos(lat * radians) * widening;
  const degrees = (Math.atan2(east, toLat - lat) / radians + 360) % 360;
  return number(degrees, 1);
}
