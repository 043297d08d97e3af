// The four steps: showing the visit's choices in them, and reading them back.

import { markQuota } from "./curve.js";
import { all, byId, element } from "./dom.js";
import { given, number, percent, say } from "./words.js";

const AMOUNT = /^(\d*[.,]?\d+)(%|t|kg|)$/i;

let mostKg = null;

export function readChoices() {
  const of = (kind) => Object.fromEntries(all(`[data-${kind}]`).map((box) => [box.dataset[kind], box.value]));
  return { files: of("role"), values: of("value") };
}

// Boxes that are being typed in, or whose change is still on its way, are left as they are.
export function showChoices(state, onRemove) {
  const { uploads, choices, block, problem } = state;
  const ownFiles = uploads.filter((name) => !Object.values(given.drawn).includes(name));
  // Zones that could not be read yet need their settings in sight.
  const hasOneQuality = block?.two_qualities === false && !choices.files.zones && !problem;
  document.body.classList.toggle("one-quality", hasOneQuality);
  document.body.classList.toggle("has-files", uploads.length > 0);
  byId("roles").hidden = byId("afresh").hidden = !uploads.length && !choices.files.rows;
  byId("uploads").replaceChildren(...ownFiles.map((name) => chip(name, onRemove)));
  byId("files-in-use").hidden = !ownFiles.length;
  byId("draw").hidden = Boolean(choices.files.rows);
  for (const list of all("[data-role]")) {
    const chosen = (list.dataset.unsent ? list.value : choices.files[list.dataset.role]) ?? "";
    const names = [...new Set([...uploads, chosen].filter(Boolean))];
    list.replaceChildren(new Option(list.dataset.none, ""), ...names.map((name) => new Option(name, name)));
    list.value = chosen;
  }
  for (const box of all("[data-value]:not([data-unsent])")) {
    box.value = choices.values[box.dataset.value] ?? "";
    if (box.selectedIndex === -1) box.selectedIndex = 0;
    box.disabled = box.dataset.value in choices.files;
  }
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
export function hasOutline({ choices, next_step: nextStep }) {
  const isAsked = ["spacing", "bearing"].includes(nextStep);
  return choices.files.rows === given.drawn.rows || isAsked || "spacing" in choices.values;
}

function chip(name, onRemove) {
  const remove = element("button", { ariaLabel: say("remove_file", { name }), onclick: () => onRemove(name) }, "×");
  return element("li", {}, name, remove);
}

function showBins(block, choices) {
  const count = block?.bins.length ?? 0;
  const file = choices.files.bin;
  const key = file && file !== given.drawn.bin ? "bins_from" : "bins_put";
  byId("bin-state").textContent = say(!block ? "bin_is_for" : count ? key : "bin_to_be_found", { count, file });
  byId("auto-bin").hidden = byId("add-bin").hidden = !count;
  byId("move-bin").textContent = say(["place_bin", "move_bin"][count] ?? "place_one_bin");
}

function showFarm({ farm, next_step: nextStep }) {
  byId("farm").hidden = !farm;
  const blocks = (farm?.blocks ?? []).map(({ name }, index) => new Option(name, index));
  byId("farm-block").replaceChildren(new Option(say(nextStep === "block" ? "choose_a_block" : "whole_file"), ""), ...blocks);
  byId("farm-block").value = farm?.picked ?? "";
}

// The spacing and the bearing stand by the map when they shape the rows, and are folded away if not.
function placeLayout(state) {
  const home = byId(hasOutline(state) ? "under-map" : "with-the-rows");
  if (byId("layout").parentNode !== home) home.append(byId("layout"));
}
