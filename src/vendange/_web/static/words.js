// What the server gave with the page: its limits, its colours, and words in the browser's language.

export const given = JSON.parse(document.body.dataset.given);

const language = document.documentElement.lang;
const plurals = new Intl.PluralRules(language);

export function say(key, facts = {}) {
  const singular = "count" in facts && plurals.select(facts.count) === "one" && given.words[`${key}_one`];
  return (singular || given.words[key]).replace(/\{(\w+)\}/g, (_, name) => facts[name]);
}

export function number(value, decimals = 0, options = {}) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value.toLocaleString(language, { ...digits, ...options });
}

export const percent = (share) => number(share, 0, { style: "percent" });
export const minutes = (seconds) => `${number(seconds / 60, seconds < 570 ? 1 : 0)} min`;
export const moment = (iso) => new Date(iso).toLocaleString(language, { dateStyle: "medium", timeStyle: "short" });
