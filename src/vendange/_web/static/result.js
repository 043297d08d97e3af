// The plan: its figures, its night and its files; and the plans that were set aside.

import { byId, element, fillFacts, fillList, fillWarnings } from "./dom.js";
import { fileOf, pageOf } from "./server.js";
import { given, moment, say } from "./words.js";

const inTab = (href, text, className = "button") => element("a", { href, target: "_blank", className }, text);

// With no `search`, what was last shown of it stands.
let searchShown = null;
export function showSearch(search) {
  const { stage, seconds, limit, standing } = (searchShown = search ?? searchShown);
  byId("result").hidden = byId("clock").hidden = false;
  byId("finished").hidden = byId("stale").hidden = byId("day").hidden = byId("farm-result").hidden = true;
  for (const id of ["urgent", "assumed"]) fillList(id);
  byId("headline").textContent = say(standing?.figures.length ? "so_far" : "working");
  byId("explanation").textContent = `${stage}… ${seconds.toFixed(0)} s`;
  if (limit) Object.assign(byId("clock"), { max: limit, value: seconds });
  else byId("clock").removeAttribute("value");
  fillFacts("figures", standing?.figures ?? []);
}

export function showPlan(plan) {
  byId("result").hidden = !plan;
  byId("clock").hidden = true;
  if (!plan) return;
  const { headline, explanation, replans: number, night } = plan;
  byId("finished").hidden = false;
  byId("stale").hidden = plan.is_current;
  byId("headline").textContent = night ? say(number ? "replan_headline" : "plan_headline", { number }) : headline;
  byId("explanation").textContent = night ? "" : explanation ?? "";
  for (const id of ["urgent", "assumed", "news", "advice"]) fillList(id, plan[id]);
  fillList("compared", [...(plan.compared ?? []), `${headline}. ${explanation}`]);
  fillFacts("figures", plan.figures);
  fillWarnings("plan-warnings", plan.warnings);
  byId("night").hidden = byId("to-the-phone").hidden = !night;
  if (night) showNight(night);
  showFiles(plan);
}

export function showFarmPlan(farm) {
  byId("farm-result").hidden = !farm;
  if (!farm) return;
  fillFacts("farm-figures", farm.figures);
  fillList("farm-warnings", farm.warnings);
  const line = ({ block, title, facts }) => element("li", {}, element("a", { href: pageOf(block) }, title), ` · ${facts}`);
  byId("farm-blocks").replaceChildren(...farm.blocks.map(line));
  byId("farm-report").href = fileOf(farm.report);
}

export function showEarlier(plans, onChoose) {
  byId("earlier").hidden = !plans.length;
  const line = ({ folder, state, set_aside: when, report }) =>
    element(
      "li",
      {},
      element("span", {}, state, element("small", {}, `${folder} · ${moment(when)}`)),
      ...(report ? [inTab(fileOf(folder, report), say("its_report"))] : []),
      element("button", { onclick: () => onChoose(folder) }, say("go_back_to_it")),
    );
  byId("earlier-plans").replaceChildren(...plans.map(line));
}

function showNight({ broad, narrow, loads: [headings, ...loads], notes }) {
  // The server draws these for the report too, and has escaped their words.
  const picture = (markup) => new DOMParser().parseFromString(markup, "text/html").body.firstChild;
  byId("night-broad").replaceChildren(picture(broad));
  byId("night-narrow").replaceChildren(picture(narrow));
  const line = (tag) => (cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const parts = headings ? [element("thead", {}, line("th")(headings)), element("tbody", {}, ...loads.map(line("td")))] : [];
  byId("loads").replaceChildren(...parts);
  byId("waits-key").hidden = !headings;
  byId("night-notes").textContent = notes.join(" ");
}

function showFiles({ files, folder, night }) {
  const sheets = files.filter((name) => name.endsWith(".pdf")).map((name) => {
    const machine = /\d+/.exec(name);
    return inTab(fileOf(folder, name), say(machine ? "sheet_for_machine" : "title", { number: machine }), "button main");
  });
  const pages = { "report.html": "full_report", "cannot-be-driven.html": "where_undrivable" };
  byId("links").replaceChildren(
    ...sheets,
    ...(night ? [inTab(pageOf(given.block, { driver: 1 }), say("drivers_view"))] : []),
    ...files.filter((name) => name in pages).map((name) => inTab(fileOf(folder, name), say(pages[name]))),
  );
  const link = (name) => element("li", {}, element("a", { href: fileOf(folder, name), download: "" }, name));
  byId("files").replaceChildren(...files.map(link));
}
