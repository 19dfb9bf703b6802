// Every change to clinics, rooms, stages and the choice of measures. Each gives a new draft and leaves the old
// one as it was, so that it can be gone back to.

import { newId, rewriteRooms, rewriteStages, settleWaiting, USUAL_STAGES } from "./references.js";
import { SIDES } from "./scenario.js";

export const METRES_PER_FOOT = 0.3048;
const BEFORE_FILES = ["screening", "triage"];

/**
 * With undefined, the key goes.
 * @template Table
 * @param {Table} table
 * @param {Key} path
 * @param {unknown} value
 * @returns {Table}
 */
export function withValue(table, [step, ...rest], value) {
  const copy = Object(Array.isArray(table) ? [...table] : { ...table });
  copy[step] = rest.length ? withValue(copy[step], rest, value) : value;
  if (copy[step] === undefined) delete copy[step];
  return copy;
}

/**
 * @param {Draft} draft
 * @param {string} id
 * @param {(clinic: Clinic, draft: Draft) => unknown} change is given copies
 */
export function inClinic(draft, id, change) {
  const next = { ...draft };
  next.clinics = draft.clinics.map((clinic) => {
    if (clinic.id !== id) return clinic;
    const copy = structuredClone(clinic);
    change(copy, next);
    settleWaiting(copy);
    return copy;
  });
  return next;
}

/**
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 * @param {(room: Room, clinic: Clinic) => unknown} change
 */
export const inRoom = (draft, clinicId, id, change) =>
  inClinic(draft, clinicId, (clinic) => {
    for (const room of clinic.rooms) if (room.id === id) change(room, clinic);
  });

/**
 * @param {string} start
 * @param {{ name: string }[]} others
 */
function freeName(start, others) {
  const taken = new Set(others.map((other) => other.name?.toLowerCase()));
  let number = others.length + 1;
  while (taken.has(`${start} ${number}`.toLowerCase())) number++;
  return `${start} ${number}`;
}

/**
 * @param {Draft} draft is changed
 * @param {Clinic} clinic
 * @param {string} name
 * @returns {Room}
 */
export const newRoom = (draft, clinic, name) => ({
  id: newId(draft),
  name,
  waiting_for: clinic.stages.map((stage) => stage.id),
});

/**
 * @param {Draft} draft
 * @param {string} [name]
 */
export function addClinic({ authors_files, ...draft }, name = freeName("Clinic", draft.clinics)) {
  const stages = USUAL_STAGES.map((stage) => ({ id: newId(draft), name: stage }));
  /** @type {Clinic} */
  const clinic = { id: newId(draft), name, description: {}, stages, rooms: [] };
  clinic.rooms.push(newRoom(draft, clinic, "Waiting room"));
  return { ...draft, clinics: [...draft.clinics, clinic] };
}

/**
 * @param {Draft} draft
 * @param {string} id
 */
export const removeClinic = (draft, id) =>
  withoutIdle({ ...draft, clinics: draft.clinics.filter((clinic) => clinic.id !== id) });

/**
 * @param {Draft} draft
 * @param {string} clinicId
 */
export const addRoom = (draft, clinicId) =>
  inClinic(draft, clinicId, (clinic, next) =>
    clinic.rooms.push(
      newRoom(next, clinic, clinic.rooms.length ? freeName("Room", clinic.rooms) : "Waiting room"),
    ),
  );

/**
 * @param {Clinic} clinic is changed
 * @param {string} id
 */
export function dropRoom(clinic, id) {
  clinic.rooms = clinic.rooms.filter((room) => room.id !== id);
  rewriteRooms(clinic, (other) => (other === id ? undefined : other));
}

/**
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 */
export const removeRoom = (draft, clinicId, id) =>
  withoutIdle(inClinic(draft, clinicId, (clinic) => dropRoom(clinic, id)));

/**
 * Measures that go in rooms don't apply outdoors.
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 * @param {boolean} on
 */
export const setOutdoor = (draft, clinicId, id, on) =>
  withoutIdle(
    inRoom(draft, clinicId, id, (room, clinic) => {
      room.outdoor = on || undefined;
      for (const settings of on ? Object.values(clinic.interventions ?? {}) : []) {
        if (settings.rooms) settings.rooms = settings.rooms.filter((other) => other !== id);
      }
    }),
  );

/**
 * Both the sides and the volume are kept, and the scenario has only one of them.
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 * @param {number | false} volume_m3 from its sides, or false to go by those again
 */
export const setByVolume = (draft, clinicId, id, volume_m3) =>
  inRoom(draft, clinicId, id, (room) => {
    room.by_volume = volume_m3 !== false;
    if (volume_m3 !== false) room.volume_m3 ??= Number(volume_m3.toPrecision(6)) || null;
  });

/**
 * For sizes that were typed in the wrong unit: the figures stay, and now mean this one.
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {boolean} feet
 */
export function reread(draft, clinicId, feet) {
  const factor = feet ? METRES_PER_FOOT : 1 / METRES_PER_FOOT;
  /**
   * @param {Values} table
   * @param {readonly string[]} keys
   * @param {number} by
   */
  function scale(table, keys, by) {
    for (const key of keys)
      if (typeof table[key] === "number") table[key] = Number((table[key] * by).toPrecision(10));
  }
  const scaled = inClinic(draft, clinicId, ({ rooms }) => {
    for (const room of rooms) {
      for (const one of [room, ...(room.openings ?? [])]) scale(Object(one), SIDES, factor);
      scale(Object(room), ["volume_m3"], factor ** 3);
    }
  });
  return { ...scaled, feet };
}

