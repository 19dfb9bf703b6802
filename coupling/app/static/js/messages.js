// The server's problems and doubts, in the page's own words. A kind with no words here is shown as it came.

import { percent, upperFirst, whole } from "./words.js";

/**
 * By kind, what to say, given that kind's values. With no answer, the server's words stand.
 * @typedef {Record<string, (values: Values) => string | undefined>} Words
 */

/** @type {Record<string, string>} */
const KEY_WORDS = {
  catchment_adults: "this",
  art_share: "HIV treatment",
  acute_share: "acute care",
  child_share: "children",
  companion_share: "companions",
  arrivals_by_hour: "arrivals in each hour",
  waiting_for: "used to wait for",
  wait_minutes: "the usual wait",
  lifetime_years: "a lifetime",
};

/** @type {Record<string, [words: string, value: string]>} */
const BOUNDS = {
  less_than: ["less than", "lt"],
  less_than_equal: ["at most", "le"],
  greater_than: ["greater than", "gt"],
  greater_than_equal: ["at least", "ge"],
};

const MISREAD = "under “If it was misread”";

/** @param {unknown} name */
const spaced = (name) => String(name).replaceAll("_", " ");
/** @param {unknown} name */
const keyInWords = (name) => KEY_WORDS[String(name)] ?? spaced(name);

/** @type {Words} */
const ON_THE_FORM = {
  key: ({ name }) => keyInWords(name),
  option: ({ name }) => keyInWords(name),
  setting: ({ name, value, table }) => `set ${spaced(name)} = "${value}" under [${table}]`,

  less_than_equal: ({ le }) => `must be at most ${le}`,
  greater_than_equal: ({ ge }) => `must be at least ${ge}`,
  missing: () => "this is needed",
  string_too_short: ({ min_length }) => (min_length === 1 ? "this is needed" : undefined),
  no_size: () => "give the room's size",
  not_a_time: () => "write a time on the 24-hour clock, such as 07:30",
  not_a_range: () => "write one number, or a range such as 4-10",
  closes_before_opens: () =>
    "this is before opening. Use the 24-hour clock, or tick “Closes the next day” under More about the day",
  short_day: () => "this must be at least an hour after opening, on the 24-hour clock",
  long_visit: () => "the length of a visit can be at most half of the time that the clinic is open",
  long_wait: ({ at }) => `the wait for ${at} can be at most half of the time that the clinic is open`,
  share_over_one: () => "this can't be over 100%",
  shares_over_one: ({ one, other }) =>
    `${keyInWords(one)} and ${keyInWords(other)} add up to more than 100%: lower one of them`,
  ages_without_incidence: () => "give the new TB cases a year too",

  high_ceiling: ({ room, height_m }) =>
    `${room} is ${Number(Number(height_m).toPrecision(6))} m high. ` +
    "If you measured in feet, choose Feet above and type the sizes again.",
  no_ventilation: ({ room }) =>
    `${room} has no ventilation at all, so opening windows, which multiplies it, does nothing there. ` +
    "If it was not measured, leave it empty.",
  usual_art_share: ({ share, hiv }) =>
    `${percent(Number(share))} of visits are taken to be for HIV treatment, as in the study, though ${hiv} ` +
    "of adults here have HIV. Give your own share, or medicine pick-up may be overrated.",
  crowd: ({ people, volume_m3 }) =>
    `about ${whole(Number(people))} people would be waiting at a time in ${whole(Number(volume_m3))} cubic ` +
    "metres. Check that the count is for one day, and that no waiting area is left out.",
};

/**
 * Advice about a scenario's keys gives way to the card's controls.
 * @type {Words}
 */
const ON_A_FILE_CARD = {
  option: ({ name }) => String(name),
  setting: ({ name, value }) => `set ${spaced(name)} to ${value} ${MISREAD}`,
  columns_advice: () => " Match the columns below.",
  labels_advice: () => "",
  places_advice: () => ". Choose what it is below.",
  empty_advice: () => ` If nobody was there, tick “The room was empty” ${MISREAD}.`,
  hours_advice: () => ` ${MISREAD}`,
};

/**
 * @param {Part[]} parts
 * @param {Words} words
 * @returns {string}
 */
const worded = (parts, words) =>
  parts
    .map((part) =>
      typeof part === "string" ? part : (words[part.kind]?.(part.values) ?? worded(part.parts, words)),
    )
    .join("");

/** @param {Problem} problem */
export function onTheForm(problem) {
  const text = upperFirst(worded(problem.parts, ON_THE_FORM));
  return text.endsWith(".") || text.endsWith("?") ? text : `${text}.`;
}

/**
 * A limit on a number, in the unit that its field shows. Any other problem gives nothing.
 * @param {Problem} problem
 * @param {Kind} kind
 */
export function boundInWords(problem, kind) {
  if (!Object.hasOwn(BOUNDS, problem.kind)) return undefined;
  const [words, value] = BOUNDS[problem.kind];
  const unit = kind.unit === "%" ? "%" : kind.unit ? ` ${kind.unit}` : "";
  return `Must be ${words} ${kind.write(problem.values[value])}${unit}.`;
}

/**
 * @param {Problem} problem
 * @param {string} [fileName] is left out of the start, as is a clinic that is named after the file
 */
export function onAFileCard(problem, fileName) {
  const names = [fileName, fileName?.replace(/\.\w+$/, "")];
  return worded(problem.parts, {
    ...ON_A_FILE_CARD,
    source: ({ source }) => (names.includes(String(source)) ? "" : undefined),
  });
}
