// Drives the page's pure functions for test_edits.py: node edits.mjs NAME, with JSON in and out.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { rowsOf, shownRows } from "../../../coupling/app/static/js/district_rows.js";
import * as edits from "../../../coupling/app/static/js/draft/edits.js";
import * as files from "../../../coupling/app/static/js/draft/file_edits.js";
import * as prices from "../../../coupling/app/static/js/draft/prices.js";
import * as scenarios from "../../../coupling/app/static/js/draft/scenario.js";
import * as kinds from "../../../coupling/app/static/js/kinds.js";

const { draftOf, scenarioOf } = scenarios;
const NAMES = ["Hall", "Passage", "Veranda", "Ward.1", "=Annex", "Día", "#2"];
const STEPS = ["triage", "pharmacy", "laboratory", "cashier", "vitals"];
const MEASURES = ["uvgi", "masks", "extra_staff"];

/** So that an edit which changes the draft that it was given throws. */
function frozen(value) {
  if (value && typeof value === "object" && !Object.isFrozen(value)) Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

function randomEdit(draft, random, examples) {
  const pick = (items) => items[Math.floor(random() * items.length)];
  const unused = (names, entries) => pick(names.filter((name) => !entries.some((one) => one.name === name)));
  const clinic = pick(draft.clinics);
  const [{ id }, room, stage, on] = [clinic, pick(clinic.rooms), pick(clinic.stages), random() < 0.5];
  const at = ["clinics", draft.clinics.indexOf(clinic)];
  const inRoom = [...at, "rooms", clinic.rooms.indexOf(room)];
  const set = (path, value) => edits.withValue(draft, path, value);
  const rename = (path, name) => name && set([...path, "name"], name);
  const file = pick(["a", "b"]);
  const entry = { name: "register.csv", digest: file.repeat(32), kind: "register", tables: { sheet: file }, ...draft.files[file] };
  return pick([
    () => draft.clinics.length < 4 && edits.addClinic(draft),
    () => draft.clinics.length > 1 && edits.removeClinic(draft, id),
    () => rename(at, unused(NAMES, draft.clinics)),
    () => edits.addRoom(draft, id),
    () => clinic.rooms.length > 1 && edits.removeRoom(draft, id, room.id),
    () => rename(inRoom, unused(NAMES, clinic.rooms)),
    () => edits.setOutdoor(draft, id, room.id, on),
    () => edits.setByVolume(draft, id, room.id, on && 120),
    () => set([...inRoom, "openings"], pick([undefined, [], [{ width_m: 1, height_m: 1, usually_open: on }]])),
    () => set([...at, "description", "opens"], pick([undefined, "07:00", "08:00"])),
    () => set([...at, "description", "median_visit_minutes"], pick(["unknown", 156, [90, 150]])),
    () => !clinic.records && edits.addStage(draft, id, pick(STEPS)),
    () => !clinic.records && stage.name !== "consultation" && edits.removeStage(draft, id, stage.id),
    () => !clinic.records && edits.moveStageUp(draft, id, stage.id),
    () => !clinic.records && edits.giveOwnRoom(draft, id, stage.id, "Own room"),
    () => !clinic.records && edits.setWaiting(draft, id, room.id, stage.id, on),
    () => {
      const name = !clinic.records && stage.name !== "consultation" && unused(STEPS, clinic.stages);
      return name && edits.renameStage(draft, id, stage.id, name);
    },
    () => edits.placeExtraStaff(draft, stage.name),
    () => !room.outdoor && edits.placeMeasure(draft, id, room.id, "uvgi", on),
    () => edits.choose(draft, MEASURES.filter(() => random() < 0.6)),
    () => files.useRegister(files.setFile(draft, file, entry), id, file, ["Tent"], on ? "Ward 9" : undefined),
    () => files.setFile(draft, file, { ...entry, tables: { columns: { [`In ${file}`]: "arrival" }, sheet: pick(NAMES) } }),
    () => files.useRegister(files.setFile(draft, file, entry), id, file, []),
    () => files.describeInstead(draft, id),
    () => files.removeFile(draft, file),
    () => set(["costs", "budget_per_year"], pick([undefined, 5000])),
    () => set(["costs", "measures", "masks", "yearly"], pick([undefined, 0, 70])),
    () => prices.addExamples(draft, examples),
  ])();
}

/** With the figures that the form would ask for. */
function completed(draft) {
  const clinics = draft.clinics.map((clinic) => ({
    ...clinic,
    catchment_adults: 5000,
    description: { attendees: 60, ...clinic.description },
    rooms: clinic.rooms.map((room) => ({ length_m: 8, width_m: 5, ...room })),
  }));
  return { ...draft, clinics };
}

function checkNothingIsStale(draft) {
  for (const clinic of draft.clinics) {
    const [rooms, stages] = [clinic.rooms, clinic.stages].map((entries) => entries.map((one) => one.id));
    for (const id of clinic.interventions?.uvgi?.rooms ?? []) assert(rooms.includes(id));
    for (const id of clinic.rooms.flatMap((room) => room.waiting_for)) assert(stages.includes(id));
    const staffed = clinic.interventions?.extra_staff?.stage;
    assert(!staffed?.startsWith("#") || stages.includes(staffed));
    assert(!clinic.records || draft.files[clinic.records]);
  }
}

const commands = {
  /** For each seed, the scenario after so many edits. */
  edited: ({ seeds, steps, examples }) =>
    seeds.map((seed) => {
      let state = seed * 7919 + 1;
      const random = () => (state = (state * 48271) % 2147483647) / 2147483647;
      let draft = completed(edits.addClinic(draftOf({ format_version: 1, measures: MEASURES })));
      for (let step = 0; step < steps; step++) {
        draft = completed(randomEdit(frozen(draft), random, examples) || draft);
        checkNothingIsStale(draft);
      }
      return scenarioOf(JSON.parse(JSON.stringify(draft)));
    }),
  reopened: (opened) => opened.map((scenario) => scenarioOf(draftOf(scenario))),
  /** Each is JavaScript, with the modules above and `given` in reach. */
  evaluated({ code, given }) {
    const names = { ...edits, ...files, ...prices, ...scenarios, kinds, rowsOf, shownRows, given };
    return new Function(...Object.keys(names), code)(...Object.values(names));
  },
};

console.log(JSON.stringify(commands[process.argv[2]](JSON.parse(readFileSync(0, "utf8")))));
