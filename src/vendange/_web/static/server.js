// Calls to `vendange serve`. The visit's key is kept by origin: a cookie would go to every port.

import { forAllTabs } from "./memory.js";
import { say } from "./words.js";

const VISITS = "/_private/visits";
const GONE = 410;

let key = forAllTabs("visit");

export const address = (path) => `${VISITS}/${key}${path}`;
export const get = (path) => send("GET", address(path));
export const post = (path, body = {}) => send("POST", address(path), body);

// The visit that this browser had, or else a new one.
export async function arrive() {
  try {
    if (key) return await get("");
  } catch (error) {
    if (error.status !== GONE) throw error;
  }
  key = (await send("POST", VISITS)).key;
  forAllTabs("visit", key);
  return get("");
}

export async function leave() {
  await send("DELETE", address("")).catch(() => {});
  return arrive();
}

async function send(method, url, body) {
  const headers = { "X-Vendange": "page" };
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(url, { method, headers, body }).catch(() => {
    throw new Error(say(body instanceof FormData ? "files_not_sent" : "no_answer"));
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}
