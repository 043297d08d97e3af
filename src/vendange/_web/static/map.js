// The map. Lines are drawn once, in metres; marks are placed in pixels whenever the view moves.

import { Camera } from "./camera.js";
import { all, byId, shape } from "./dom.js";

const INK = "#1d1b20";
const LONGEST_NAME = 9;
// Rows closer together than this many pixels have no room for arrows.
const ARROW_PITCH = 7;

const pathOf = (lines, end = "") => lines.map((line) => `M${line.join(" ")}${end}`).join("");

export class BlockMap {
  #svg = byId("map");
  #block = null;
  #trips = [];
  #bins = [];
  #picked = 0;
  #place = null;
  #waiting = false;

  // `onPick` gets the number of the trip that is shown alone, or 0.
  constructor(onPick) {
    this.onPick = onPick;
    this.camera = new Camera(this.#svg, () => this.#redraw(), (...click) => this.#point(...click));
  }

  get bins() {
    return this.#bins;
  }

  show(block, route) {
    const outline = pathOf(block?.outline ?? [], "Z");
    if (outline !== byId("outline").getAttribute("d")) this.camera.isFitted = true;
    this.#block = block;
    byId("empty").hidden = Boolean(block);
    byId("outline").setAttribute("d", outline);
    byId("a-zone").setAttribute("d", pathOf(block?.a_zone ?? [], "Z"));
    byId("vines").setAttribute("d", pathOf(block?.vines ?? []));
    this.showRoute(route ?? { trips: [], bins: block?.bins ?? [] });
  }

  showRoute({ trips, bins }) {
    [this.#trips, this.#bins] = [trips, bins];
    for (const kind of ["travel", "passes"]) {
      const lines = (trip) => ({ d: pathOf(trip[kind]), stroke: trip.colour, "data-trip": trip.number });
      byId(kind).replaceChildren(...trips.map((trip) => shape("path", lines(trip))));
    }
    this.pick(0);
    if (this.#block) this.camera.frame([...this.#block.outline.flat(), ...bins.map((b) => b.at)], 12);
  }

  // Show one trip alone. Picking it again shows them all.
  pick(number) {
    this.#picked = number === this.#picked ? 0 : number;
    this.#svg.classList.toggle("picked", this.#picked > 0);
    for (const line of all("#ground [data-trip]")) {
      line.classList.toggle("on", Number(line.dataset.trip) === this.#picked);
    }
    this.onPick(this.#picked);
    this.#redraw();
  }

  // The next click gives its point to `place`. With null, clicks pick trips again.
  awaitPoint(place) {
    this.#place = place;
    this.#svg.classList.toggle("placing", Boolean(place));
    if (place) {
      this.#svg.focus({ preventScroll: true });
      this.#svg.scrollIntoView({ block: "nearest" });
    }
  }

  #point(ground, target) {
    if (this.#place) this.#place(ground);
    else this.pick(Number(target.closest("[data-trip]")?.dataset.trip ?? 0));
  }

  #redraw() {
    if (this.#waiting) return;
    this.#waiting = true;
    requestAnimationFrame(() => {
      this.#waiting = false;
      byId("marks").replaceChildren(...(this.#block ? this.#draw() : []));
    });
  }

  #draw() {
    const { scale, size } = this.camera;
    const project = this.camera.projection();
    const pitch = this.#block.spacing * scale;
    byId("ground").setAttribute("transform", `translate(${project([0, 0])}) scale(${scale} ${-scale})`);
    byId("passes").setAttribute("stroke-width", Math.min(Math.max(0.4 * pitch, 1.3), 4));
    drawScale(scale);

    const crowd = new Crowd(size);
    const bins = this.#bins.map(({ number, at }) => {
      const text = this.#bins.length > 1 ? `Bin ${number}` : "Bin";
      crowd.admit(project(at), 20);
      return plate(project(at), text, INK, "#fff", 2, { class: "bin" });
    });
    const shown = this.#trips.filter((trip) => !this.#picked || trip.number === this.#picked);
    const hasArrows = pitch > ARROW_PITCH || this.#picked;
    const arrows = hasArrows ? shown.map((trip) => arrowsOf(trip, project, pitch)) : [];
    // Every trip gets one number before any gets a second, and a crowded map gets no more.
    const rounds = pitch > 12 ? Math.max(0, ...shown.map((trip) => trip.passes.length)) : 1;
    const badges = [];
    for (let round = 0; round < rounds; round++) {
      for (const trip of shown) badges.push(badgeOf(trip, round, rounds > 1, project, crowd));
    }
    const clear = this.#trips.length ? 9 : 3;
    const names = this.#block.names.map((name) => rowName(name, clear * scale, project, crowd));
    return [...names, ...arrows, ...badges, ...bins].filter(Boolean);
  }
}

// The marks placed so far, so that no other is put on top of one or off the map.
class Crowd {
  #taken = [];

  constructor(size) {
    this.size = size;
  }

  admit([x, y], radius) {
    if (x < radius || y < radius || x > this.size[0] - radius || y > this.size[1] - radius) return false;
    if (this.#taken.some(([a, b, r]) => Math.hypot(a - x, b - y) < r + radius)) return false;
    this.#taken.push([x, y, radius]);
    return true;
  }
}

// The point at a share of the way along a line, and the unit vector of its direction there.
function along(line, share) {
  const lengths = line.slice(1).map(([x, y], i) => Math.hypot(x - line[i][0], y - line[i][1]));
  let left = share * lengths.reduce((sum, length) => sum + length, 0);
  let i = 0;
  while (i < lengths.length - 1 && left > lengths[i]) left -= lengths[i++];
  const way = [0, 1].map((axis) => (line[i + 1][axis] - line[i][axis]) / (lengths[i] || 1));
  return [[0, 1].map((axis) => line[i][axis] + way[axis] * left), way];
}

function plate(at, text, fill, ink, corner, attributes) {
  const width = Math.max(19, 7 * text.length + 7);
  return shape(
    "g",
    { transform: `translate(${at})`, ...attributes },
    shape("rect", { x: -width / 2, y: -9.5, width, height: 19, rx: corner, fill }),
    shape("text", { fill: ink }, text),
  );
}

function badgeOf(trip, round, onEachPass, project, crowd) {
  const passes = onEachPass ? trip.passes.slice(round, round + 1) : trip.passes;
  for (const share of [0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8, 0.05, 0.95]) {
    for (const pass of passes) {
      const [at] = along(pass.map(project), share);
      if (!crowd.admit(at, 11.5)) continue;
      const corner = trip.mode === "selective" ? 9.5 : 1;
      return plate(at, String(trip.number), trip.colour, trip.ink, corner, { "data-trip": trip.number });
    }
  }
  return null;
}

function arrowsOf(trip, project, pitch) {
  const size = Math.min(Math.max(0.45 * pitch, 4), 7);
  const heads = trip.passes.flatMap((pass) =>
    [0.13, 0.87].map((share) => {
      const [[x, y], way] = along(pass.map(project), share);
      const [dx, dy] = way.map((part) => part * size);
      return [[x + 1.3 * dx, y + 1.3 * dy], [x - dx - dy, y - dy + dx], [x - dx + dy, y - dy - dx]];
    }),
  );
  return shape("path", { d: pathOf(heads, "Z"), fill: trip.colour });
}

// A row's name stands past its far end, in line with it.
function rowName([name, end], clear, project, crowd) {
  const text = name.length > LONGEST_NAME ? `…${name.slice(1 - LONGEST_NAME)}` : name;
  const [[x, y], [dx, dy]] = along(end.map(project), 1);
  const reach = clear + 4 + 3 * text.length;
  const at = [x + dx * reach, y + dy * reach];
  if (!crowd.admit(at, 7)) return null;
  const turn = text.length > 2 ? (Math.atan(dy / (dx || 1e-9)) * 180) / Math.PI : 0;
  return shape("text", { class: "name", transform: `translate(${at}) rotate(${turn})` }, text);
}

function drawScale(scale) {
  const most = 120 / scale;
  const power = 10 ** Math.floor(Math.log10(most));
  const metres = [5, 2, 1].map((step) => step * power).find((length) => length <= most);
  byId("scale").style.width = `${metres * scale}px`;
  byId("scale").textContent = `${metres} m`;
}
