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
  const node = document.createElementNS(byId("curve").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function fillList(id, texts) {
  byId(id).replaceChildren(...texts.map((text) => element("li", {}, ...withFlags(text))));
}

export function fillWarnings(id, warnings = []) {
  fillList(id, warnings.map((warning) => `${say("warning")} ${warning}`));
}

export function fillFacts(id, facts) {
  const fact = ([term, ...values]) =>
    element("div", {}, element("dt", {}, term), ...values.map((text) => element("dd", {}, text)));
  byId(id).replaceChildren(...facts.map(fact));
}

export function showMessage(id, text) {
  const node = byId(id);
  if (node.textContent !== (text ?? "")) node.replaceChildren(...withFlags(text ?? ""));
  node.hidden = !text;
}

// Messages are the command line's own, so each flag in one leads to its box on the form.
function withFlags(text) {
  return text.split(/((?<![\w-])--[a-z]+(?:-[a-z]+)*)/).map((part, index) => {
    const box = index % 2 ? document.querySelector(`[data-flag="${part}"]`) : null;
    if (!box) return part;
    const title = say("go_to_setting");
    return element("button", { className: "flag", title, onclick: () => reveal(box) }, part);
  });
}

function reveal(box) {
  const fold = box.closest("details");
  if (fold) fold.open = true;
  if (byId("files-in-use").contains(box)) byId("files-in-use").hidden = false;
  box.scrollIntoView({ block: "center" });
  box.querySelector("input, select").focus({ preventScroll: true });
}
