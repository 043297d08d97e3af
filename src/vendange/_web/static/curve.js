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
    const found = isWanted ? await post("curve").catch(() => null) : null;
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
  const { points, running, safe_kg: safeKg } = curve;
  const svg = byId("curve");
  svg.ariaBusy = running;
  if (!points.length || !mostKg) {
    svg.replaceChildren();
    byId("quota-cost").textContent = running ? say("cost_searching") : "";
    return;
  }
  const costOf = (quota) => {
    const after = points.findIndex(([kg]) => kg >= quota);
    const [[from, low], [to, high]] = [points[Math.max(after - 1, 0)], points.at(after)];
    return after < 0 ? undefined : low + ((high - low) * (quota - from)) / (to - from || 1);
  };
  const seconds = quotaKg === null ? undefined : costOf(quotaKg);
  const top = Math.max(points.at(-1)[1], LEAST_SECONDS_SHOWN);
  const [width, height] = [svg.clientWidth - 2 * EDGE_PIXELS, svg.clientHeight - 4];
  const x = (kg) => EDGE_PIXELS + width * Math.min(kg / mostKg, 1);
  const y = (time) => height - ((height - TOP_PIXELS) * time) / top;
  const steps = `M${x(0)} ${y(0)}${points.map(([kg, time]) => `L${x(kg)} ${y(time)}`).join("")}`;
  const isKnown = seconds !== undefined;
  svg.replaceChildren(
    shape("path", { class: "top", d: `M${x(0)} ${y(top)}H${x(mostKg)}` }),
    shape("path", { class: "under", d: `${steps}V${y(0)}Z` }),
    shape("path", { class: "steps", d: steps }),
    shape("text", { x: x(0), y: y(top) + 12 }, `+${minutes(top)}`),
    ...(isKnown ? [shape("circle", { cx: x(quotaKg), cy: y(seconds), r: 4 })] : []),
  );
  const unknown = quotaKg > safeKg ? "cost_unsafe" : "cost_searching";
  const key = isKnown ? (seconds < 30 ? "cost_is_nothing" : "cost_of_quota") : unknown;
  byId("quota-cost").textContent = quotaKg === null ? "" : say(key, { time: minutes(seconds ?? 0) });
}

new ResizeObserver(draw).observe(byId("curve").parentNode);
