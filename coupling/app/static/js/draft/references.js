// A draft names its rooms, stages and files by ids that outlast a rename. These are all the places that do.

export const USUAL_STAGES = ["files", "vitals", "consultation"];

/**
 * It counts on in `draft`, so no id is ever used twice.
 * @param {{ last_id?: number }} draft
 */
export function newId(draft) {
  draft.last_id = (draft.last_id ?? 0) + 1;
  return `#${draft.last_id}`;
}

/** @typedef {(reference: string) => string | undefined} Rewrite With no answer, the reference goes. */

/**
 * @param {string[]} references
 * @param {Rewrite} rewrite
 */
const rewritten = (references, rewrite) => references.flatMap((one) => rewrite(one) ?? []);

/**
 * @template {string} Name
 * @param {Partial<Record<Name, string>> | undefined} table
 * @param {Name} key
 * @param {Rewrite} rewrite
 */
function rewriteKey(table, key, rewrite) {
  if (table?.[key] === undefined) return;
  table[key] = rewrite(table[key]);
  if (table[key] === undefined) delete table[key];
}

/**
 * @param {Clinic} clinic is changed
 * @param {Rewrite} rewrite
 */
export function rewriteRooms(clinic, rewrite) {
  const settings = Object.values(clinic.interventions ?? {});
  for (const one of [...settings, ...(clinic.recorded_stages ?? [])]) {
    if (one.rooms) one.rooms = rewritten(one.rooms, rewrite);
  }
  for (const one of [...settings, ...(clinic.posts ?? [])]) rewriteKey(one, "room", rewrite);
  if (clinic.posts) clinic.posts = clinic.posts.filter((post) => post.room);
  for (const room of clinic.rooms) {
    if (!room.opens_onto) continue;
    const flows = Object.entries(room.opens_onto).map(([other, flow]) => [rewrite(other), flow]);
    room.opens_onto = Object.fromEntries(flows.filter(([other]) => other !== undefined));
  }
}

/**
 * @param {Clinic} clinic is changed
 * @param {Rewrite} rewrite
 */
export function rewriteStages(clinic, rewrite) {
  for (const room of clinic.rooms) room.waiting_for = rewritten(room.waiting_for, rewrite);
  rewriteKey(clinic.interventions?.extra_staff, "stage", rewrite);
}

/**
 * @param {Draft} draft is changed, with its clinics
 * @param {(reference: string, clinic?: Clinic) => string | undefined} rewrite
 */
export function rewriteFiles(draft, rewrite) {
  for (const clinic of draft.clinics) rewriteKey(clinic, "records", (file) => rewrite(file, clinic));
  rewriteKey(draft.community, "parameter_file", rewrite);
  for (const key of /** @type {const} */ (["attendees", "inputs"]))
    rewriteKey(draft.authors_files, key, rewrite);
}

/**
 * Leaves a described clinic's ticks as the model will read them: in order, and with any added stage that has
 * no room of its own waited for in the general ones.
 * @param {Clinic} clinic is changed
 */
export function settleWaiting({ records, rooms, stages }) {
  if (records) return;
  /** @param {string[]} names */
  const used = (names) =>
    rooms.filter((room) =>
      names.every((name) => stages.some((one) => one.name === name && room.waiting_for.includes(one.id))),
    );
  const general = used(USUAL_STAGES).length ? used(USUAL_STAGES) : used(["consultation"]);
  const roomless = stages.filter(
    ({ id, name }) => !USUAL_STAGES.includes(name) && !rooms.some((room) => room.waiting_for.includes(id)),
  );
  for (const room of rooms) {
    room.waiting_for = stages
      .filter(
        (one) => room.waiting_for.includes(one.id) || (roomless.includes(one) && general.includes(room)),
      )
      .map((one) => one.id);
  }
}
