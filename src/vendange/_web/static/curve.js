// What the quota costs, as a curve that stands on its slider and is drawn as it is found.

import { byId, shape } from "./dom.js";
import { post } from "./server.js";
import { minutes, say } from "./words.js";

const POLL_MS = 300;
// The slider's thumb stops this short of each end.
const EDGE_PIXELS = 8;
const TOP_PIXELS = 6;
const LEAST_SECONDS_SHOWN = 60;

let curve = { running: false, points: [] };
let [mostKg, quotaKg] = [0, null];
let latest = 0;

// Follow the server's search, until it ends or this is called again.
export async function followCurve(isWanted) {
  const turn = ++latest;
  do {
    const found = isWanted ? await post("/curve").catch(() => null) : null;
    if (turn !== latest) return;
    curve = found ?? { running: false, points: [] };
    draw();
    await new Promise((resume) => setTimeout(resume, POLL_MS));
  } while (curve.running && turn === latest);
}

export function markQuota(kg, most) {
  [quotaKg, mostKg] = [kg, most];
  draw();
}

function draw() {
  const { points, running } = curve;
  const svg = byId("curve");
  svg.ariaBusy = running;
  if (!points.length || !mostKg) {
    svg.replaceChildren();
    byId("quota-cost").textContent = running ? say("cost_searching") : "";
    return;
  }
  // Any quota up to a point's own costs what that point does. The last misses 100% by rounding.
  const costOf = (quota) => points.find(([kg]) => kg >= Math.min(quota, mostKg * 0.999) - 1)?.[1];
  const seconds = quotaKg === null || quotaKg > mostKg + 0.5 ? undefined : costOf(quotaKg);
  // The last few percent cost so much that they would flatten all the rest.
  const usual = Math.min(points.at(-1)[1], 2 * (costOf(0.9 * mostKg) ?? Infinity));
  const top = Math.max(usual, seconds ?? 0, LEAST_SECONDS_SHOWN);
  const [width, height] = [svg.clientWidth - 2 * EDGE_PIXELS, svg.clientHeight - 4];
  const x = (kg) => EDGE_PIXELS + width * Math.min(kg / mostKg, 1);
  const y = (time) => height - ((height - TOP_PIXELS) * Math.min(time, 1.1 * top)) / top;
  const steps = `M${x(0)} ${y(0)}${points.map(([kg, time]) => `V${y(time)}H${x(kg)}`).join("")}`;
  const isKnown = seconds !== undefined;
  svg.replaceChildren(
    shape("path", { class: "top", d: `M${x(0)} ${y(top)}H${x(mostKg)}` }),
    shape("path", { class: "under", d: `${steps}V${y(0)}Z` }),
    shape("path", { class: "steps", d: steps }),
    shape("text", { x: x(0), y: y(top) + 12 }, `+${minutes(top)}`),
    ...(isKnown ? [shape("circle", { cx: x(quotaKg), cy: y(seconds), r: 4 })] : []),
  );
  const key = isKnown ? (seconds < 30 ? "cost_is_nothing" : "cost_of_quota") : running ? "cost_searching" : "cost_unknown";
  byId("quota-cost").textContent = quotaKg === null ? "" : say(key, { time: minutes(seconds ?? 0) });
}

new ResizeObserver(draw).observe(byId("curve").parentNode);
