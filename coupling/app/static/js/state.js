// The tab's work. The draft is the one document: the screen and every download are made from it, and it changes
// only through `edit`, which keeps what it was.

import { addClinic } from "./draft/edits.js";
import { scenarioOf } from "./draft/scenario.js";

const MOST_UNDONE = 200;

// Both are filled in before the first view is drawn.
export const options = /** @type {Options} */ ({});
export const work = /** @type {Work} */ ({});
export const events = new EventTarget();

/**
 * @param {string} name
 * @param {unknown} [detail]
 */
export const announce = (name, detail) => events.dispatchEvent(new CustomEvent(name, { detail }));
export const drawAgain = () => void announce("redraw");
/**
 * A line that stays in view until the next edit.
 * @param {string} text
 * @param {Said["action"]} [action]
 */
export const say = (text, action) => announce("said", { text, action });

/** @returns {Draft} */
export const blankDraft = () =>
  addClinic(
    {
      format_version: 1,
      start_year: options.next_year,
      delivery: { level: "typical" },
      clinics: [],
      files: {},
      chosen: [],
      feet: work.draft?.feet,
    },
    "My clinic",
  );

export const clinics = () => work.draft.clinics;
export const currentClinic = () => clinics()[work.clinic];
/**
 * As its figures give it, or NaN if one is missing or could not be read.
 * @param {Room} room
 */
export const volumeFromSides = ({ length_m, width_m, height_m = options.defaults.room.height_m }) =>
  Number(length_m) * Number(width_m) * Number(height_m);
/**
 * @param {Key} path
 * @returns {unknown}
 */
export const get = (path) =>
  path.reduce((value, step) => Reflect.get(Object(value), step), /** @type {unknown} */ (work.draft));

/** @type {{ done: Moment[], undone: Moment[], typing?: string }} */
export const history = { done: [], undone: [] };
const now = () => ({ draft: work.draft, clinic: work.clinic });

/** @param {Moment} moment */
function become({ draft, clinic }) {
  Object.assign(work, { draft, clinic: Math.max(Math.min(clinic, draft.clinics.length - 1), 0) });
  announce("changed");
}

/**
 * @param {Draft} draft
 * @param {string} [typing] names a field, whose run of keystrokes is undone as one
 */
export function edit(draft, typing) {
  if (draft === work.draft) return;
  if (!typing || typing !== history.typing) history.done = [...history.done.slice(-MOST_UNDONE), now()];
  Object.assign(history, { undone: [], typing });
  become({ draft, clinic: work.clinic });
}

/**
 * An edit that changes which controls there are. One that loses something `says` so, and offers to undo it.
 * @param {Draft} draft
 * @param {string} [says]
 */
export function reshape(draft, says) {
  const off = work.draft.chosen.filter((name) => !draft.chosen.includes(name));
  edit(draft);
  drawAgain();
  const text = [says, off.length > 0 && `Switched off: ${packageLabel(off.join("+"))}.`].filter(Boolean);
  if (text.length) say(text.join(" "), ["Undo", undo]);
}

/**
 * @param {Moment[]} from
 * @param {Moment[]} to
 */
function travel(from, to) {
  const moment = from.pop();
  if (!moment) return;
  to.push(now());
  history.typing = undefined;
  become(moment);
  announce("travelled");
  drawAgain();
}

export const undo = () => travel(history.done, history.undone);
export const redo = () => travel(history.undone, history.done);

/** @param {number} number */
export function showClinic(number) {
  work.clinic = number;
  announce("moved");
}

/** @param {Work} opened */
export function open(opened) {
  Object.assign(work, { shown: undefined }, opened);
  Object.assign(history, { done: [], undone: [], typing: undefined });
  announce("opened");
}

/** @type {{ draft?: Draft, scenario?: Scenario }} */
let made = {};
export function scenario() {
  if (made.draft !== work.draft) made = { draft: work.draft, scenario: scenarioOf(work.draft) };
  return /** @type {Scenario} */ (made.scenario);
}

export const compared = () => work.draft.measures ?? options.measures;
/** @param {string[]} names */
export const inOrder = (names) =>
  [...options.measures, ...options.optional_measures].filter((name) => names.includes(name));
/** @param {string} name */
export const packageLabel = (name) =>
  name
    .split("+")
    .map((part) => options.labels[part] ?? part)
    .join(" + ");
