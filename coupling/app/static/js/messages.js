// The server's problems and doubts, in the page's own words. A kind with no words here is shown as it came.

import * as kinds from "./kinds.js";
import { options, work } from "./state.js";
import { percent, twoFigures, upperFirst, whole } from "./words.js";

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
  minutes_per_patient: "the time that each patient takes",
  air_changes_per_hour: "the measured air changes",
  budget_total: "a budget",
  budget_years: "a number of years",
  usd_rate: "how many to the dollar",
  threshold_per_daly: "the most that a healthy year is worth",
  treatment_cost: "the cost of treating one person",
  volume_m3: "the room's size",
};

/** @type {Record<string, string>} */
const FIELD_NAMES = {
  ...KEY_WORDS,
  attendees: "people on an ordinary day",
  median_visit_minutes: "length of a visit",
  catchment_adults: "adults who use it",
  outside_share: "waiting in the open air",
  share_wearing: "uptake",
  share: "share",
  records: "register",
  start_year: "first year",
  budget_per_year: "yearly budget",
  capital: "set-up cost",
  yearly: "yearly cost",
  hiv_prevalence: "adults with HIV",
  art_coverage: "on HIV treatment",
  tb_incidence_per_100k: "new TB cases a year",
  parameter_file: "calibration",
  per: "for each",
  volume_m3: "",
  size: "",
  description: "",
};

/**
 * With its measure, if it is of one.
 * @param {Key} key
 */
export function fieldName(key) {
  const last = String(key.findLast((step) => typeof step === "string") ?? "");
  const measure = key.find((step) => step !== last && Object.hasOwn(options.labels, step));
  const own = FIELD_NAMES[last] ?? options.labels[last] ?? spaced(last.replace(/_m3?(_per_hour)?$/, ""));
  return [measure && options.labels[measure], own].filter(Boolean).join(", ");
}

/**
 * The unit that a key's field has, for when that is not on the screen.
 * @param {Key} key
 */
export function kindAt(key) {
  const last = String(key.at(-1));
  if (/(^|_)share(_|$)|(prevalence|coverage|inflation|loss)$/.test(last)) return kinds.share;
  if (last.endsWith("_m")) return kinds.length(work.draft.feet);
  return last.endsWith("volume_m3") ? kinds.volume(work.draft.feet) : undefined;
}

/**
 * @param {unknown} metres
 * @param {1 | 2 | 3} power
 */
function inUnitsShown(metres, power) {
  const value = Number(kinds.length(work.draft.feet).write(1)) ** power * Number(metres);
  const unit = `${["", "square ", "cubic "][power - 1]}${work.draft.feet ? "feet" : "metres"}`;
  return `${power === 1 ? Number(value.toPrecision(3)) : twoFigures(value)} ${unit}`;
}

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
  setting: ({ name, value }) => `set ${spaced(name)} to ${value} on its card under Files`,
  columns_advice: () => " Match its columns under Files.",
  labels_advice: () => "",
  places_advice: () => ". Choose what it is under Files.",

  less_than_equal: ({ le }) => `must be at most ${le}`,
  greater_than_equal: ({ ge }) => `must be at least ${ge}`,
  missing: () => "this is needed",
  string_too_short: ({ min_length }) => (min_length === 1 ? "this is needed" : undefined),
  no_size: () => "give the room's size",
  not_a_time: () => "write a time on the 24-hour clock, such as 07:30",
  not_a_range: () => "write one number, or a range such as 4-10",
  closes_before_opens: () => "this is before opening. Use the 24-hour clock, or tick “Closes the next day”",
  short_day: () => "this must be at least an hour after opening, on the 24-hour clock",
  long_visit: () => "the length of a visit can be at most half of the time that the clinic is open",
  long_wait: ({ at }) => `the wait for ${at} can be at most half of the time that the clinic is open`,
  not_a_share: () => "write a percentage up to 100, or a range with its low end first",
  catchment_missing: () => "this is needed, since other clinics have one",
  works_unpriced: ({ works }) =>
    `the works are ${works}, which have no price. Change “What is built”, or “For each”`,
  dollars_relabelled: ({ measures, currency }) =>
    `the example costs for ${measures} are still in US dollars. Say how many ${currency} there are to the dollar`,
  share_over_one: () => "this can't be over 100%",
  shares_over_one: ({ one, other }) =>
    `${keyInWords(one)} and ${keyInWords(other)} add up to more than 100%: lower one of them`,
  ages_without_incidence: () => "give the new TB cases a year too",

  high_ceiling: ({ room, height_m }) =>
    `${room} is ${inUnitsShown(height_m, 1)} high. ${work.draft.feet ? "Check its sizes" : "Is this feet?"}`,
  roomy: ({ floor_m2, people }) =>
    `${inUnitsShown(floor_m2, 2)} is a lot of floor for about ${whole(Number(people))} people at a time. ` +
    (work.draft.feet ? "Check the sizes and the head count" : "Is this feet?"),
  night_clinic: ({ opens, closes }) =>
    `this would be from ${opens} to ${closes} the next morning. If so, tick “Closes the next day”. If not, check both times`,
  opening_too_large: ({ longest_m, high_m }) =>
    `this is larger than its wall, which is at most ${inUnitsShown(longest_m, 1)} by ${inUnitsShown(high_m, 1)}. Check the unit, and the room's size`,
  none_open: ({ room }) =>
    `nothing says which of ${room}'s windows and doors are usually open, so all are taken to be shut`,
  no_ventilation: ({ room }) =>
    `${room} has no ventilation at all, so opening windows, which multiplies it, does nothing there. ` +
    "If it was not measured, leave it empty.",
  usual_art_share: ({ share, hiv }) =>
    `${percent(Number(share))} of visits are taken to be for HIV treatment, as in the study, though ${hiv} ` +
    "of adults here have HIV. Give your own share, or medicine pick-up may be overrated.",
  crowd: ({ people, volume_m3 }) =>
    `about ${whole(Number(people))} people would be waiting at a time in ${inUnitsShown(volume_m3, 3)}. ` +
    "Check that the count is for one day, and that no waiting area is left out.",
};

/** @type {Record<string, string>} */
const CONTROLS = {
  volume_m3: "the room's size under Describe",
  time_zone: `the time zone ${MISREAD}`,
  hours: `the working hours ${MISREAD}`,
  outdoor_ppm: `the outdoor CO₂ ${MISREAD}`,
  sensor: `the sensor ${MISREAD}`,
  date: `the date ${MISREAD}`,
  skip_bad_rows: "“Leave out rows with problems”",
  columns: "the drop-downs over its columns, as in",
  visits: "“Indicators that count visits”",
  areas: "“Areas to keep”",
};

/**
 * Advice about a scenario's keys gives way to the card's controls.
 * @type {Words}
 */
const ON_A_FILE_CARD = {
  key: ({ name }) => keyInWords(name),
  option: ({ name }) => CONTROLS[String(name)] ?? spaced(name),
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
