// The trips, and what is entered of the day to replan the rest.

import { all, byId, chip, element } from "./dom.js";
import { fillBoxes } from "./form.js";
import { say } from "./words.js";

let sheetShown = null;

// `onLogs` gets the names of the logs that are left when one is removed.
export function showDay(plan, onPick, onLogs) {
  byId("day").hidden = !plan?.trips.length && !plan?.replans;
  if (!plan) return;
  if (plan.sheet !== sheetShown) {
    sheetShown = plan.sheet;
    byId("trips").replaceChildren(...plan.trips.map((trip) => tripLine(trip, onPick)));
    for (const box of all("[data-entry]")) delete box.dataset.unsent;
  }
  byId("day-title").textContent = say(plan.replans ? "trips_left" : "trips_title");
  byId("to-do").hidden = !plan.trips.length;
  byId("take-back").hidden = !plan.replans;
  fillBoxes("entry", plan.entries);
  const logs = plan.entries.log?.split("; ") ?? [];
  const remove = (name) => onLogs(logs.filter((other) => other !== name).join("; "));
  byId("logs").replaceChildren(...logs.map((name) => chip(name, remove)));
  byId("reading-the-log").hidden = !logs.length;
  const rows = all("#trips [data-row]");
  for (const row of rows) row.classList.toggle("tapped", plan.tapped.includes(row.dataset.row));
  const count = plan.tapped.length;
  byId("tapped").textContent = count ? say("rows_tapped", { count }) : "";
}

export function markTrip(number) {
  all("#trips tr").forEach((line, index) => {
    line.classList.toggle("on", index + 1 === number);
    line.querySelector(".badge").ariaPressed = index + 1 === number;
  });
}

function tripLine(trip, onPick) {
  const { number, mode } = trip;
  const badge = element(
    "button",
    { className: `badge ${mode ?? "mixed"}`, ariaLabel: say("show_trip", { number }), onclick: () => onPick(number) },
    String(number),
  );
  Object.assign(badge.style, { background: trip.colour, color: trip.ink });
  const load = (name, what, kg) => {
    const look = { ariaLabel: say("load_of_trip", { what, number }), placeholder: kg, inputMode: "decimal" };
    return entry(`${name}-${number}`, `${what} (kg)`, look);
  };
  const kinds = [mode && say(`mode_${mode}`), trip.machine && say("of_machine", { number: trip.machine })];
  const rows = trip.rows.flatMap((row, index) => {
    const name = element("span", {}, index < trip.rows.length - 1 ? `${row},` : row);
    name.dataset.row = row;
    return [name, " "];
  });
  const isSorted = mode === "selective";
  return element(
    "tr",
    {},
    element("td", {}, badge),
    element("td", {}, ...rows, element("small", {}, kinds.filter(Boolean).join(", "))),
    entry(`done-${number}`, say("done"), { type: "checkbox", ariaLabel: say("trip_is_done", { number }) }),
    isSorted ? load("a", "A", trip.a_kg) : element("td", { className: "of-two-qualities" }),
    isSorted ? load("b", "B", trip.b_kg) : load("load", say("load"), trip.b_kg),
  );
}

// On a phone the table has no head, so each cell carries its own label.
function entry(name, label, properties) {
  const cell = element("td", {}, element("input", { autocomplete: "off", ...properties }));
  cell.firstChild.dataset.entry = name;
  cell.dataset.label = label;
  return cell;
}
