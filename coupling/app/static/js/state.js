// The tab's work: the draft scenario, and choices that only the page needs. It is kept in the tab for a
// reload, and on the server for a restart.

import { call, showTrouble } from "./api.js";
import { debounced } from "./dom.js";

// Under these, a table with nothing in it must go: an empty cost would mean "free".
const PRUNED = ["costs", "interventions", "community", "delivery"];
const MOST_SENT_ON_CLOSING = 20_000; // characters; browsers limit what a closing page may send
let isUnsaved = false;

// Both are filled in before the first view is drawn.
export const options = /** @type {Options} */ ({});
export const work = /** @type {Work} */ ({});
/**
 * By name, what the user has said about each uploaded file. It is not kept beyond the tab.
 * @type {Record<string, FileChoices>}
 */
export const fileChoices = {};
export const events = new EventTarget();

/**
 * @param {string} name
 * @returns {Room}
 */
export const newRoom = (name) => ({ name });
/**
 * @param {string} name
 * @returns {Clinic}
 */
export const newClinic = (name) => ({ name, description: {}, rooms: [newRoom("Waiting room")] });
/** @returns {Draft} */
export const blankDraft = () => ({
  format_version: 1,
  start_year: options.next_year,
  delivery: { level: "typical" },
  clinics: [newClinic("My clinic")],
});

export const clinics = () => work.draft.clinics ?? [];
export const currentClinic = () => clinics()[work.clinic];
/**
 * As its figures give it, or NaN if one is missing or could not be read.
 * @param {Room} room
 */
export const volumeFromSides = ({ length_m, width_m, height_m = options.defaults.room.height_m }) =>
  Number(length_m) * Number(width_m) * Number(height_m);
/** @param {Draft} draft */
export const titleOf = (draft) =>
  draft.name || (draft.clinics?.length === 1 && draft.clinics[0].name) || "My clinics";
/**
 * @param {Key} path
 * @returns {unknown}
 */
export const get = (path) =>
  path.reduce((value, step) => Reflect.get(Object(value), step), /** @type {unknown} */ (work.draft));

/**
 * @param {Key} path
 * @param {unknown} value
 */
export function set(path, value) {
  let table = /** @type {Values} */ (work.draft);
  const tables = [table];
  for (const step of path.slice(0, -1)) {
    table[step] ??= {};
    table = /** @type {Values} */ (table[step]);
    tables.push(table);
  }
  const last = path[path.length - 1];
  if (value === undefined) delete table[last];
  else table[last] = value;
  const top = path.findIndex((step) => PRUNED.includes(String(step)));
  for (let depth = path.length - 1; top >= 0 && depth > top && !Object.keys(tables[depth]).length; depth--) {
    delete tables[depth - 1][path[depth - 1]];
  }
  changed();
}

/** The draft as a scenario. A budget or currency waits in the draft until some measure has a cost. */
export function scenario() {
  const { costs, ...rest } = work.draft;
  return { ...rest, name: titleOf(work.draft), ...(costs?.measures && { costs }) };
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

/** With the measures that are switched on as a package, for the report to show in full. */
export function scenarioToKeep() {
  const chosen = work.chosen.length > 0 ? [work.chosen.join("+")] : [];
  const packages = [...new Set([...chosen, ...(work.draft.packages ?? [])])];
  return { ...scenario(), packages };
}

/**
 * @param {Draft} draft
 * @param {Partial<Work>} [more]
 */
export function open(draft, more = {}) {
  save();
  const chosen = draft.packages?.[0]?.split("+") ?? [];
  for (const key of Object.keys(work)) Reflect.deleteProperty(work, key);
  Object.assign(
    work,
    { id: crypto.randomUUID().replaceAll("-", ""), draft, chosen, clinic: 0, feet: false },
    more,
  );
  events.dispatchEvent(new Event("opened"));
}

/** If the server has stopped, the work stays unsaved until it is back. */
export function save() {
  if (!isUnsaved) return;
  isUnsaved = false;
  const keepalive = JSON.stringify(work).length < MOST_SENT_ON_CLOSING;
  call("PUT", `saved/${work.id}`, work, { keepalive }).then(
    (reply) =>
      reply.error &&
      showTrouble(`Your work could not be saved, so download the scenario before you stop. ${reply.error}`),
    () => (isUnsaved = true),
  );
}

const saveSoon = debounced(400, save);
window.addEventListener("pagehide", save);

export function remember() {
  try {
    sessionStorage.setItem("work", JSON.stringify({ tab: sessionStorage.getItem("tab"), work, fileChoices }));
  } catch {
    sessionStorage.removeItem("work"); // too large for the tab, so a reload takes the server's copy
  }
}

export function changed() {
  isUnsaved = true;
  remember();
  saveSoon();
  events.dispatchEvent(new Event("changed"));
}

/** A new or duplicated tab carries on from a copy, so that it can't write over another tab's work. */
export async function restore() {
  /** @type {{ tab: string, work: Work, fileChoices: typeof fileChoices } | null} */
  const own = JSON.parse(sessionStorage.getItem("work") ?? "null");
  /** @param {Partial<Work> & { draft: Draft }} saved */
  const copy = ({ id, draft, ...rest }) => open(draft, rest);
  if (own?.tab === sessionStorage.getItem("tab")) {
    open(own.work.draft, own.work);
    Object.assign(fileChoices, own.fileChoices);
  } else {
    const latest = own?.work ?? (await call("GET", "saved")).recent[0]?.work;
    copy(latest ?? { draft: blankDraft() });
  }
  remember();
}
