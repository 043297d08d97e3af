// Everything on the page is built from nodes, never from markup, so that names stay text.

import { say } from "./words.js";

export const byId = (id) => document.getElementById(id);
export const all = (selector) => [...document.querySelectorAll(selector)];

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function fillList(id, texts = []) {
  byId(id).replaceChildren(...texts.map((text) => element("li", {}, ...withLinks(text))));
}

export function fillWarnings(id, warnings = []) {
  fillList(id, warnings.map((warning) => `${say("warning")} ${warning}`));
}

export function fillFacts(id, facts) {
  const fact = ([term, ...values]) =>
    element("div", {}, element("dt", {}, term), ...values.map((text) => element("dd", {}, text)));
  byId(id).replaceChildren(...facts.map(fact));
}

export function chip(name, onRemove) {
  const remove = element("button", { ariaLabel: say("remove_file", { name }), onclick: () => onRemove(name) }, "×");
  return element("li", {}, name, remove);
}

const homes = new WeakMap();

// A message brings with it those of its boxes that are folded away, so that it can be answered.
export function showMessage(id, text) {
  const [words, answers] = byId(id).children;
  byId(id).hidden = !text;
  if (words.textContent === (text ?? "")) return;
  const focused = document.activeElement;
  for (const box of [...(answers?.children ?? [])]) homes.get(box).replaceWith(box);
  words.replaceChildren(...withLinks(text ?? "", byId(id)));
  const named = answers ? boxesIn(text ?? "", byId(id)).map(({ box }) => box) : [];
  for (const box of new Set(named.filter((each) => each.closest("details:not([open])")))) {
    homes.set(box, new Comment());
    box.replaceWith(homes.get(box));
    answers.append(box);
  }
  if (focused === document.activeElement) return;
  (focused.closest("details:not([open])")?.querySelector("summary") ?? focused).focus({ preventScroll: true });
}

// Each box that a text names, and where. A replan has boxes of its own for some settings.
function boxesIn(text, near) {
  const [own, others] = [true, false].map((isOfTheDay) =>
    all("[data-quoted]").filter((box) => byId("day").contains(box) === isOfTheDay),
  );
  const boxes = byId("day").contains(near) ? [...others, ...own] : [...own, ...others];
  const byName = new Map(boxes.map((box) => [box.dataset.quoted, box]));
  const found = [...byName].map(([name, box]) => ({ name, box, at: text.indexOf(name) }));
  return found.filter(({ at }) => at >= 0).sort((one, other) => one.at - other.at);
}

function withLinks(text, near = null) {
  let end = 0;
  const parts = boxesIn(text, near).flatMap(({ name, box, at }) => {
    const before = text.slice(end, at);
    end = at + name.length;
    return [before, element("button", { className: "link", title: say("go_to_setting"), onclick: () => reveal(box) }, name)];
  });
  return [...parts, text.slice(end)];
}

function reveal(box) {
  const fold = box.closest("details");
  if (fold) Object.assign(fold, { open: true, hidden: false });
  box.scrollIntoView({ block: "center" });
  box.querySelector("input, select, button").focus({ preventScroll: true });
}
