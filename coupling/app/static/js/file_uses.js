// What each kind of file showed, and the button that puts it into the draft.

import { chart } from "./co2_chart.js";
import { button, h, labelled, notice, pairsOf, replace, select } from "./dom.js";
import { addClinic } from "./draft/edits.js";
import {
  attach,
  loosely,
  readAnotherWay,
  roomAt,
  useRate,
  useRegister,
  usersOf,
} from "./draft/file_edits.js";
import { withExamplesConverted } from "./draft/prices.js";
import { draftOf, titleOf } from "./draft/scenario.js";
import { fresh, held } from "./held.js";
import { start } from "./saving.js";
import {
  announce,
  clinics,
  currentClinic,
  edit,
  options,
  reshape,
  say,
  showClinic,
  volumeFromSides,
  work,
} from "./state.js";
import { duration, fewOf, listing, percent, plural } from "./words.js";

/**
 * @param {string} step
 * @param {string} label
 */
const link = (step, label) => h("a", { href: `#${step}` }, label);

/**
 * A button, with a place under it to say what it did.
 * @param {Child} controls
 * @param {string} label
 * @param {() => Child} act
 */
function action(controls, label, act) {
  const said = h("div", { role: "status" });
  return [
    h(
      "div.toolbar.start",
      {},
      controls,
      button(label, () => replace(said, notice("done", act())), "primary"),
    ),
    said,
  ];
}

/**
 * @param {FileCard} card
 * @param {Register} read
 */
function register(card, read) {
  const isOfSeveral = read.clinics.length > 1;
  const summaries = read.clinics
    .slice(0, 10)
    .map((own) =>
      h(
        "p",
        {},
        isOfSeveral && `${own.clinic}: `,
        h("strong", {}, plural(own.attendees, "attendee")),
        `, who waited a median of ${duration(own.median_wait_minutes)}.`,
      ),
    );
  const names = read.clinics.map((own) => own.clinic);
  const rows = select(pairsOf(names, String), names[0], () => {});
  /** @param {string | undefined} id */
  function suggestRows(id) {
    const clinic = clinics().find((one) => one.id === id);
    const wanted = loosely(clinic?.name_in_records ?? clinic?.name);
    rows.value = names.find((name) => loosely(name) === wanted) ?? rows.value;
  }
  /** @type {Pair[]} */
  const pairs = clinics().map((clinic) => [clinic.id, clinic.name]);
  const first = usersOf(work.draft, card.id).clinics[0] ?? currentClinic();
  const target = select([...pairs, ["", "A new clinic"]], first?.id ?? "", suggestRows);
  suggestRows(first?.id);

  function use() {
    card.choices.kind = "register";
    let draft = card.kept();
    if (!target.value) draft = addClinic(draft, isOfSeveral ? rows.value : undefined);
    const number = target.value
      ? draft.clinics.findIndex((one) => one.id === target.value)
      : clinics().length;
    const [rooms, name] = isOfSeveral ? [read.rooms_by_clinic[rows.value], rows.value] : [read.rooms];
    edit(useRegister(draft, draft.clinics[number].id, card.id, rooms, name));
    fresh.delete(card.choices.digest);
    showClinic(number);
    const unsized = currentClinic().rooms.filter((room) => !volumeOf(room));
    return [
      `${currentClinic().name} now uses this register. `,
      unsized.length
        ? [
            `People wait in ${listing(unsized.map((room) => room.name))}, so `,
            link("describe", unsized.length > 1 ? "give those rooms' sizes" : "give that room's size"),
            ".",
          ]
        : link("check", "Watch the day"),
    ];
  }
  return [
    summaries,
    read.share_of_times_known < 1 &&
      h(
        "p",
        {},
        `${percent(read.share_of_times_known)} of the times were recorded. The rest are filled in from similar visits.`,
      ),
    read.rooms.length > 0 && h("p", {}, `They waited in ${listing(read.rooms)}.`),
    action(
      [
        (pairs.length > 1 || isOfSeveral) && labelled("For the clinic", target),
        isOfSeveral && labelled("Take the rows of", rows),
      ],
      "Use this register",
      use,
    ),
    pairs.length > 1 &&
      !/\.(csv|tsv|txt)$/i.test(card.choices.name) &&
      h(
        "p",
        {},
        button("Read another of its sheets too", () => reshape(readAnotherWay(card.kept(), card.id)), "link"),
      ),
  ];
}

/** @param {Room} room */
function volumeOf(room) {
  const volume = room.by_volume ? Number(room.volume_m3) : volumeFromSides(room);
  return volume > 0 ? volume : undefined;
}

/**
 * The room that a log is from: the one that was picked, or else the first of the clinic that is showing.
 * @param {FileCard} card
 */
const roomOfLog = ({ choices }) =>
  roomAt(work.draft, choices.room) ??
  roomAt(work.draft, [currentClinic()?.id, currentClinic()?.rooms[0]?.id]);

/**
 * A log with head counts needs it.
 * @param {FileCard} card
 */
