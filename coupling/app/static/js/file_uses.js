// What each kind of file showed, and the button that puts it into the draft.

import { button, h, labelled, notice, pairsOf, replace, select, svg } from "./dom.js";
import {
  changed,
  clinics,
  currentClinic,
  fileChoices,
  newClinic,
  newRoom,
  open,
  options,
  set,
  titleOf,
  volumeFromSides,
  work,
} from "./state.js";
import { duration, listing, percent, plural, stageLabel } from "./words.js";

/**
 * @param {string} a
 * @param {string} b
 */
const same = (a, b) =>
  String(a)
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "") ===
  String(b)
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, "");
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
 * @param {string} name
 * @param {Register} read
 * @param {FileChoices} choices
 */
function register(name, read, choices) {
  const summaries = read.clinics
    .slice(0, 10)
    .map((own) =>
      h(
        "p",
        {},
        read.clinics.length > 1 && `${own.clinic}: `,
        h("strong", {}, plural(own.attendees, "attendee")),
        `, who waited a median of ${duration(own.median_wait_minutes)}.`,
      ),
    );
  /** @type {Pair[]} */
  const pairs = clinics().map((clinic, number) => [number, clinic.name]);
  const target = select(pairs, work.clinic, () => {});

  function use() {
    if (!clinics().length) work.draft.clinics = [newClinic(read.clinics[0].clinic)];
    work.clinic = Number(target.value);
    const clinic = currentClinic();
    if (clinic.description) work.descriptions = { ...work.descriptions, [clinic.name]: clinic.description };
    for (const key of /** @type {const} */ (["description", "stages", "imputation"])) delete clinic[key];
    clinic.records = name;
    if (Object.values(choices.imputation ?? {}).some(Boolean))
      clinic.imputation = structuredClone(choices.imputation);
    // A scenario has one set of these for all of its files.
    const others =
      (clinics().some((other) => other.records && other.records !== name) && work.draft.tables) || {};
    /** @type {TableOptions} */
    const own = JSON.parse(JSON.stringify(choices.tables));
    work.draft.tables = { ...others, ...own };
    for (const key of /** @type {const} */ (["columns", "labels"]))
      if (others[key]) work.draft.tables[key] = { ...others[key], ...own[key] };
    const added = read.rooms.filter((room) => !clinic.rooms.some((own) => same(own.name, room)));
    /** @param {Room} room */
    const isKept = (room) =>
      room.volume_m3 || room.length_m || room.width_m || read.rooms.some((own) => same(own, room.name));
    clinic.rooms = [...clinic.rooms.filter((room) => !added.length || isKept(room)), ...added.map(newRoom)];
    changed();
    return [
      `${clinic.name} now uses this register. `,
      added.length
        ? [
            `It names ${listing(added)}, so `,
            link("describe", added.length > 1 ? "give those rooms' sizes" : "give that room's size"),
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
    action(pairs.length > 1 && labelled("Clinic", target), "Use this register", use),
  ];
}

/** @type {Record<string, Pair[]>} */
const MEANINGS = {
  sex: [
    ["female", "Female"],
    ["male", "Male"],
    ["other", "Other"],
  ],
  visit_reason: [
    ["art", "HIV treatment"],
    ["chronic", "Other planned care"],
    ["acute", "Acute care"],
    ["companion", "A companion"],
  ],
};
const UNANSWERED = "?";

/**
 * For a register's own words for sexes and reasons.
 * @param {Reading} reading
 * @param {FileChoices} choices
 * @param {() => void} read
 */
export function labelMeanings({ unknown_labels = [], preview }, choices, read) {
  const given = choices.tables.labels ?? {};
  /** @param {string} heading */
  const nameOf = (heading) =>
    Object.keys(MEANINGS).find((name) => preview?.headings[preview.matched[name]] === heading);
  const asked = unknown_labels.flatMap(([heading, label]) =>
    nameOf(heading) ? `${nameOf(heading)}:${label}` : [],
  );
  const keys = [...new Set([...Object.keys(given), ...asked])].sort();
  /** @param {string} key */
  const ask = (key) => {
    const [name, label] = [key.slice(0, key.indexOf(":")), key.slice(key.indexOf(":") + 1)];
    /** @type {Pair[]} */
    const pairs = [[UNANSWERED, "Choose"], ...MEANINGS[name], ["", "Not recorded"]];
    return labelled(
      `“${label}” as a ${name.replace("_", " ")}`,
      select(
        pairs,
        given[key] ?? UNANSWERED,
        (meaning) => {
          choices.tables.labels = {
            ...choices.tables.labels,
            [key]: meaning === UNANSWERED ? undefined : meaning,
          };
          read();
        },
        { name: key },
      ),
    );
  };
  return keys.length > 0 && h("div", {}, h("h3", {}, "What its words mean"), h("div.row", {}, keys.map(ask)));
}

/**
 * For a scan log's points whose names don't say what they are.
 * @param {Reading} reading
 * @param {FileChoices} choices
 * @param {() => void} read
 */
export function placeRoles(reading, choices, read) {
  const given = choices.imputation?.places ?? {};
  const places = [...new Set([...Object.keys(given), ...(reading.unknown_places ?? [])])].sort();
  /** @type {Pair[]} */
  const pairs = [["", "Choose"], ...pairsOf(options.place_roles, stageLabel)];
  /**
   * @param {string} place
   * @returns {(role: string) => void}
   */
  const choose = (place) => (role) => {
    choices.imputation = {
      ...choices.imputation,
      places: { ...choices.imputation?.places, [place]: role || undefined },
    };
    read();
  };
  return (
    places.length > 0 &&
    h(
      "div",
      {},
      h("h3", {}, "What each place is"),
      h(
        "div.row",
        {},
        places.map((place) =>
          labelled(place, select(pairs, given[place] ?? "", choose(place), { name: `place ${place}` })),
        ),
      ),
    )
  );
}

const allRooms = () => clinics().flatMap((clinic) => clinic.rooms.map((room) => ({ clinic, room })));

/** @param {Room} room */
function volumeOf(room) {
  const volume = Number(room.volume_m3 ?? volumeFromSides(room));
  return volume > 0 ? volume : undefined;
}

/**
 * The room that a log is from. A log with head counts needs its volume.
 * @param {FileChoices} choices
 */
export function roomOfLog(choices) {
  const rooms = allRooms();
  const found =
    rooms.find(({ clinic, room }) => clinic.name === choices.room?.[0] && room.name === choices.room?.[1]) ??
    rooms.find(({ clinic }) => clinic === currentClinic());
  return { ...found, volume_m3: found && volumeOf(found.room) };
}

/**
 * @param {FileChoices} choices
 * @param {() => void} read
 */
export function roomPicker(choices, read) {
  const rooms = allRooms();
  /** @type {Pair[]} */
  const pairs = rooms.map(({ clinic, room }, at) => [
    at,
    clinics().length > 1 ? `${room.name}, ${clinic.name}` : room.name,
  ]);
  return (
    pairs.length > 0 &&
    labelled(
      "It was measured in",
      select(
        pairs,
        rooms.findIndex(({ room }) => room === roomOfLog(choices).room),
        (at) => {
          const { clinic, room } = rooms[Number(at)];
          choices.room = [clinic.name, room.name];
          read();
        },
      ),
    )
  );
}

/**
 * @param {Co2} measured
 * @param {FileChoices} choices
 * @param {() => void} read
 */
function co2(measured, choices, read) {
  const rate = measured.room.air_changes_per_hour;
  function use() {
    const { room } = roomOfLog(choices);
    if (!room) return "There is no room to give it to.";
    room.air_changes_per_hour = rate;
    changed();
    return [
      `${room.name} now has ${[rate].flat().join(" to ")} air changes an hour. `,
      link("try", "See what that changes"),
    ];
  }
  return [
    h("p.lead", {}, h("strong", {}, measured.words)),
    chart(measured),
    measured.method === "decay" &&
      h(
        "p.hint",
        {},
        "The rate is from the fall in CO₂ after people left, so it holds only if the windows stayed as they were.",
      ),
    clinics().length > 0 && action(roomPicker(choices, read), "Use this rate for the room", use),
  ];
}

/** @param {Co2} measured */
function chart({ readings, fitted }) {
  const [first, last] = [readings.hours[0], readings.hours[readings.hours.length - 1]];
  const [low, high] = [Math.min(...readings.ppm), Math.max(...readings.ppm)];
  /**
   * @param {number} hours
   * @param {number} ppm
   */
  const point = (hours, ppm) =>
    `${(1000 * (hours - first)) / (last - first || 1)},${100 - (100 * (ppm - low)) / (high - low || 1)}`;
  /** @type {Map<number, string>} */
  const curves = new Map();
  for (const [at, period] of fitted.period.entries()) {
    curves.set(period, `${curves.get(period) ?? ""} ${point(fitted.hours[at], fitted.ppm[at])}`);
  }
  const about = `CO₂ from ${Math.round(low)} to ${Math.round(high)} ppm, over ${plural(Math.round(last - first), "hour")}. The thick lines are the fits.`;
  return h(
    "figure.chart",
    {},
    svg(
      "svg",
      { viewBox: "0 -6 1000 112", preserveAspectRatio: "none", role: "img", "aria-label": "CO₂ over time" },
      svg("polyline", {
        points: readings.hours.map((hours, at) => point(hours, readings.ppm[at])).join(" "),
      }),
      [...curves.values()].map((points) => svg("polyline", { class: "fit", points })),
    ),
    h("figcaption.hint", {}, about),
  );
}

/**
 * @param {Draft} draft
 * @param {string[]} filesNeeded
 */
function scenario(draft, filesNeeded) {
  const own = draft.clinics ?? [];
  const missing = filesNeeded.filter((file) => !Object.hasOwn(fileChoices, file));
  function use() {
    open(structuredClone(draft), { feet: work.feet });
    changed();
    return [
      "It is open, and what you had is under Earlier work. ",
      link("describe", "Look it over"),
      ", or ",
      link("try", "try measures"),
      ".",
    ];
  }
  return [
    h(
      "p",
      {},
      h("strong", {}, titleOf(draft)),
      ": ",
      own.length
        ? `${plural(own.length, "clinic")}, with ${plural(own.flatMap((clinic) => clinic.rooms).length, "room")}`
        : "no clinics of its own",
      draft.costs ? ", and costs." : ".",
    ),
    missing.length > 0 &&
      notice(
        "caution",
        `It also needs ${listing(missing)}. Drop ${missing.length > 1 ? "them" : "it"} in too.`,
      ),
    action(null, "Open it", use),
  ];
}

/** @param {string} name */
const calibration = (name) =>
  action(null, "Use it as the community", () => {
    set(["community"], { parameter_file: name });
    return "The community is now this calibration.";
  });

/**
 * For a file that was read without a problem.
 * @param {string} name
 * @param {Reading} reading
 * @param {FileChoices} choices
 * @param {() => void} read
 */
export function usesOf(name, reading, choices, read) {
  if (reading.register) return register(name, reading.register, choices);
  if (reading.co2) return co2(reading.co2, choices, read);
  return reading.draft ? scenario(reading.draft, reading.files_needed ?? []) : calibration(name);
}
