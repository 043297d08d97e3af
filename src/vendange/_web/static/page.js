// A block's page. Its folder holds the block: each change goes there, and the answer is shown.

import { followCurve } from "./curve.js";
import { markTrip, showDay } from "./day.js";
import { all, byId, fillFacts, fillList, fillWarnings, showMessage } from "./dom.js";
import { formOf, onChosen, onDropped } from "./files.js";
import { showChoices, showQuota } from "./form.js";
import { forTheNextPage } from "./memory.js";
import { Outbox } from "./outbox.js";
import { showEarlier, showFarmPlan, showPlan, showSearch } from "./result.js";
import { follow, get, post } from "./server.js";
import { Stage } from "./stage.js";
import { given, say } from "./words.js";

const [SEARCH_POLL_MS, IDLE_POLL_MS] = [250, 2000];
const BOXES = "[data-value], [data-role], [data-entry], [data-farm]";
// A new block's folder is "block" in every language.
const UNNAMED = given.block.replace(/^block(?=(-\d+)?$)/, byId("block-name").textContent);

let state = null;
// What is being waited for beside the outbox, and where a search that fails is to say so.
let [doing, failureGoesTo] = ["", "failure"];
// Calls that change the block are counted, so that a poll from before one is not shown after it.
let [turn, plansSeen, pollFault, timer, isLeaving] = [0, 0, "", 0, false];

const stage = new Stage({ onTrip: markTrip, onChange: change, onPictureFault: (why) => showMessage("failure", why) });
const outbox = new Outbox("change", { onAnswer: show, onRefusal: refuse, onChange: showWaiting });

function change(body) {
  turn++;
  showMessage("refused", null);
  return outbox.add(body);
}

async function refuse(why) {
  await get("state").then(show, () => {});
  showMessage("refused", why);
  byId("refused").scrollIntoView({ block: "nearest" });
}

// It follows any change that was typed just before it.
async function act(path, body, where = "failure") {
  if (doing) return;
  [doing, failureGoesTo] = [`${say("starting")}…`, where];
  showMessage("refused", null);
  await outbox.send();
  turn++;
  try {
    show(await post(path, body));
  } catch (error) {
    await get("state").then(show, () => {});
    if (error.message !== state.problem) showMessage(where, error.message);
    byId(error.message === state.problem ? "problem" : where).scrollIntoView({ block: "nearest" });
  }
  doing = "";
  showWaiting();
}

function showWaiting() {
  const count = outbox.waiting.length;
  const fault = outbox.fault ? `${say("unsaved", { count })} ${outbox.fault}` : pollFault;
  Object.assign(byId("unsaved"), { textContent: fault, hidden: !fault });
  const isReading = outbox.waiting.some(({ body }) => !body?.entries) && !outbox.fault;
  stage.wait(doing || (isReading ? say("reading") : ""));
  document.body.ariaBusy = Boolean(!state || doing || state.searching || isLeaving || (count && !outbox.fault));
}

function show(answer) {
  turn++;
  if ((isLeaving ||= follow(answer))) return;
  const wasSearching = state?.searching;
  const { block, plan, searching, question } = (state = answer);
  if (!outbox.waiting.length) for (const box of all('[data-unsent="sent"]')) delete box.dataset.unsent;
  showChoices(state, remove);
  const hasAny = state.uploads.length > 0 || Boolean(state.choices.files.rows);
  byId("bin-step").disabled = searching || !block;
  byId("machine-step").disabled = byId("quota-step").disabled = byId("plan").disabled = !hasAny;
  byId("add-bin").disabled = block?.bins.length >= given.limits.bins;
  byId("plan").hidden = searching || question === "block";
  byId("stop").hidden = !searching;
  byId("understood").hidden = !block;
  fillFacts("facts", block?.facts ?? []);
  fillList("notes", block?.notes);
  fillWarnings("warnings", block?.warnings);
  byId("block-name").textContent = state.choices.values.name || block?.name || UNNAMED;
  document.title = `${byId("block-name").textContent} · vendange`;
  showPlan(plan);
  showDay(plan, pickTrip, (log) => change({ sheet: plan.sheet, entries: { log } }));
  showFarmPlan(state.farm_plan);
  showEarlier(state.earlier, (folder) => act("bring-back", { folder }));
  stage.show(state, outbox.waiting.length > 0);
  for (const id of ["failure", "replan-problem"]) showMessage(id, id === failureGoesTo ? state.failure : null);
  // The map itself asks for a block and a spacing.
  showMessage("problem", ["block", "spacing"].includes(question) ? null : state.problem);
  byId("problem").classList.toggle("question", Boolean(question));
  if (state.refusals?.length) showMessage("refused", state.refusals.join("\n"));
  if (searching) showSearch(wasSearching ? null : { stage: say("starting"), seconds: 0 });
  else followCurve(block?.two_qualities && !state.problem);
  if (searching && !wasSearching) begin();
  if (wasSearching && !searching) end();
  showWaiting();
}

function begin() {
  plansSeen = 0;
  byId("stop").focus({ preventScroll: true });
  byId("map-card").scrollIntoView();
  schedule();
}

