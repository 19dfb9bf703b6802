// Numbers and names as the page writes them.

/** @param {string} text */
export const upperFirst = (text) => text.charAt(0).toUpperCase() + text.slice(1);
/** @param {number} value */
export const whole = (value) => Math.round(value).toLocaleString("en");
/**
 * @param {number} number
 * @param {string} noun
 */
export const plural = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
/** @param {number} share */
export const percent = (share) => (share > 0.99 && share < 1 ? "over 99%" : `${Math.round(100 * share)}%`);
/** @param {number} value */
export const twoFigures = (value) =>
  Number(value.toPrecision(2)).toLocaleString("en", { maximumFractionDigits: 6 });
/**
 * @param {string[]} items
 * @param {"and" | "or"} [joiner]
 */
export const listing = (items, joiner = "and") =>
  new Intl.ListFormat("en-GB", { type: joiner === "or" ? "disjunction" : "conjunction" }).format(items);
/** @param {string[]} items */
export const fewOf = (items) =>
  listing(items.length > 4 ? [...items.slice(0, 3), `${whole(items.length - 3)} more`] : items);

/** @param {number} minutes */
export function duration(minutes) {
  const all = Math.round(minutes);
  return all < 60 ? `${all} min` : `${Math.floor(all / 60)} h ${all % 60} min`;
}

/**
 * A simulated time, which chance moves by several minutes.
 * @param {number} minutes
 */
export function roughly(minutes) {
  const step = minutes < 10 ? 1 : minutes < 60 ? 5 : 15;
  return `about ${duration(step * Math.round(minutes / step))}`;
}

/** @param {number} seconds */
export function clock(seconds) {
  const minutes = Math.floor(seconds / 60);
  return [Math.floor(minutes / 60) % 24, minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

/** @param {number} share */
export const fewer = (share) =>
  Math.abs(share) < 0.005 ? "no change" : `${percent(Math.abs(share))} ${share > 0 ? "fewer" : "more"}`;

/** @type {Record<string, string>} */
const STAGE_LABELS = { files: "files (reception)", leaving: "the way out" };
/** @param {string} name */
export const stageLabel = (name) =>
  upperFirst(Object.hasOwn(STAGE_LABELS, name) ? STAGE_LABELS[name] : name || "unnamed");
