// The four steps: showing the block's choices in them.

import { markQuota } from "./curve.js";
import { all, byId, chip } from "./dom.js";
import { given, number, percent, say } from "./words.js";

const AMOUNT = /^(\d*[.,]?\d+)(%|t|kg|)(?:onnes?)?$/i;
const { made_files: madeFiles } = given.words;

let mostKg = null;

const calledOnPage = (name) => madeFiles[name.replace(/\.geojson$/, "")] ?? name;

// Boxes that are being typed in, or whose change is still on its way, are left as they are.
export function fillBoxes(kind, texts) {
  for (const box of all(`[data-${kind}]:not([data-unsent])`)) {
    const text = texts[box.dataset[kind]] ?? "";
    if (box.type === "checkbox") box.checked = Boolean(text);
    else if (box.value !== text) box.value = text;
    if (box.selectedIndex === -1) box.selectedIndex = 0;
  }
}

export function showChoices(state, onRemove) {
  const { uploads, choices, block, problem } = state;
  const ownFiles = uploads.filter((name) => calledOnPage(name) === name);
  // Zones that could not be read yet need their settings in sight.
  const hasOneQuality = !block?.two_qualities && !choices.files.zones && !choices.values.quality_column;
  document.body.classList.toggle("one-quality", hasOneQuality && (!problem || Boolean(state.question)));
  const hasAny = uploads.length > 0 || Boolean(choices.files.rows);
  document.body.classList.toggle("has-files", hasAny);
  byId("roles").hidden = !hasAny;
  byId("uploads").replaceChildren(...ownFiles.map((name) => chip(name, onRemove)));
  byId("files-in-use").hidden = !ownFiles.length && choices.files.rows === given.drawn.rows;
  byId("draw").hidden = Boolean(choices.files.rows);
  for (const list of all("[data-role]:not([data-unsent])")) {
    const { role, none } = list.dataset;
    const chosen = choices.files[role] ?? "";
    const drawn = uploads.filter((name) => name === given.drawn[role] && role !== "obstacles");
    const names = [...new Set([...ownFiles, ...drawn, chosen].filter(Boolean))];
    list.replaceChildren(new Option(none, ""), ...names.map((name) => new Option(calledOnPage(name), name)));
    list.value = chosen;
  }
  fillBoxes("value", { quota: given.defaults.quota, ...choices.values });
  fillBoxes("farm", state.farm_entries);
  for (const box of all("[data-value]")) box.disabled = box.dataset.value in choices.files;
  mostKg = block?.two_qualities ? block.most_a_kg : null;
  showQuota();
  showBins(block, choices);
  showFarm(state);
  placeLayout(state);
}

export function showQuota() {
  const match = AMOUNT.exec(byId("quota").value.replace(/\s/g, ""));
  let [words, kg] = [say("quota_wanted"), null];
  if (match && mostKg !== null && (match[2] || !Number(match[1]))) {
    const amount = Number(match[1].replace(",", "."));
    kg = amount * { "%": mostKg / 100, t: 1000, kg: 1, "": 0 }[match[2].toLowerCase()];
    const share = match[2] === "%" ? amount / 100 : kg / (mostKg || 1);
    const tonnes = (mass) => (mostKg < 1000 ? `${number(mass)} kg` : `${number(mass / 1000, 2)} t`);
    byId("share").value = Math.round(100 * share);
    words = say("quota_means", { amount: tonnes(kg), share: percent(share), most: tonnes(mostKg) });
  }
  byId("quota-words").textContent = words;
  byId("share").ariaValueText = words;
  markQuota(kg, mostKg);
}

// Whether the rows are laid out in an outline, and so need a spacing and a bearing.
export function hasOutline({ choices, question }) {
  return choices.files.rows === given.drawn.rows || Boolean(question) || "spacing" in choices.values;
}

function showBins(block, { files, values }) {
  const count = block?.bins.length ?? 0;
  const key = values.bin ? "bins_typed" : files.bin === given.drawn.bin ? "bins_put" : "bins_from";
  byId("bin-state").textContent = say(!block ? "bin_is_for" : count ? key : "bin_to_be_found", { count, file: files.bin });
  byId("auto-bin").hidden = byId("add-bin").hidden = !count;
  byId("move-bin").textContent = say(["place_bin", "move_bin"][count] ?? "place_one_bin");
}

function showFarm({ farm, searching }) {
  byId("farm").hidden = !farm;
  const blocks = (farm?.blocks ?? []).map(({ name }, index) => new Option(name, index));
  byId("farm-block").replaceChildren(new Option(say("all_the_blocks"), ""), ...blocks);
  byId("farm-block").value = farm?.picked ?? "";
  const isWhole = farm?.picked === null;
  byId("of-the-farm").hidden = !isWhole;
  byId("plan-all").hidden = !isWhole || searching;
  byId("plan-all").textContent = say("plan_all_blocks", { count: blocks.length });
  byId("plan").textContent = say(isWhole ? "plan_as_one_block" : "plan_the_harvest");
  byId("plan").classList.toggle("main", !isWhole);
}

// The spacing and the bearing stand by the map when they shape the rows, and are folded away if not.
function placeLayout(state) {
  const home = byId(hasOutline(state) ? "under-map" : "with-the-rows");
  if (byId("layout").parentNode !== home) home.append(byId("layout"));
}
