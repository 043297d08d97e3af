// Calls to `vendange serve`.

import { forTheNextPage, freshName } from "./memory.js";
import { given, say } from "./words.js";

const PATIENCE_MS = 30_000;

// What the block knows this tab's own steps by.
export const tab = forTheNextPage("tab") ?? forTheNextPage("tab", freshName()) ?? freshName();

const query = (block, more) => new URLSearchParams({ ...(block && { block }), ...more });
export const pageOf = (block, more) => `${given.root}?${query(block, more)}`;
export const address = (path, more) => `${given.root}_private/${path}?${query(given.block, more)}`;
export function fileOf(...parts) {
  const path = [given.block, ...parts].join("/").split("/").filter((part) => part !== ".");
  return `${given.root}_private/outputs/${path.map(encodeURIComponent).join("/")}`;
}

export const get = (path, more) => send("GET", address(path, more));
export const post = (path, body = {}, more = {}, from = tab) => send("POST", address(path, more), body, from);

// Some answers are of another block. What they have to say goes along.
export function follow({ go_to: block, refusals }) {
  if (!block) return false;
  forTheNextPage("refusals", refusals ?? null);
  location.assign(pageOf(block));
  return true;
}

// An error `isPassing` if the same call may well succeed later.
async function send(method, url, body, from = tab) {
  const [headers, isFiles] = [{ "X-Vendange": from }, body instanceof FormData];
  if (body && !isFiles) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  let response, answer;
  try {
    response = await fetch(url, { method, headers, body, signal: isFiles ? null : AbortSignal.timeout(PATIENCE_MS) });
    answer = await response.json();
  } catch {
    throw Object.assign(new Error(say("no_answer")), { isPassing: true });
  }
  if (response.ok) return answer;
  throw Object.assign(new Error(answer.error), { isPassing: [403, 503].includes(response.status) });
}
