// The driver's view. Once it has the sheet it needs no signal: taps wait here until there is one.

import { all, byId, element } from "./dom.js";
import { follow } from "./following.js";
import { forAllTabs } from "./memory.js";
import { Outbox } from "./outbox.js";
import { get } from "./server.js";
import { say } from "./words.js";

const POLL_MS = 5000;
// A cab shakes, and a second tap this soon was not meant.
const STEADYING_MS = 600;
const LONG_NAME = 9;

// The sheet that he drives by, a later one that he has not taken yet, and the taps that have arrived.
let [sheet, fresh, arrived] = [null, null, []];
let answers = 0;

const outbox = new Outbox("tap", {
  onAnswer: ({ taps }) => ([arrived, answers] = [taps, answers + 1]),
  onRefusal: (why) => Object.assign(byId("refused"), { textContent: why, hidden: false }),
  onChange: show,
});

const machine = () => sheet.machines[byId("machine").selectedIndex];
const planOf = (name) => name.split("-")[0];

function position() {
  const sent = [...arrived, ...outbox.waiting.map(({ body }) => body)];
  const takenBack = sent.map((tap) => tap.take_back);
  const taps = [...new Map(sent.map((tap) => [tap.id, tap])).values()].filter(
    (tap) => tap.kind && !takenBack.includes(tap.id) && planOf(tap.sheet) === planOf(sheet.sheet),
  );
  const own = taps.filter((tap) => tap.sheet === sheet.sheet && tap.machine === machine().machine);
  const earlier = taps.filter((tap) => tap.sheet !== sheet.sheet && tap.kind === "done");
  return { ...follow(machine(), own, earlier), latest: own.at(-1) };
}

function fill(id, phrases, className = "") {
  const item = ({ text, unusual }) => element("li", { className: `${className} ${unusual ? "unusual" : ""}` }, text);
  byId(id).append(...phrases.map(item));
}

function show() {
  const count = outbox.waiting.length;
  Object.assign(byId("unsaved"), { textContent: say("taps_waiting", { count }), hidden: !outbox.fault });
  document.body.ariaBusy = !sheet || (count > 0 && !outbox.fault);
  byId("fresh").hidden = !fresh;
  for (const id of ["way", "enter", "first"]) byId(id).replaceChildren();
  const { step, from, last, began, latest } = sheet && machine() ? position() : {};
  const mustEmpty = Boolean(last && (last.must_empty || !step));
  const isPicking = Boolean(step) && !mustEmpty;
  const { bins = [] } = (sheet && machine()) ?? {};
  const bin = last && say(bins.length > 1 ? "the_numbered_bin" : "the_bin", { number: bins[last.bin] });
  let title = sheet ? say(sheet.sheet ? "nothing_left" : "no_sheet_yet") : "";
  if (mustEmpty) {
    title = say("empty_at", { bin });
    fill("way", last.to_bin);
  } else if (step) {
    title = say("next_row_is", { row: step.row });
    fill("way", step.ways[from] ?? step.ways.anywhere);
    fill("enter", step.enter);
    fill("enter", step.if_full, "aside");
  }
  Object.assign(byId("row"), { textContent: title, className: title.length > LONG_NAME ? "long" : "" });
  byId("first").hidden = !(isPicking && last?.empty_from);
  if (!byId("first").hidden) {
    const way = last.to_bin.map(({ text }) => text).join(". ");
    byId("first").append(say("empty_first_if", { share: last.empty_from, bin }), element("small", {}, way));
  }
  const [mode, hint] = byId("mode").children;
  mode.textContent = (isPicking && (began ?? step).mode) || "";
  hint.textContent = !mode.textContent ? "" : began ? say("same_mode") : step.hint;
  byId("done").hidden = byId("full").hidden = !isPicking;
  byId("emptied").hidden = !last;
  byId("take-back").hidden = !latest;
  byId("done").className = "main";
  byId("emptied").className = mustEmpty ? "main" : "";
}

function tap(body) {
  byId("refused").hidden = true;
  outbox.add({ sheet: sheet.sheet, machine: machine().machine, ...body });
  navigator.vibrate?.(40);
  for (const button of all("#taps button")) button.disabled = true;
  setTimeout(() => all("#taps button").forEach((button) => (button.disabled = false)), STEADYING_MS);
}

function tell(kind, event) {
  const [now, offset] = [Date.now(), -new Date().getTimezoneOffset()];
  const zone = `${offset < 0 ? "-" : "+"}${new Date(60_000 * Math.abs(offset)).toISOString().slice(11, 16)}`;
  const time = new Date(now + 60_000 * offset).toISOString().slice(0, 19) + zone;
  tap({ kind, event: { ...event, time } });
}

function take(answer) {
  [sheet, fresh] = [{ machines: [], ...answer }, null];
  if (sheet.title) byId("title").textContent = document.title = sheet.title;
  const options = sheet.machines.map(({ machine: number }) => new Option(say("numbered_machine", { number }), number));
  byId("machine").replaceChildren(...options);
  byId("machine").hidden = options.length < 2;
  byId("machine").selectedIndex = Math.max(options.findIndex(({ value }) => value === forAllTabs("machine")), 0);
  showRules();
}

function showRules() {
  byId("all-rules").hidden = !machine();
  const texts = machine() ? [machine().totals, ...machine().rules] : [];
  byId("rules").replaceChildren(...texts.map((text) => element("li", {}, text)));
  show();
}

async function poll() {
  const began = answers;
  const answer = await get("sheet", { seen: (fresh ?? sheet)?.sheet ?? "" }).catch((error) => {
    if (!sheet) Object.assign(byId("refused"), { textContent: error.message, hidden: false });
  });
  if (answer) {
    // The taps on a plan that has been set aside are no longer sent.
    if (answers === began && (!sheet?.sheet || planOf(answer.sheet ?? "") === planOf(sheet.sheet))) arrived = answer.taps;
    // A sheet is not changed under a driver who is in mid-trip.
    if (!sheet?.machines.length && answer.sheet !== sheet?.sheet) take(answer);
    else if (answer.machines) fresh = answer.sheet === sheet.sheet ? null : answer;
    show();
  }
  setTimeout(poll, POLL_MS);
}

byId("done").onclick = () => {
  const { step, began } = position();
  tell("done", { ...step.event, mode: (began ?? step).event.mode });
};
byId("emptied").onclick = () => tell("emptied", { number: machine().bins[position().last.bin] });
byId("full").onclick = () => tell("full", { number: machine().bins[position().step.full_bin] });
byId("take-back").onclick = () => tap({ take_back: position().latest.id });
byId("fresh").onclick = () => take(fresh);
byId("machine").onchange = () => {
  forAllTabs("machine", byId("machine").value);
  showRules();
};

await poll();
outbox.send();
