// The page's wiring. The server holds the visit; each change goes to it, and its answer is shown.

import { followCurve } from "./curve.js";
import { all, byId, fillFacts, fillList, fillWarnings, showMessage } from "./dom.js";
import { readChoices, showChoices, showQuota } from "./form.js";
import { markTrip, readReport, showPlan, showSearch } from "./result.js";
import { arrive, get, leave, post } from "./server.js";
import { Stage } from "./stage.js";
import { given, say } from "./words.js";

const POLL_MS = 250;
const { limits } = given;
const stage = new Stage({
  onTrip: markTrip,
  onDrawing: (change, onAnswer) => act(say("reading"), () => post("/shapes", change).finally(onAnswer)),
  onBlock: (index) => act(say("reading"), () => post("/block", { index })),
});
const { map } = stage;

let visit = null;
let queue = Promise.resolve();
let waiting = 0;

// Calls go one at a time, so that Plan follows the change that was typed just before it.
function act(doing, call, where = "problem") {
  waiting++;
  document.body.ariaBusy = true;
  queue = queue.then(async () => {
    stage.wait(doing);
    try {
      show(await call(), where);
      if (visit.searching) await watch(where);
    } catch (error) {
      if (visit) show({ ...visit, searching: false }, where);
      showMessage(where, error.message);
    }
    stage.wait("");
    document.body.ariaBusy = --waiting > 0;
  });
}

function show(state, where) {
  visit = state;
  const { block, plan, searching } = state;
  showChoices(state, (name) => act(say("reading"), () => post("/remove", { name })));
  showMessage("replan-problem", null);
  showMessage("problem", state.next_step ? null : state.problem);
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
  fillWarnings("warnings", block?.warnings);
  document.title = block ? `${block.name} · vendange` : "vendange";
  showPlan(plan, (number) => {
    map.pick(number);
    byId("map-card").scrollIntoView({ block: "nearest" });
  });
  stage.show(state);
  if (!searching) followCurve(block?.two_qualities && !state.problem);
}

async function watch(where) {
  stage.wait("");
  byId("stop").focus({ preventScroll: true });
  showSearch({ stage: say("starting"), seconds: 0 });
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
  act(say("reading"), () => {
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
  if (hasZip && !mayLoseTheDay("confirm_zip")) return;
  act(say("reading_files"), () => {
    if (bytes > limits.bytes || files.length > limits.files) throw new Error(limits.refusal);
    return post("/files", form);
  });
}

async function goToPlace() {
  try {
    const { at, words } = await post("/place", { text: byId("place").value });
    showMessage("problem", visit.next_step ? null : visit.problem);
    stage.goTo(at, words);
  } catch (error) {
    showMessage("problem", error.message);
  }
}

function mayLoseTheDay(question) {
  return !visit?.plan?.replans || confirm(say(question));
}

for (const box of all("[data-value], [data-role]")) {
  box.addEventListener("input", () => (box.dataset.unsent = "yes"));
  box.addEventListener("change", () => {
    // Positions that were typed give way to a file, which names its own system.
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
  if (visit?.uploads.length && !confirm(say("confirm_demo"))) return;
  stage.close();
  act(say("opening_demo"), () => post("/demo"));
};
byId("afresh").onclick = () => {
  if (!confirm(say("confirm_afresh"))) return;
  stage.close();
  act("", leave);
};

byId("draw").onclick = () => {
  stage.open();
  byId("map-card").scrollIntoView();
  if (stage.sketch.isTooFarOut) byId("place").focus({ preventScroll: true });
  else stage.sketch.use("outline");
};
byId("go").onclick = goToPlace;
byId("place").addEventListener("keydown", ({ key }) => key === "Enter" && goToPlace());
byId("farm-block").onchange = ({ target }) => stage.onBlock(target.value ? Number(target.value) : null);
byId("auto-bin").onclick = () => act(say("reading"), () => post("/no-bins"));

byId("plan").onclick = () => {
  stage.sketch.use(null);
  if (!mayLoseTheDay("confirm_plan")) return;
  stage.view.fit();
  act(`${say("starting")}…`, () => post("/plan"));
};
byId("stop").onclick = () => post("/stop").catch((error) => showMessage("problem", error.message));
byId("replan").onclick = () => {
  if (!waiting) act(`${say("starting")}…`, () => post("/replan", readReport()), "replan-problem");
};
byId("undo").onclick = () => {
  if (!waiting) act("", () => post("/undo", { sheet: visit.plan.sheet }), "replan-problem");
};

act("", arrive);