/**
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 * @param {string} stage
 * @param {boolean} on
 */
export const setWaiting = (draft, clinicId, id, stage, on) =>
  inRoom(draft, clinicId, id, (room) => {
    room.waiting_for = toggled(room.waiting_for, stage, on);
  });

/**
 * @param {string[]} items
 * @param {string} item
 * @param {boolean} on
 */
const toggled = (items, item, on) => [...items.filter((other) => other !== item), ...(on ? [item] : [])];

/**
 * People wait for it where they wait for the step beside it.
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} name
 */
export const addStage = (draft, clinicId, name) =>
  inClinic(draft, clinicId, ({ stages, rooms }, next) => {
    if (!name || stages.some((stage) => stage.name === name)) return;
    const [id, comesFirst] = [newId(next), BEFORE_FILES.includes(name)];
    const beside = comesFirst ? stages[0] : stages.find((stage) => stage.name === "consultation");
    stages.splice(comesFirst ? 0 : stages.length, 0, { id, name });
    for (const room of rooms) if (beside && room.waiting_for.includes(beside.id)) room.waiting_for.push(id);
  });

/**
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 * @param {string} name
 */
export const renameStage = (draft, clinicId, id, name) =>
  inClinic(draft, clinicId, ({ stages }) => {
    for (const stage of stages) if (stage.id === id) stage.name = name;
  });

/**
 * Extra staff who were to work there go to the consultations.
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 */
export const removeStage = (draft, clinicId, id) =>
  inClinic(draft, clinicId, (clinic) => {
    clinic.stages = clinic.stages.filter((stage) => stage.id !== id);
    rewriteStages(clinic, (other) => (other === id ? undefined : other));
  });

/**
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 */
export const moveStageUp = (draft, clinicId, id) =>
  inClinic(draft, clinicId, ({ stages }) => {
    const at = stages.findIndex((stage) => stage.id === id);
    if (at > 0) stages.splice(at - 1, 0, ...stages.splice(at, 1));
  });

/**
 * A new room, and the only one where people wait for that stage.
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 * @param {string} name
 */
export const giveOwnRoom = (draft, clinicId, id, name) =>
  inClinic(draft, clinicId, ({ rooms }, next) => {
    for (const room of rooms) room.waiting_for = toggled(room.waiting_for, id, false);
    const isTaken = rooms.some((room) => room.name?.toLowerCase() === name.toLowerCase());
    rooms.push({ id: newId(next), name: isTaken ? freeName(name, rooms) : name, waiting_for: [id] });
  });

/**
 * At the stage of this name in every clinic. One that has none can't adopt the measure.
 * @param {Draft} draft
 * @param {string} name
 */
export const placeExtraStaff = (draft, name) => ({
  ...draft,
  clinics: draft.clinics.map((clinic) =>
    withValue(
      clinic,
      ["interventions", "extra_staff", "stage"],
      name === "consultation" ? undefined : (clinic.stages.find((stage) => stage.name === name)?.id ?? name),
    ),
  ),
});

/**
 * @param {Clinic} clinic
 * @param {string} measure
 */
export const roomsWith = (clinic, measure) =>
  clinic.interventions?.[measure]?.rooms ??
  clinic.rooms.filter((room) => !room.outdoor).map((room) => room.id);

/**
 * @param {Draft} draft
 * @param {string} clinicId
 * @param {string} id
 * @param {string} measure
 * @param {boolean} on
 */
export const placeMeasure = (draft, clinicId, id, measure, on) =>
  inClinic(draft, clinicId, (clinic) => {
    const rooms = toggled(roomsWith(clinic, measure), id, on);
    const all = roomsWith({ ...clinic, interventions: {} }, measure);
    const isEverywhere = rooms.length === all.length && all.every((one) => rooms.includes(one));
    clinic.interventions = withValue(
      clinic.interventions,
      [measure, "rooms"],
      isEverywhere ? undefined : rooms,
    );
  });

/**
 * @param {Draft} draft
 * @param {string} measure
 */
const hasNoRoom = ({ clinics }, measure) =>
  clinics.length > 0 && clinics.every((clinic) => clinic.interventions?.[measure]?.rooms?.length === 0);

/** @param {Draft} draft */
export const withoutIdle = (draft) => ({
  ...draft,
  chosen: draft.chosen.filter((one) => !hasNoRoom(draft, one)),
});

/**
 * A measure that had been left with no room goes into all of them again.
 * @param {Draft} draft
 * @param {string[]} chosen in the order of the list
 */
export function choose(draft, chosen) {
  let { clinics } = draft;
  for (const measure of chosen.filter((one) => !draft.chosen.includes(one) && hasNoRoom(draft, one))) {
    clinics = clinics.map((clinic) => withValue(clinic, ["interventions", measure, "rooms"], undefined));
  }
  return { ...draft, clinics, chosen };
}

/**
 * @param {Draft} draft
 * @param {string[]} measures
 */
export const compareOnly = (draft, measures) => ({
  ...draft,
  measures,
  chosen: draft.chosen.filter((one) => measures.includes(one)),
  packages: draft.packages?.filter((one) => one.split("+").every((part) => measures.includes(part))),
});
