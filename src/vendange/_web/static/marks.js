// Names, numbers and arrows. They are placed in pixels, afresh whenever the view moves.

import { shape } from "./dom.js";
import { given, say } from "./words.js";

const INK = "#1d1b20";
const LONGEST_NAME = 9;
// Rows closer together than this many pixels have no room for arrows.
const ARROW_PITCH = 7;

const pathOf = (lines, end = "") => lines.map((line) => `M${line.join(" ")}${end}`).join("");

// The view has a `size` in pixels, a `scale` in pixels to the metre, and `project`s a place to it.
export function marksOf(block, { trips, bins, trespasses }, picked, { size, scale, project }) {
  const pitch = block.spacing * scale;
  const crowd = new Crowd(size);
  const plates = bins.map(({ number, at }) => {
    crowd.admit(project(at), 20);
    const text = say(bins.length > 1 ? "numbered_bin" : "bin", { number });
    return plate(project(at), text, INK, "#fff", 2, { class: "bin" });
  });
  const alerts = trespasses.map((line) => alertAt(line, project, crowd));
  const shown = trips.filter((trip) => !picked || trip.number === picked);
  const arrows = pitch > ARROW_PITCH || picked ? shown.map((trip) => arrowsOf(trip, project, pitch)) : [];
  // Every trip gets one number before any gets a second, and a crowded map gets no more.
  const rounds = pitch > 12 ? Math.max(0, ...shown.map((trip) => trip.passes.length)) : 1;
  const badges = [];
  for (let round = 0; round < rounds; round++) {
    for (const trip of shown) badges.push(badgeOf(trip, round, rounds > 1, project, crowd));
  }
  const clear = trips.length ? 7 : 3;
  const names = block.names.map((name) => rowName(name, clear * scale, project, crowd));
  return [...names, ...arrows, ...badges, ...alerts, ...plates].filter(Boolean);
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

// A mark just above a trespass, so that it does not hide it.
function alertAt(line, project, crowd) {
  const [x, y] = project(line[line.length >> 1]);
  if (!crowd.admit([x, y - 16], 10)) return null;
  return plate([x, y - 16], "!", given.palette.trespass, INK, 9.5, {});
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
  // Two digits stand upright, and so need room beside them.
  if (!crowd.admit(at, text.length === 2 ? 9.5 : 7)) return null;
  const turn = text.length > 2 ? (Math.atan(dy / (dx || 1e-9)) * 180) / Math.PI : 0;
  return shape("text", { class: "name", transform: `translate(${at}) rotate(${turn})` }, text);
}
