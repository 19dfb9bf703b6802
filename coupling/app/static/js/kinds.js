// From what people type to a scenario's values, and back. Text that can't be read is kept as {typed},
// which the server refuses, so it is neither lost nor misread.

import { METRES_PER_FOOT } from "./draft/edits.js";

const GROUPED = /^[1-9]\d{0,2}([ ,'\u00a0\u202f])\d{3}(\1\d{3})*(\.\d{1,2})?$/;
const IN_LAKHS = /^[1-9]\d?(,\d\d)+,\d{3}(\.\d{1,2})?$/;
const DOTTED_MILLIONS = /^[1-9]\d{0,2}((\.\d{3}){2,}(,\d{1,2})?|\.\d{3},\d{1,2})$/;
const THOUSANDS_OR_DECIMALS = /^[1-9]\d{0,2},\d{3}$/;
const DOTTED_THOUSANDS = /^[1-9]\d{0,2}\.\d{3}$/;

/**
 * @param {number} value
 * @param {number} [digits]
 */
const tidy = (value, digits = 10) => Number(value.toPrecision(digits));

/** @param {string} text */
function decimal(text) {
  if (THOUSANDS_OR_DECIMALS.test(text) || !/^-?(\d+[.,]?\d*|[.,]\d+)$/.test(text)) return NaN;
  return Number(text.replace(",", "."));
}

/**
 * People or money, where a comma before three digits can only mark thousands.
 * @param {string} text
 */
function amount(text) {
  if (GROUPED.test(text) || IN_LAKHS.test(text)) return Number(text.replace(/[^\d.]/g, ""));
  if (DOTTED_MILLIONS.test(text)) return decimal(text.replaceAll(".", ""));
  return DOTTED_THOUSANDS.test(text) ? NaN : decimal(text);
}

/** @param {string} text */
function feet(text) {
  const parts = text.match(/^(\d+)\s*(?:'|’|ft)\s*(\d+(?:\.\d+)?)\s*(?:"|”|in)?$/);
  return parts ? Number(parts[1]) + Number(parts[2]) / 12 : decimal(text.replace(/\s*(ft|'|’)$/, ""));
}

/** @param {string} text */
function minutes(text) {
  const [, hours, rest] =
    text.match(/^(\d+):([0-5]\d)$/) ??
    text.match(/^([\d.,]+)\s*h(?:ours?|rs?)?\s*(\d*)\s*(?:m|mins?|minutes)?$/i) ??
    [];
  return hours ? 60 * decimal(hours) + Number(rest) : decimal(text.replace(/\s*(m|mins?|minutes)$/i, ""));
}

/**
 * @param {(typed: string) => number} read
 * @param {number} factor
 * @param {string | undefined} unit
 * @param {string} advice
 * @returns {Kind}
 */
const scaled = (read, factor, unit, advice) => ({
  read: (text) => tidy(read(text) * factor),
  write: (value) => String(tidy(Number(value) / factor, factor === 1 ? 10 : 4)),
  inputmode: "decimal",
  unit,
  advice,
});

/** @type {Kind} */
export const text = { read: (typed) => typed, write: String };
/** @type {Kind} */
export const stageName = { ...text, read: (typed) => typed.toLowerCase() };
/** @type {Kind} */
export const time = { ...text, write: (value) => String(value).replace(/^(\d\d:\d\d):00$/, "$1") };
/** @param {string} [unit] */
export const number = (unit) =>
  scaled(decimal, 1, unit, "Write a number, such as 2.5, with no thousands separator.");
/** @param {string} [unit] */
export const count = (unit) => scaled(amount, 1, unit, "Write digits only, such as 20000.");
export const share = scaled(
  (typed) => decimal(typed.replace(/\s*%$/, "")),
  0.01,
  "%",
  "Write a percentage, such as 25.",
);

/** @param {boolean} [inFeet] */
export const length = (inFeet) =>
  inFeet
    ? scaled(feet, METRES_PER_FOOT, "ft", "Write a number of feet, such as 12.5 or 12' 6\".")
    : scaled(
        (typed) => decimal(typed.replace(/\s*m$/, "")),
        1,
        "m",
        "Write a number of metres, such as 6.5.",
      );

/** @param {boolean} [inFeet] */
export const volume = (inFeet) =>
  scaled(amount, inFeet ? METRES_PER_FOOT ** 3 : 1, inFeet ? "ft³" : "m³", "Write digits only, such as 150.");

/**
 * One value of `kind`, a range of two, or nothing for what is unknown.
 * @param {Kind} kind
 * @param {string} advice
 * @returns {Kind}
 */
export const orRange = (kind, advice) => ({
  read(typed) {
    if (typed.toLowerCase() === "unknown") return undefined;
    const ends = typed.split(/\s*(?:-|–|to)\s*/).map(kind.read);
    return ends.length > 2 || ends.some(Number.isNaN) ? NaN : ends.length === 2 ? ends : ends[0];
  },
  write: (value) => (value === "unknown" ? "" : [value].flat().map(kind.write).join("-")),
  unit: kind.unit,
  advice,
});

export const span = scaled(minutes, 1, "min", "Write minutes, such as 20, or hours, such as 1:30.");

const spans = orRange(
  { ...span, unit: "minutes" },
  "Write minutes such as 120, hours such as 2:30, or a range such as 90-150.",
);
/** @type {Kind} */
export const visit = {
  ...spans,
  read: (typed) => spans.read(typed.replace(/^(\d(?:[.,]\d+)?)(?=\s*(-|–|to)\s*[\d.,]+\s*h)/i, "$1h")), // 2-3h
};

export const rate = orRange(number("an hour"), "Write a number such as 6, or a range such as 4-10.");

/** @type {Kind} */
export const numbers = {
  read(typed) {
    // Where something else parts the numbers, a comma between digits is a decimal mark.
    const parts = typed.split(/[\s;]/.test(typed) ? /,?[\s;]+|,$/ : ",").filter(Boolean);
    const isUnclear = /,\s/.test(typed) && /\d,\d/.test(typed);
    const values = parts.map(decimal);
    return isUnclear || values.some(Number.isNaN) ? NaN : values;
  },
  write: (values) => [values].flat().join("; "),
  advice: "Write numbers with semicolons between them, such as 60; 40; 20.",
};

/**
 * @param {Kind} kind
 * @param {string} typed
 */
export function valueFrom(kind, typed) {
  if (!typed.trim()) return undefined;
  const value = kind.read(typed.trim());
  return Number.isNaN(value) ? { typed } : value;
}

/**
 * @param {Kind} kind
 * @param {unknown} value
 */
export const textOf = (kind, value) =>
  value == null ? "" : isUnread(value) ? value.typed : kind.write(value);

/**
 * @param {unknown} value
 * @returns {value is Unread}
 */
export const isUnread = (value) => typeof value === "object" && value !== null && "typed" in value;
