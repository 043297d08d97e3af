// Drawing on the map: the shapes, and the one in hand.

import { all, byId } from "./dom.js";
import { Handles } from "./handles.js";
import { forThisTab } from "./memory.js";
import { number } from "./words.js";

const FEWEST_CORNERS = { outline: 3, zone: 3, obstacle: 1, fence: 2, row: 2, bin: 1, "another-bin": 1 };
const DRAG_PIXELS = 12;
const [LEAST_REACH_PIXELS, MOST_REACH_PIXELS] = [4, 15];
// Further out than this many pixels to the metre, a click is rows away from what was meant.
const LEAST_SCALE = 0.3;

const rounded = (place) => [place.wrap().lat, place.wrap().lng].map((degrees) => Number(degrees.toFixed(7)));
const plain = ({ kind, corners }) => ({ kind, corners });

export class Sketch {
  shapes = [];
  tool = null;
  // The corners of the shape that is being drawn.
  draft = [];
  #bins = [];
  #canUndo = false;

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

  take({ shapes, block, can_undo: canUndo }) {
    this.#bins = (block?.bins ?? []).map(({ at }) => ({ kind: "bin", corners: [at] }));
    [this.shapes, this.#canUndo] = [shapes, canUndo];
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

  add(place) {
    if (this.isTooFarOut && !this.tool.endsWith("bin")) return;
    if (this.#isAtAnEnd(place)) {
      this.finish();
      return;
    }
    this.view.hold();
    this.draft = [...this.draft, rounded(place)];
    const isWhole = this.tool.endsWith("bin") || (this.tool === "row" && this.draft.length === 2);
    if (isWhole) this.#close();
    else this.#show();
  }

  finish() {
    if (this.#canFinish) this.#close();
  }

  // Give a shape, or the draft, other corners. With none, it is removed.
  reshape(shape, places) {
    const corners = places.map(rounded);
    if (!shape) {
      this.draft = corners;
      this.#show();
      return;
    }
    const add = corners.length ? [{ kind: shape.kind, corners }] : [];
    this.shapes = this.shapes.flatMap((each) => (each === shape ? add : [each]));
    this.#change({ shapes: { remove: [plain(shape)], add } });
  }

  // The last corner of the shape in hand, or else the last change that the block has kept.
  undo() {
    if (!this.draft.length) this.send({ undo: true });
    this.draft = this.draft.slice(0, -1);
    this.#show();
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

  #close() {
    const { tool, draft: corners } = this;
    [this.tool, this.draft] = [tool === "outline" ? "row" : null, []];
    if (tool === "row") {
      this.#change({ values: { bearing: bearingOf(corners) } });
      if (!byId("spacing").value) byId("spacing").focus();
      return;
    }
    const kind = tool === "another-bin" ? "bin" : tool === "obstacle" && corners.length === 2 ? "fence" : tool;
    const add = [{ kind, corners }];
    let clear = ["outline", "bin"].includes(tool) ? tool : null;
    // Bins that came from a file are drawn from now on.
    if (tool === "another-bin" && !this.shapes.some((shape) => shape.kind === "bin")) {
      clear = "bin";
      add.unshift(...this.#bins);
    }
    this.shapes = [...this.shapes.filter((shape) => shape.kind !== clear), ...add];
    this.#change({ shapes: { clear, add } });
  }

  #change(change) {
    this.view.hold();
    this.#canUndo = true;
    this.#show();
    this.send(change);
  }

  #show() {
    const { tool, draft } = this;
    forThisTab("draft", { tool, draft });
    for (const button of all("[data-tool]")) button.ariaPressed = button.dataset.tool === tool;
    byId("map").dataset.using = tool ?? "";
    this.view.map.dragging[tool === "row" ? "disable" : "enable"]();
    byId("finish").hidden = !this.#canFinish;
    byId("undo-step").disabled = !draft.length && !this.#canUndo;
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
