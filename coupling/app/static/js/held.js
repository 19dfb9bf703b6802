// The copies of dropped files that the server holds for this tab. The draft has only their names and digests.

import { call } from "./api.js";
import { attach, namesFor } from "./draft/file_edits.js";
import { addressOf } from "./draft/scenario.js";
import { announce, edit, events, options, say, work } from "./state.js";
import { listing } from "./words.js";

/** @type {FileEntry[]} */
export let held = [];
/**
 * The user's own files by digest, from which an undo or a restarted server gets its copy again.
 * @type {Map<string | undefined, File>}
 */
const originals = new Map();
/**
 * Digests that were dropped since this work was opened, and that nothing uses yet.
 * @type {Set<string | undefined>}
 */
export const fresh = new Set();
events.addEventListener("opened", () => fresh.clear());

/** @param {FileEntry} file */
export const isHeld = (file) => held.some((one) => addressOf(one) === addressOf(file));
/**
 * @param {FileEntry} file
 * @returns {`files?name=${string}`}
 */
const pathOf = (file) => `files?name=${encodeURIComponent(addressOf(file))}`;

async function list() {
  const before = JSON.stringify(held);
  held = (await call("GET", "files")).names.map((one) => ({
    digest: one.split("/")[0],
    name: one.split("/")[1],
  }));
  if (JSON.stringify(held) !== before) announce("files");
}

/** Copies again any file of the draft that the server has lost. */
export async function refresh() {
  await list();
  for (const file of Object.values(work.draft.files)) {
    const original = !isHeld(file) && originals.get(file.digest);
    if (!original || (await digestOf(original).catch(() => "")) !== file.digest) continue;
    await call("PUT", pathOf(file), original);
    await list();
  }
}

/** @param {FileEntry} file */
export async function discard(file) {
  await call("DELETE", pathOf(file));
  await list();
}

/**
 * What puts a discarded file back, unless the page has been reloaded since it was dropped.
 * @param {FileEntry} file
 */
export async function putBack(file) {
  const original = originals.get(file.digest);
  if (original) await take(original, file);
  else say(`The app kept no copy of ${file.name}. Drop it in again.`);
}

/** @param {File} file */
async function digestOf(file) {
  const bytes = new Uint8Array(await crypto.subtle.digest("SHA-256", await file.arrayBuffer()), 0, 16);
  return [...bytes].map((byte) => byte.toString(16).padStart(2, "0")).join("");
}

/**
 * Copy a file to the server. Resolves to why not, if it wasn't.
 * @param {File} file
 * @param {FileEntry} [standsFor] the entry that it is, whatever its name
 */
export async function take(file, standsFor) {
  const limit = /\.toml$/i.test(file.name) ? options.limits.scenario_bytes : options.limits.file_bytes;
  if (file.size > limit) return `${file.name} is over the limit of ${limit / 1e6} MB.`;
  const digest = file.size && (await digestOf(file).catch(() => ""));
  if (!digest) return `${file.name} is empty, or is a folder.`;
  const { names, isUnsure } = standsFor
    ? { names: [standsFor.name], isUnsure: false }
    : namesFor([...Object.values(work.draft.files), ...held], file.name, digest);
  if (isUnsure) return `${file.name} could be ${listing(names, "or")}. Choose it on the right card below.`;
  originals.set(digest, file);
  fresh.add(digest);
  for (const name of names) {
    const reply = await call("PUT", pathOf({ name, digest }), file);
    if ("error" in reply) return reply.error;
    edit(attach(work.draft, standsFor ?? { name }, digest));
  }
  await list();
}
