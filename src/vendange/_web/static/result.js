// The plan: its figures, its files, its trips, and the report of the day that replans it.

import { all, byId, element, fillFacts, fillList, fillWarnings } from "./dom.js";
import { address } from "./server.js";
import { say } from "./words.js";

let sheetShown = null;

export function showSearch({ stage, seconds, limit, standing }) {
  byId("result").hidden = byId("clock").hidden = false;
  byId("finished").hidden = byId("stale").hidden = byId("day").hidden = true;
  byId("headline").textContent = standing?.figures.length ? say("so_far", standing) : say("working");
  byId("explanation").textContent = `${stage}… ${seconds.toFixed(0)} s`;
  Object.assign(byId("clock"), { max: limit || 1, value: seconds });
  fillFacts("figures", standing?.figures ?? []);
}

export function showPlan(plan, onPick) {
  byId("result").hidden = !plan;
  byId("day").hidden = !plan?.trips.length && !plan?.replans;
  byId("clock").hidden = true;
  const isNew = plan?.sheet !== sheetShown;
  sheetShown = plan?.sheet;
  if (!plan) return;
  byId("finished").hidden = false;
  byId("stale").hidden = plan.is_current;
  const { headline, replans: number } = plan;
  byId("headline").textContent = number ? say("replan_headline", { number, headline }) : headline;
  byId("explanation").textContent = plan.explanation;
  fillFacts("figures", plan.figures);
  fillWarnings("plan-warnings", plan.warnings);
  fillList("messages", plan.messages);
  // What has been typed of the day stays until there is a fresh sheet.
  if (!isNew) return;
  showFiles(plan);
  byId("day-title").textContent = say(plan.replans ? "trips_left" : "trips_title");
  byId("to-do").hidden = byId("replan").hidden = !plan.trips.length;
  byId("undo").hidden = !plan.replans;
  byId("trips").replaceChildren(...plan.trips.map((trip) => tripLine(trip, onPick)));
  for (const box of all("[data-report]")) box.value = "";
}

export function markTrip(number) {
  all("#trips tr").forEach((line, index) => {
    line.classList.toggle("on", index + 1 === number);
    line.querySelector(".badge").ariaPressed = index + 1 === number;
  });
}

// The table, in the words that `vendange replan` takes.
export function readReport() {
  const report = Object.fromEntries(all("[data-report]").map((box) => [box.dataset.report, box.value]));
  all("#trips tr").forEach((line, index) => {
    const [done, ...loads] = line.querySelectorAll("input");
    const weights = loads.map((box) => box.value.trim().replace(/(\d)$/, "$1kg"));
    if (done.checked) report.done += `\ntrip ${index + 1}`;
    if (!weights.some(Boolean)) return;
    if (!weights.every(Boolean)) throw new Error(say("one_load_only", { number: index + 1 }));
    report.loads += `\n${index + 1}=${weights.join("+")}`;
  });
  return { ...report, sheet: sheetShown };
}

function showFiles({ files, sheet }) {
  const href = (name) => address(`/outputs/${sheet}/${name}`);
  const tab = (name, text, className = "button") =>
    element("a", { href: href(name), target: "_blank", className }, text);
  const sheets = files.filter((name) => name.endsWith(".pdf")).map((name) => {
    const machine = /\d+/.exec(name);
    return tab(name, say(machine ? "sheet_for_machine" : "title", { number: machine }), "button main");
  });
  byId("links").replaceChildren(
    ...sheets,
    ...(files.includes("report.html") ? [tab("report.html", say("full_report"))] : []),
    element("a", { href: address("/everything"), download: "", className: "button" }, say("download_everything")),
  );
  const link = (name) => element("li", {}, element("a", { href: href(name), download: "" }, name));
  byId("files").replaceChildren(...files.map(link));
}

function tripLine(trip, onPick) {
  const { number, mode } = trip;
  const badge = element(
    "button",
    { className: `badge ${mode ?? "mixed"}`, ariaLabel: say("show_trip", { number }), onclick: () => onPick(number) },
    String(number),
  );
  Object.assign(badge.style, { background: trip.colour, color: trip.ink });
  const load = (what, kg) =>
    entry(`${what} (kg)`, { ariaLabel: say("load_of_trip", { what, number }), placeholder: kg, inputMode: "decimal" });
  const kinds = [mode && say(`mode_${mode}`), trip.machine && say("of_machine", { number: trip.machine })];
  const kind = kinds.filter(Boolean).join(", ");
  const last = trip.rows.length - 1;
  const rows = trip.rows.flatMap((row, index) => [element("span", {}, index < last ? `${row},` : row), " "]);
  return element(
    "tr",
    {},
    element("td", {}, badge),
    element("td", {}, ...rows, element("small", {}, kind)),
    entry(say("done"), { type: "checkbox", ariaLabel: say("trip_is_done", { number }) }),
    mode === "selective" ? load("A", trip.a_kg) : element("td", { className: "of-two-qualities" }),
    load(mode === "selective" ? "B" : say("load"), trip.b_kg),
  );
}

// On a phone the table has no head, so each cell carries its own label.
function entry(label, properties) {
  const cell = element("td", {}, element("input", properties));
  cell.dataset.label = label;
  return cell;
}