function end() {
  const news = byId(state.failure ? failureGoesTo : byId("result").hidden ? "farm-result" : "result");
  news.focus({ preventScroll: true });
  // Where it is already in sight, the map and its tools stay so too.
  const { top } = news.getBoundingClientRect();
  if (top < 0 || top > innerHeight - 120) news.scrollIntoView();
}

function pickTrip(number) {
  stage.map.pick(number);
  byId("map-card").scrollIntoView({ block: "nearest" });
}

// Another tab, a driver's phone or a command may have changed the block.
async function poll() {
  const began = turn;
  try {
    const search = state?.searching ? await get("search", { seen: plansSeen }) : {};
    if (search.running && state.searching) {
      showSearch(search);
      if (search.route) stage.map.showRoute(search.route);
      plansSeen = search.plans ?? 0;
    } else if (!state || (!outbox.waiting.length && !doing)) {
      const answer = await get("state", { seen: state?.version ?? "" });
      if (answer && turn === began) show(answer);
    }
    pollFault = "";
  } catch (error) {
    if (!("isPassing" in error)) reportError(error);
    pollFault = error.message;
  }
  showWaiting();
  schedule();
}

function schedule() {
  clearTimeout(timer);
  timer = setTimeout(poll, state?.searching ? SEARCH_POLL_MS : IDLE_POLL_MS);
}

function sendBox(box) {
  const { value: name, role, entry, farm } = box.dataset;
  const text = box.type === "checkbox" ? (box.checked ? "yes" : "") : box.value;
  box.dataset.unsent = "sent";
  if (role) change({ role, file: text });
  else if (name) change({ values: { [name]: text } });
  else change({ sheet: farm ? "farm" : state.plan.sheet, entries: { [farm ?? entry]: text } });
}

async function upload(files, isLog = false) {
  const same = files.map(({ name }) => name).filter((name) => state.uploads.includes(name));
  if (same.length && !confirm(say("confirm_replace", { names: same.join(", ") }))) return;
  document.body.ariaBusy = true;
  try {
    const form = await formOf(files);
    if (isLog) form.set("is_log", "yes");
    turn++;
    showMessage("refused", null);
    outbox.addFiles(form);
  } catch (error) {
    showMessage("refused", error.message);
    showWaiting();
  }
}

function remove(name) {
  if (confirm(say("confirm_remove", { name }))) act("remove", { name });
}

async function goToPlace() {
  try {
    const { at, words } = await post("place", { text: byId("place").value });
    showMessage("refused", null);
    stage.goTo(at, words);
  } catch (error) {
    showMessage("refused", error.message);
  }
}

function startDrawing() {
  stage.open();
  byId("map-card").scrollIntoView();
  if (stage.sketch.isTooFarOut) byId("place").focus({ preventScroll: true });
  else stage.sketch.use("outline");
}

function startPlanning(all) {
  stage.sketch.use(null);
  const isBegun = state.plan?.replans || state.plan?.tapped.length;
  if (isBegun && !all && !confirm(say("confirm_plan"))) return;
  stage.view.fit();
  act("plan", { all });
}

addEventListener("input", ({ target }) => target.matches(BOXES) && (target.dataset.unsent = "typing"));
addEventListener("change", ({ target }) => target.matches(BOXES) && sendBox(target));
addEventListener("focusout", ({ target }) => target.dataset?.unsent === "typing" && sendBox(target));
addEventListener("pagehide", () => all('[data-unsent="typing"]').forEach(sendBox));
byId("quota").addEventListener("input", showQuota);
byId("share").oninput = () => {
  Object.assign(byId("quota"), { value: `${byId("share").value}%` }).dataset.unsent = "typing";
  showQuota();
};
byId("share").onchange = () => sendBox(byId("quota"));

onChosen("choose", "picker", upload);
onChosen("choose-log", "log-picker", (files) => upload(files, true));
onDropped((files, target) => upload(files, byId("day").contains(target)));

byId("draw").onclick = startDrawing;
byId("go").onclick = goToPlace;
byId("place").addEventListener("keydown", ({ key }) => key === "Enter" && goToPlace());
byId("farm-block").onchange = ({ target }) => change({ pick: target.value ? Number(target.value) : null });
byId("auto-bin").onclick = () => change({ role: "bin", file: "" });

byId("plan").onclick = () => startPlanning(false);
byId("plan-all").onclick = () => startPlanning(true);
byId("stop").onclick = () => post("stop").catch((error) => showMessage("refused", error.message));
byId("replan").onclick = () => act("replan", { sheet: state.plan.sheet }, "replan-problem");
byId("take-back").onclick = async () => {
  await act("take-back", { sheet: state.plan.sheet }, "replan-problem");
  byId("replan").focus();
};
// The zip is to hold what was typed just before.
byId("everything").onclick = (event) => {
  if (!outbox.waiting.length) return;
  event.preventDefault();
  outbox.send().then(() => byId("everything").click());
};

await poll();
// On a phone the plan lies far down, and is what the block is opened for.
if (state?.plan && byId("result").getBoundingClientRect().top > innerHeight) byId("result").scrollIntoView();
outbox.send();
showMessage("refused", forTheNextPage("refusals")?.join("\n"));
if (forTheNextPage("draw") && !state?.choices.files.rows) startDrawing();
for (const key of ["refusals", "draw"]) forTheNextPage(key, null);
