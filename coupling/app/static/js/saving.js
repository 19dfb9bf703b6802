// Keeping the work. Each edit goes to the browser's own store first, and leaves it once the server has it.

import { call, showTrouble, tab } from "./api.js";
import { debounced, randomId } from "./dom.js";
import { draftOfSaved, titleOf } from "./draft/scenario.js";
import { blankDraft, drawAgain, events, open, say, work } from "./state.js";

const UNSAVED = "unsaved ";
const MOST_SENT_ON_CLOSING = 20_000; // characters; browsers limit what a closing page may send
const LONGEST_NAME = 100;

/**
 * By id, the work that the server doesn't have yet.
 * @type {Map<string, Unsaved>}
 */
const waiting = new Map();
/** Saves go one after another, so that an earlier one can't land last. */
let queue = Promise.resolve();

/**
 * @param {Draft} draft
 * @param {string} ending
 * @returns {Draft}
 */
export const renamed = (draft, ending) => ({
  ...draft,
  name: `${titleOf(draft).slice(0, LONGEST_NAME - ending.length - 1)} ${ending}`,
});

/**
 * @param {Storage} storage
 * @param {string} key
 * @param {object} value
 */
function store(storage, key, value) {
  try {
    storage.setItem(key, JSON.stringify(value));
    return true;
  } catch {
    storage.removeItem(key); // it is full
    return false;
  }
}

/** @param {Unsaved} unsaved */
function put({ id, draft, revision, writer }) {
  const body = { version: 2, draft };
  const keepalive = JSON.stringify(body).length < MOST_SENT_ON_CLOSING;
  return call("PUT", `saved/${id}?after=${revision}&writer=${writer}`, body, { keepalive });
}

/**
 * Where another tab has changed the same work, both versions are kept.
 * @param {Unsaved} unsaved
 */
async function send(unsaved) {
  const { id } = unsaved;
  const reply = await put(id === work.id ? { ...unsaved, revision: work.revision } : unsaved);
  if (reply.error) {
    return showTrouble(
      `Your work could not be saved, so download the scenario before you stop. ${reply.error}`,
    );
  }
  if (reply.revision && id === work.id) work.revision = reply.revision;
  if (!reply.revision) {
    unsaved = waiting.get(id) ?? unsaved;
    const draft = renamed(unsaved.draft, "(second version)");
    const copy = { id: randomId(), draft, revision: "" };
    waiting.set(copy.id, { ...copy, writer: tab });
    if (id === work.id) {
      open({ ...copy, clinic: work.clinic });
      drawAgain();
      say(`Another tab has changed this work, so yours goes on as “${draft.name}”. Both are saved.`);
    }
  }
  if (waiting.get(id) !== unsaved) return;
  waiting.delete(id);
  localStorage.removeItem(UNSAVED + id);
}

/** If the server has stopped, the work waits in the browser until it is back. */
export function save() {
  const isKept = [...waiting].every(([id, unsaved]) => store(localStorage, UNSAVED + id, unsaved));
  queue = queue
    .then(async () => {
      for (const unsaved of waiting.values()) await send(unsaved);
    })
    .catch(() => {
      if (!isKept)
        showTrouble(
          "clinicflow has stopped. Keep this tab open and start it again, or your last edits will be lost.",
        );
    });
  return queue;
}

const saveSoon = debounced(400, save);
const rememberPlace = () => store(sessionStorage, "place", { id: work.id, clinic: work.clinic });

function keep() {
  waiting.set(work.id, { id: work.id, draft: work.draft, revision: work.revision, writer: tab });
  saveSoon();
}

events.addEventListener("changed", keep);
for (const event of ["opened", "moved"]) events.addEventListener(event, rememberPlace);
window.addEventListener("pagehide", save);

/**
 * As new work. A blank form is saved only once something is typed in it.
 * @param {Draft} [draft]
 */
export function start(draft) {
  open({ id: randomId(), draft: draft ?? blankDraft(), revision: "", clinic: 0 });
  if (draft) keep();
}

/**
 * @param {string} id
 * @returns {Promise<Work | null>}
 */
export async function load(id) {
  await save();
  const { saved } = await call("GET", `saved/${id}`);
  return saved ? { id, draft: draftOfSaved(saved.work), revision: saved.revision, clinic: 0 } : null;
}

/**
 * Without opening it.
 * @param {Draft} draft
 * @param {string} [id]
 */
export async function saveAs(draft, id = randomId()) {
  waiting.set(id, { id, draft, revision: "", writer: tab });
  await save();
  return id;
}

/** Sends what closed tabs left behind. Then a reload carries on where it was, and a new tab with the latest. */
export async function restore() {
  const live = (await navigator.locks.query()).held?.map((lock) => lock.name).filter((name) => name !== tab);
  for (const key of Object.keys(localStorage).filter((one) => one.startsWith(UNSAVED))) {
    /** @type {Unsaved} */
    const unsaved = JSON.parse(localStorage[key]);
    if (!live?.includes(unsaved.writer)) waiting.set(unsaved.id, unsaved);
  }
  await save();
  /** @type {{ id: string, clinic: number } | null} */
  const place = JSON.parse(sessionStorage.getItem("place") ?? "null");
  const id = place?.id ?? (await call("GET", "works")).works[0]?.id;
  const found = id && (await load(id).catch(() => null)); // a damaged file must not stop the app
  if (!found) return start();
  open({ ...found, clinic: place && place.clinic < found.draft.clinics.length ? place.clinic : 0 });
}
