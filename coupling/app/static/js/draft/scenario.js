// Between the draft and the scenario that it stands for. Lists keep their order, so that the key of a
// scenario's problem is the key of its field.

import {
  newId,
  rewriteFiles,
  rewriteRooms,
  rewriteStages,
  settleWaiting,
  USUAL_STAGES,
} from "./references.js";

export const SIDES = /** @type {const} */ (["length_m", "width_m", "height_m"]);
const NO_DIGEST = "0".repeat(32); // of a file that has never been dropped in

/** @param {{ name?: string, clinics: { name?: string }[] }} draft */
export const titleOf = (draft) =>
  draft.name || (draft.clinics.length === 1 && draft.clinics[0].name) || "My clinics";
/** @param {FileEntry} file */
export const addressOf = (file) => `${file.digest ?? NO_DIGEST}/${file.name}`;

/**
 * @param {unknown} one
 * @param {unknown} other
 */
export const alike = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/**
 * A copy with no undefined value and no empty table, since an empty cost could be read as free.
 * @template {object} Table
 * @param {Table} table
 * @returns {Table}
 */
export const pruned = (table) =>
  JSON.parse(JSON.stringify(table), (key, value) =>
    key && value?.constructor === Object && !Object.keys(value).length ? undefined : value,
  );

/**
 * A room as a scenario states it, but for its references.
 * @param {Room} room
 */
export function statedRoom({ id, by_volume, in_register, ...room }) {
  for (const key of by_volume ? SIDES : /** @type {const} */ (["volume_m3"])) delete room[key];
  return room;
}

/**
 * @param {Clinic} clinic is changed
 * @param {FileEntry | undefined} register
 */
function statedClinic(clinic, register) {
  /** @param {{ id: string, name: string }[]} entries */
  const named = (entries) => (/** @type {string} */ id) => entries.find((one) => one.id === id)?.name || id;
  rewriteRooms(clinic, named(clinic.rooms));
  rewriteStages(clinic, named(clinic.stages));
  const { id, description, stages, recorded_stages, name_in_records, rooms, ...rest } = clinic;
  const pathway = stages.map(({ id, ...stage }) => stage);
  const isUsual = alike(
    pathway,
    USUAL_STAGES.map((name) => ({ name })),
  );
  const { median_visit_minutes: visit } = description;
  return {
    ...pruned(rest),
    ...(register
      ? pruned({ tables: register.tables, imputation: register.imputation, name_in_records })
      : { description: { ...description, median_visit_minutes: visit === "unknown" ? undefined : visit } }),
    stages: register ? recorded_stages : isUsual ? undefined : pathway,
    rooms: rooms.map(statedRoom).map(({ waiting_for, ...room }) => ({
      ...room,
      waiting_for: alike(waiting_for, USUAL_STAGES) ? undefined : waiting_for,
    })),
  };
}

/**
 * What is run and what is downloaded. A report takes the first package as the user's own choice.
 * @param {Draft} draft
 * @returns {Scenario}
 */
export function scenarioOf(draft) {
  const copy = structuredClone(draft);
  const registers = copy.clinics.map((clinic) => copy.files[clinic.records ?? ""]);
  rewriteFiles(copy, (id) => addressOf(copy.files[id]));
  const { files, chosen, packages = [], clinics, last_id, feet, examples_rate, kept, ...rest } = copy;
  const stated = {
    ...pruned(rest),
    name: titleOf(draft),
    packages: chosen.length ? [...new Set([chosen.join("+"), ...packages])] : undefined,
    clinics: clinics.map((clinic, number) => statedClinic(clinic, registers[number])),
  };
  return JSON.parse(JSON.stringify(stated));
}

/**
 * Each clinic takes what the scenario says of rooms and stages for all of them.
 * @param {Draft} draft is changed
 */
function handDown(draft) {
  for (const [measure, shared] of Object.entries((draft.clinics.length && draft.interventions) || {})) {
    const { rooms, room, stage, ...rest } = shared;
    for (const clinic of draft.clinics) {
      const own = [...(clinic.rooms ?? []), ...(clinic.consulting_rooms ?? [])].map((one) =>
        folded(one.name),
      );
      const here = pruned({ rooms: rooms?.filter((name) => own.includes(folded(name))), room, stage });
      if (!Object.keys(here).length) continue;
      clinic.interventions = {
        ...clinic.interventions,
        [measure]: { ...here, ...clinic.interventions?.[measure] },
      };
    }
    draft.interventions = { ...draft.interventions, [measure]: rest };
  }
}

/** @param {string | undefined} name */
const folded = (name) => (name ?? "").trim().toLowerCase();

/**
 * @param {Clinic} clinic is changed from how a scenario states it
 * @param {Draft} draft
 */
function giveIds(clinic, draft) {
  if (clinic.records && clinic.stages) clinic.recorded_stages = clinic.stages;
  const stages = (!clinic.records && clinic.stages) || USUAL_STAGES.map((name) => ({ name }));
  clinic.id = newId(draft);
  clinic.description ??= {};
  clinic.stages = stages.map((stage) => ({ ...stage, id: newId(draft) }));
  clinic.rooms = (clinic.rooms ?? []).map((room) => ({
    ...room,
    id: newId(draft),
    waiting_for: room.waiting_for ?? USUAL_STAGES,
    ...("volume_m3" in room && !room.length_m && { by_volume: true }),
  }));
  /** @param {{ id: string, name: string }[]} entries */
  const idIn = (entries) => (/** @type {string} */ name) =>
    entries.find((one) => folded(one.name) === folded(name))?.id ?? name;
  rewriteRooms(clinic, idIn(clinic.rooms));
  rewriteStages(clinic, idIn(clinic.stages));
  settleWaiting(clinic);
}

/**
 * The pathway of each described clinic must be spelt out, as the server does when it opens a file.
 * @param {Scenario} scenario
 * @returns {Draft}
 */
export function draftOf(scenario) {
  const [first, ...packages] = scenario.packages ?? [];
  const draft = /** @type {Draft} */ (structuredClone({ clinics: [], ...scenario, packages }));
  Object.assign(draft, { files: {}, chosen: first?.split("+") ?? [] });
  handDown(draft);
  for (const clinic of draft.clinics) giveIds(clinic, draft);
  rewriteFiles(draft, (name, clinic) => {
    const own = /** @type {Partial<FileEntry>} */ (clinic ?? {});
    const way = clinic && {
      kind: "register",
      tables: { ...draft.tables, ...own.tables },
      imputation: own.imputation,
    };
    const file = pruned({ name, ...way });
    delete own.tables;
    delete own.imputation;
    const id = Object.keys(draft.files).find((other) => alike(draft.files[other], file)) ?? newId(draft);
    draft.files[id] = file;
    return id;
  });
  if (!draft.authors_files) delete draft.tables;
  return draft;
}

/**
 * Version 0.2 kept a scenario, with the rest of the work beside it.
 * @param {SavedWork} saved
 * @returns {Draft}
 */
export function draftOfSaved(saved) {
  if ("version" in saved) return saved.draft;
  const draft = draftOf(saved.draft);
  for (const clinic of draft.clinics) {
    if (clinic.records) clinic.description = saved.descriptions?.[clinic.name] ?? {};
  }
  return { ...draft, chosen: saved.chosen ?? draft.chosen, feet: saved.feet };
}
