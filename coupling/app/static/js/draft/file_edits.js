// Every change to the draft's files: which they are, how each is read, and what uses it. A file is known by
// the digest of its content, since two clinics' files often have one name.

import { dropRoom, inClinic, inRoom, newRoom, withoutIdle, withValue } from "./edits.js";
import { newId } from "./references.js";
import { alike, pruned } from "./scenario.js";

/** @param {string} name */
const unnumbered = (name) => name.replace(/ \(\d+\)(?=(\.[^.]*)?$)/, "").toLowerCase();
/** @param {string | undefined} name */
export const loosely = (name) => (name ?? "").toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");

/**
 * The names under which a dropped file is kept. With `isUnsure`, it could be any one of them.
 * @param {FileEntry[]} known those of the draft, and any others that the app holds
 * @param {string} name
 * @param {string} digest
 */
export function namesFor(known, name, digest) {
  /** @param {(file: FileEntry) => unknown} fits */
  const names = (fits) => [...new Set(known.filter(fits).map((file) => file.name))];
  const awaited = names((file) => !file.digest && unnumbered(file.name) === unnumbered(name));
  const same = names((file) => file.digest === digest);
  if (awaited.includes(name) && same.includes(name) && awaited.length === 1) return { names: [name] };
  if (same.length) return { names: same };
  if (awaited.includes(name) && name.toLowerCase() !== unnumbered(name)) return { names: [name] };
  if (awaited.length) return { names: awaited, isUnsure: awaited.length > 1 };
  let free = name;
  for (let number = 2; known.some((file) => file.name.toLowerCase() === free.toLowerCase()); number++) {
    free = name.replace(/(\.[^.]*)?$/, ` (${number})$1`);
  }
  return { names: [free] };
}

/**
 * Give this content to each entry that is `like` that one.
 * @param {Draft} draft
 * @param {FileEntry} like
 * @param {string} digest
 */
export function attach(draft, like, digest) {
  let next = draft;
  for (const [id, file] of Object.entries(draft.files)) {
    if (file.name === like.name && file.digest === like.digest && file.digest !== digest) {
      next = withValue(next, ["files", id, "digest"], digest);
    }
  }
  return next;
}

/**
 * @param {Draft} draft
 * @param {string} id
 * @param {FileEntry} file
 */
export const setFile = (draft, id, file) =>
  alike(draft.files[id], pruned(file)) ? draft : withValue(draft, ["files", id], pruned(file));

/**
 * A second entry for one file, such as a workbook with a sheet for each clinic.
 * @param {Draft} draft
 * @param {string} id
 */
export function readAnotherWay(draft, id) {
  const next = { ...draft };
  const copy = newId(next);
  return setFile(next, copy, draft.files[id]);
}

/**
 * The description and the stages stay in the draft, for if the day is described again.
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 * @param {string[]} rooms that the register names
 * @param {string} [nameInRecords] in a register of several clinics
 */
export const useRegister = (draft, clinicId, id, rooms, nameInRecords) =>
  withoutIdle(
    inClinic(draft, clinicId, (clinic, next) => {
      Object.assign(clinic, { records: id, name_in_records: nameInRecords });
      const added = rooms.filter(
        (name) => !clinic.rooms.some((room) => loosely(room.name) === loosely(name)),
      );
      clinic.rooms.push(...added.map((name) => newRoom(next, clinic, name)));
      for (const room of clinic.rooms) {
        room.in_register = rooms.some((name) => loosely(name) === loosely(room.name));
        const isBlank = !(room.in_register || room.volume_m3 || room.length_m || room.width_m);
        if (added.length && isBlank) dropRoom(clinic, room.id);
      }
      if (!clinic.rooms.length) clinic.rooms.push(newRoom(next, clinic, "Waiting room"));
    }),
  );

/**
 * @param {Draft} draft
 * @param {string} clinicId
 */
export const describeInstead = (draft, clinicId) =>
  inClinic(draft, clinicId, (clinic) => {
    delete clinic.records;
    delete clinic.name_in_records;
  });

/**
 * @param {Draft} draft
 * @param {string} id
 * @param {Place} place
 * @param {number | number[]} rate
 */
export const useRate = (draft, id, place, rate) =>
  withValue(
    inRoom(draft, ...place, (room) => {
      room.air_changes_per_hour = rate;
    }),
    ["files", id, "given"],
    { place, rate },
  );

/**
 * @param {Draft} draft
 * @param {Place | undefined} place
 */
export function roomAt(draft, place) {
  const clinic = draft.clinics.find((one) => one.id === place?.[0]);
  const room = clinic?.rooms.find((one) => one.id === place?.[1]);
  return clinic && room && { clinic, room };
}

/**
 * A log is in use for as long as its room has the rate that it gave.
 * @param {Draft} draft
 * @param {string} id
 */
export function usersOf(draft, id) {
  const { given } = draft.files[id] ?? {};
  const measured = roomAt(draft, given?.place);
  return {
    clinics: draft.clinics.filter((clinic) => clinic.records === id),
    measured: alike(measured?.room.air_changes_per_hour, given?.rate) ? measured : undefined,
    isOfScenario: [draft.community?.parameter_file, ...Object.values(draft.authors_files ?? {})].includes(id),
  };
}

/**
 * Its clinics are described again. A rate that it gave stays, as if it had been typed.
 * @param {Draft} draft
 * @param {string} id
 */
export function removeFile(draft, id) {
  let next = withValue(draft, ["files", id], undefined);
  for (const clinic of usersOf(draft, id).clinics) next = describeInstead(next, clinic.id);
  if (draft.community?.parameter_file === id)
    next = withValue(next, ["community", "parameter_file"], undefined);
  if (Object.values(draft.authors_files ?? {}).includes(id)) delete next.authors_files;
  return next;
}
