// The four steps: showing the visit's choices in them, and reading them back.

import { all, byId, element } from "./dom.js";

const AMOUNT = /^\s*(\d*[.,]?\d+)\s*(%|t|kg|)\s*$/i;

let mostKg = null;

export function readChoices() {
  const of = (kind) => Object.fromEntries(all(`[data-${kind}]`).map((box) => [box.dataset[kind], box.value]));
  return { files: of("role"), values: of("value") };
}

// Boxes that are being typed in, or whose change is still on its way, are left as they are.
export function showChoices({ uploads, choices, block }, onRemove) {
  document.body.classList.toggle("has-files", uploads.length > 0);
  byId("roles").hidden = byId("afresh").hidden = !uploads.length && !choices.files.rows;
  byId("uploads").replaceChildren(...uploads.map((name) => chip(name, onRemove)));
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
  mostKg = block?.most_a_kg ?? null;
  showQuota();
  showBins(block, choices);
}

export function showQuota() {
  const match = AMOUNT.exec(byId("quota").value);
  let words = "The A that is wanted, such as 60% or 4t.";
  if (match && mostKg !== null && (match[2] || !Number(match[1]))) {
    const amount = Number(match[1].replace(",", "."));
    const kg = amount * { "%": mostKg / 100, t: 1000, kg: 1, "": 0 }[match[2].toLowerCase()];
    const percent = Math.round(match[2] === "%" ? amount : (100 * kg) / (mostKg || 1));
    const tonnes = (mass) => (mostKg < 1000 ? `${mass.toFixed(0)} kg` : `${(mass / 1000).toFixed(2)} t`);
    byId("share").value = percent;
    words = `${tonnes(kg)} of A: ${percent}% of a possible ${tonnes(mostKg)}`;
  }
  byId("quota-words").textContent = words;
  byId("share").ariaValueText = words;
}

function chip(name, onRemove) {
  const remove = element("button", { ariaLabel: `Remove ${name}`, onclick: () => onRemove(name) }, "×");
  return element("li", {}, name, remove);
}

function showBins(block, choices) {
  const count = block?.bins.length ?? 0;
  const from = choices.files.bin ? `from ${choices.files.bin}` : "where you put " + (count > 1 ? "them" : "it");
  byId("bin-state").textContent = !block
    ? "Where the hoppers are emptied."
    : count
      ? `${count > 1 ? `${count} bins` : "One bin"}, ${from}.`
      : "The best place is found with each plan.";
  byId("auto-bin").hidden = byId("add-bin").hidden = !count;
  byId("move-bin").textContent = ["Place it on the map", "Move it"][count] ?? "Place just one";
}
