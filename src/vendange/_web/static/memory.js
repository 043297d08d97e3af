// What this browser keeps of a block across a reload. With storage turned off, it keeps nothing.

import { given } from "./words.js";

const PREFIX = `vendange-${given.memory}-`;

function keeper(storage, prefix = PREFIX) {
  return (key, value) => {
    try {
      if (value === null) storage().removeItem(prefix + key);
      else if (value !== undefined) storage().setItem(prefix + key, JSON.stringify(value));
      return JSON.parse(storage().getItem(prefix + key));
    } catch {
      return null;
    }
  };
}

// Each gives the value under a key, after storing a new one if there is one. Null removes it.
export const forAllTabs = keeper(() => localStorage);
export const forThisTab = keeper(() => sessionStorage);
export const forTheNextPage = keeper(() => sessionStorage, "vendange-");

// What any tab has kept under the keys that begin so, in the order of those keys.
export function keptByAnyTab(start) {
  try {
    const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX + start));
    return keys.sort().map((key) => JSON.parse(localStorage.getItem(key)));
  } catch {
    return [];
  }
}

// The order of these is that of their making.
let made = 0;
export const freshName = () =>
  [Date.now(), String(made++).padStart(5, "0"), ...crypto.getRandomValues(new Uint32Array(1))].join("-");
