// Calls to `vendange serve`. The visit's key is kept by origin: a cookie would go to every port.

const VISITS = "/_private/visits";
const KEY = "vendange-visit";
const GONE = 410;

let key = remembered();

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
  remembered(key);
  return get("");
}

export async function leave() {
  await send("DELETE", address("")).catch(() => {});
  return arrive();
}

function remembered(value) {
  try {
    if (value) localStorage.setItem(KEY, value);
    return localStorage.getItem(KEY);
  } catch {
    return null; // with storage turned off, a visit lasts until the page is reloaded
  }
}

async function send(method, url, body) {
  const headers = { "X-Vendange": "page" };
  if (body && !(body instanceof FormData)) {
    headers["Content-Type"] = "application/json";
    body = JSON.stringify(body);
  }
  const response = await fetch(url, { method, headers, body }).catch(() => {
    throw new Error(
      body instanceof FormData
        ? "The files could not be sent. Check that they are files rather than folders, and that vendange serve is still running."
        : "vendange serve does not answer. Start it again, and reload this page.",
    );
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}