export function volumeOfLog(card) {
  const found = roomOfLog(card);
  return found && volumeOf(found.room);
}

/** @param {FileCard} card */
export function roomPicker(card) {
  /** @type {Pair[]} */
  const pairs = clinics().flatMap((clinic) =>
    clinic.rooms.map(
      (room) =>
        /** @type {Pair} */ ([
          `${clinic.id} ${room.id}`,
          room.name + (clinics().length > 1 ? `, ${clinic.name}` : ""),
        ]),
    ),
  );
  const now = roomOfLog(card);
  /** @param {string} ids */
  function pick(ids) {
    card.choices.room = /** @type {Place} */ (ids.split(" "));
    card.read();
  }
  return (
    pairs.length > 0 &&
    labelled(
      "It was measured in",
      select(pairs, now ? `${now.clinic.id} ${now.room.id}` : "", pick, { name: "room" }),
    )
  );
}

/**
 * @param {FileCard} card
 * @param {Co2} measured
 */
function co2(card, measured) {
  const [rate, found] = [measured.room.air_changes_per_hour, roomOfLog(card)];
  function use() {
    if (!found) return "Choose the room first.";
    card.choices.room = [found.clinic.id, found.room.id];
    edit(useRate(card.kept(), card.id, card.choices.room, rate));
    return [
      `${found.room.name} now has ${[rate].flat().join(" to ")} air changes an hour. `,
      link("try", "See what that changes"),
    ];
  }
  const picker = roomPicker(card);
  return [
    h("p.lead", {}, h("strong", {}, measured.words)),
    chart(measured),
    measured.method === "decay" &&
      h(
        "p.hint",
        {},
        "The rate is from the fall in CO₂ after people left, so it holds only if the windows stayed as they were.",
      ),
    picker
      ? action(picker, "Use this rate for the room", use)
      : h("p", {}, "Describe a room to give it this rate."),
  ];
}

/**
 * A new way of reading reaches whatever already uses the file.
 * @param {FileCard} card
 * @param {Reading} reading
 */
export function followReading({ id, choices }, { register, co2 }) {
  const { clinics: users, measured } = usersOf(work.draft, id);
  let { draft } = work;
  for (const { id: clinicId, name_in_records: name } of register ? users : []) {
    const rooms = (name ? register?.rooms_by_clinic[name] : register?.rooms) ?? [];
    draft = useRegister(draft, clinicId, id, rooms, name);
  }
  if (co2 && measured && measured.room.id === choices.room?.[1]) {
    draft = useRate(draft, id, choices.room, co2.room.air_changes_per_hour);
  }
  edit(draft, `reading ${id}`);
}

/**
 * As new work. It takes a file that it names only if that was dropped in for it, and has no namesake.
 * @param {Scenario} scenario
 */
export function openScenario(scenario) {
  let draft = { ...withExamplesConverted(draftOf(scenario), options.starting_costs), feet: work.draft.feet };
  const dropped = held.filter((file) => fresh.has(file.digest));
  const names = [...Object.values(draft.files), ...held].map((file) => file.name);
  for (const { name, digest = "" } of dropped) {
    if (!names.includes(name.replace(/(\.[^.]*)?$/, " (2)$1")) && !/ \(\d+\)(\.[^.]*)?$/.test(name)) {
      draft = { ...draft, ...attach(draft, { name }, digest) };
    }
  }
  start(draft);
  const lacksFiles = Object.values(draft.files).some((file) => !file.digest);
  announce("go", lacksFiles ? "files" : draft.clinics.length > 1 ? "district" : "describe");
  window.scrollTo(0, 0);
  say(`Opened “${titleOf(draft)}”. What you had is under Saved work.`);
}

/**
 * @param {Scenario} scenario
 * @param {string[]} filesNeeded
 */
function scenario(scenario, filesNeeded) {
  const { clinics: own = [] } = scenario;
  return [
    h(
      "p",
      {},
      h("strong", {}, titleOf({ name: scenario.name, clinics: own })),
      ": ",
      own.length
        ? `${plural(own.length, "clinic")}, with ${plural(own.flatMap((clinic) => clinic.rooms ?? []).length, "room")}`
        : "no clinics of its own",
      scenario.costs ? ", and costs." : ".",
      filesNeeded.length > 0 && ` It also needs ${fewOf(filesNeeded)}.`,
    ),
    h(
      "div.buttons",
      {},
      button("Open it", () => openScenario(scenario), "primary"),
    ),
  ];
}

/** @param {FileCard} card */
const calibration = (card) =>
  action(null, "Use it as the community", () => {
    edit({ ...card.kept(), community: { parameter_file: card.id } });
    return "The community is now this calibration.";
  });

/**
 * For a file that was read without a problem.
 * @param {FileCard} card
 * @param {Reading} reading
 */
export function usesOf(card, reading) {
  if (reading.register) return register(card, reading.register);
  if (reading.co2) return co2(card, reading.co2);
  if (reading.draft) return scenario(reading.draft, reading.files_needed ?? []);
  return reading.kind === "calibration" && calibration(card);
}
