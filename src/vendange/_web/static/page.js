// The page's wiring. The server holds the visit; each change goes to it, and its answer is shown.

import { all, byId, fillFacts, fillList, showMessage } from "./dom.js";
import { readChoices, showChoices, showQuota } from "./form.js";
import { BlockMap } from "./map.js";
import { markTrip, readReport, showPlan, showSearch } from "./result.js";
import { arrive, get, leave, post } from "./server.js";

const POLL_MS = 250;
const limits = JSON.parse(document.body.dataset.limits);
const map = new BlockMap(markTrip);

let visit = null;
let queue = Promise.resolve();
let waiting = 0;

// Calls go one at a time, so that Plan follows the change that was typed just before it.
function act(doing, call, where = "problem") {
  waiting++;
  document.body.ariaBusy = true;
  queue = queue.then(async () => {
    byId("status").textContent = doing;
    try {
      show(await call(), where);
      if (visit.searching) await watch(where);
    } catch (error) {
      if (visit) show({ ...visit, searching: false }, where);
      showMessage(where, error.message);
    }
    byId("status").textContent = "";
    document.body.ariaBusy = --waiting > 0;
  });
}

function show(state, where) {
  visit = state;
  const { block, plan, searching } = state;
  placing(null);
  showChoices(state, (name) => act("Reading…", () => post("/remove", { name })));
  showMessage("replan-problem", null);
  showMessage("problem", state.problem);
  if (state.failure) showMessage(where, state.failure);
  byId("block-step").disabled = byId("afresh").disabled = searching;
  byId("bin-step").disabled = searching || !block;
  byId("machine-step").disabled = byId("quota-step").disabled = searching || !state.uploads.length;
  byId("add-bin").disabled = block?.bins.length >= limits.bins;
  byId("plan").disabled = !state.uploads.length;
  byId("plan").hidden = searching;
  byId("stop").hidden = !searching;
  byId("understood").hidden = !block;
  fillFacts("facts", block?.facts ?? []);
  fillList("notes", block?.notes ?? []);
  fillList("warnings", (block?.warnings ?? []).map((warning) => `Warning: ${warning}`));
  document.title = block ? `${block.name} · vendange` : "vendange";
  showPlan(plan, (number) => {
    map.pick(number);
    byId("map-card").scrollIntoView({ block: "nearest" });
  });
  map.show(block, plan?.fits_map && plan.bins && !searching ? plan : null);
}

async function watch(where) {
  byId("status").textContent = "";
  byId("stop").focus({ preventScroll: true });
  showSearch({ stage: "Starting", seconds: 0 });
  byId("map-card").scrollIntoView();
  for (let seen = 0; ; ) {
    const search = await get(`/search?seen=${seen}`);
    if (!search.running) break;
    showSearch(search);
    if (search.route) map.showRoute(search.route);
    seen = search.plans ?? 0;
    await new Promise((resume) => setTimeout(resume, POLL_MS));
  }
  show(await get(""), where);
  const news = byId(visit.failure ? where : "result");
  news.focus({ preventScroll: true });
  news.scrollIntoView({ block: "nearest" });
}

function sendChoices() {
  act("Reading…", () => {
    for (const box of all("[data-unsent]")) delete box.dataset.unsent;
    return post("/choices", readChoices());
  });
}

function upload(files) {
  if (!files.length || visit?.searching) return;
  const bytes = files.reduce((sum, file) => sum + file.size, 0);
  const form = new FormData();
  for (const file of files) form.append("files", file);
  const hasZip = files.some(({ name }) => name.toLowerCase().endsWith(".zip"));
  if (hasZip && !mayLoseTheDay("If this zip is a downloaded plan, it")) return;
  act("Reading your files…", () => {
    if (bytes > limits.bytes || files.length > limits.files) throw new Error(limits.refusal);
    return post("/files", form);
  });
}

// `button` is the one that waits for a click on the map, if any does.
function placing(button) {
  for (const each of [byId("move-bin"), byId("add-bin")]) each.ariaPressed = each === button;
  byId("status").textContent = button ? "Click where the bin stands, or use the arrow keys and Enter." : "";
  map.awaitPoint(button && ((at) => putBins([...(button.id === "add-bin" ? visit.block.bins : []), { at }])));
}

function putBins(bins) {
  placing(null);
  map.showRoute({ trips: [], bins: bins.map(({ at }, index) => ({ at, number: index + 1 })) });
  act("Placing the bin…", () => post("/bins", { points: bins.map((bin) => bin.at) }));
}

function mayLoseTheDay(what) {
  return !visit?.plan?.replans || confirm(`${what} takes the place of the replans made so far. Go on?`);
}

for (const box of all("[data-value], [data-role]")) {
  box.addEventListener("input", () => (box.dataset.unsent = "yes"));
  box.addEventListener("change", () => {
    // Positions that were put on the map give way to a file, which names its own system.
    if (box.dataset.role === "bin" && byId("bin").value) {
      for (const id of ["bin", "bin_crs"]) Object.assign(byId(id), { value: "" }).dataset.unsent = "yes";
    }
    sendChoices();
  });
}
byId("quota").addEventListener("input", showQuota);
byId("share").oninput = () => {
  byId("quota").value = `${byId("share").value}%`;
  byId("quota").dispatchEvent(new Event("input"));
};
byId("share").onchange = sendChoices;

byId("choose").onclick = () => byId("picker").click();
byId("picker").onchange = ({ target }) => {
  upload([...target.files]);
  target.value = "";
};
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop") upload([...event.dataTransfer.files]);
  });
}
byId("demo").onclick = () => {
  if (visit?.uploads.length && !confirm("The demo takes the place of your files and plan. Go on?")) return;
  act("Opening the demo…", () => post("/demo"));
};
byId("afresh").onclick = () => {
  if (confirm("This removes your files and plan from the page. Go on?")) act("", leave);
};

for (const button of [byId("move-bin"), byId("add-bin")]) {
  // A change that is still on its way would end the placing as soon as it was answered.
  button.onclick = () => queue.then(() => placing(button.ariaPressed === "true" ? null : button));
}
byId("auto-bin").onclick = () => putBins([]);
addEventListener("keydown", ({ key }) => key === "Escape" && !waiting && placing(null));

byId("plan").onclick = () => {
  if (mayLoseTheDay("A new plan")) act("Starting…", () => post("/plan"));
};
byId("stop").onclick = () => post("/stop").catch((error) => showMessage("problem", error.message));
byId("replan").onclick = () => {
  if (!waiting) act("Starting…", () => post("/replan", readReport()), "replan-problem");
};
byId("undo").onclick = () => {
  if (!waiting) act("", () => post("/undo", { sheet: visit.plan.sheet }), "replan-problem");
};

act("", arrive);
