// Step 1: where you are, and the clinic's day.

import { button, card, element, folded, h, heading, notice, onceButton, pairsOf, replace } from "./dom.js";
import { addClinic, removeClinic, withValue } from "./draft/edits.js";
import { describeInstead } from "./draft/file_edits.js";
import { draftOf } from "./draft/scenario.js";
import { around, choice, clinicPicker, field, row, yesNo } from "./fields.js";
import * as kinds from "./kinds.js";
import { check, found, goTo, keyText, problemList } from "./problems.js";
import { roomsCard } from "./rooms.js";
import { savedList } from "./saved_list.js";
import { start } from "./saving.js";
import { stagesCard } from "./stages.js";
import {
  announce,
  blankDraft,
  clinics,
  currentClinic,
  drawAgain,
  edit,
  events,
  options,
  reshape,
  showClinic,
  work,
} from "./state.js";
import { visitLength } from "./sure.js";
import { plural } from "./words.js";

// Each of these slips changes the answer many times over, so Next stops for it once.
const WORTH_A_STOP = ["roomy", "high_ceiling", "night_clinic"];
/** @type {Set<string>} */
const stoppedFor = new Set();

function example() {
  const { format_version, start_year, delivery, feet } = blankDraft();
  const rooms = [
    { name: "Main waiting room", length_m: 11, width_m: 6.5, height_m: 2.8 },
    { name: "Corridor", length_m: 12, width_m: 2, waiting_for: ["consultation"] },
  ];
  const description = { attendees: 220, closes: "16:00", median_visit_minutes: 170 };
  const clinic = { name: "Hill clinic (made up)", catchment_adults: 18000, description, rooms };
  return { ...draftOf({ format_version, start_year, delivery, clinics: [clinic] }), feet };
}

/** @param {Draft} [draft] */
function startFrom(draft) {
  start(draft);
  drawAgain();
}

async function goOn() {
  await check();
  /** @param {Problem} doubt */
  const mark = (doubt) => `${work.id} ${keyText(doubt.key)} ${doubt.message}`;
  const doubts = found.doubts.filter(
    (doubt) => WORTH_A_STOP.includes(doubt.kind) && doubt.key[1] === work.clinic,
  );
  const first = found.problems[0] ?? doubts.find((doubt) => !stoppedFor.has(mark(doubt)));
  if (!first) return announce("go", "check");
  for (const doubt of found.problems.length ? [] : doubts) stoppedFor.add(mark(doubt));
  if (first.key.length) goTo(first.key);
  const list = document.getElementById("all-problems");
  if (!list || !found.problems.length) return;
  replace(list, problemList(found.problems));
  events.addEventListener("changed", () => replace(list), { once: true });
}

/** @param {AbortSignal} signal */
export function describeView(signal) {
  const clinic = currentClinic();
  return h(
    "div.with-aside",
    {},
    heading(
      "Describe your clinic",
      "A head count and the size of one room are enough for a first answer. Grey figures are assumed until you type your own.",
    ),
    h(
      "div.aside",
      {},
      h("h2", {}, "Other ways to start"),
      h(
        "div.buttons",
        {},
        onceButton("Fill in an example", () => startFrom(example())),
        h("a.button", { href: "#files" }, "Open a file"),
        button("Start afresh", () => startFrom()),
      ),
      savedList(),
    ),
    h(
      "div.stack",
      {},
      placeCard(),
      clinic
        ? [clinicCard(clinic, signal), roomsCard(signal), !clinic.records && stagesCard(signal)]
        : noClinicCard(),
      h("div", { id: "all-problems" }),
      h(
        "div.actions",
        {},
        clinics().length > 1 && h("a.button", { href: "#district" }, "Back to the district"),
        button("Next: check the day", goOn, "primary"),
      ),
    ),
  );
}

function placeCard() {
  /** @param {string} key */
  const at = (key) => ["community", key];
  /** @type {Pair[]} */
  const countries = [["", "The study's: rural KwaZulu-Natal"], ...pairsOf(options.countries, String)];
  const calibration = work.draft.files[work.draft.community?.parameter_file ?? ""]?.name;
  return around(
    ["community"],
    card(
      "Where you are",
      row(
        calibration
          ? h("p", {}, `The community is the calibration in ${calibration}.`)
          : choice(at("country"), "Country", countries, {
              hint: "It sets how much TB and HIV there is. If yours is not here, pick a similar one and give your own figures.",
            }),
        field(["start_year"], "Measures would begin in", kinds.count(), {
          usual: 2021,
          hint: "Cases are counted over ten years.",
        }),
      ),
      !calibration &&
        folded(
          "place",
          "Use your own TB and HIV figures",
          h(
            "p.hint",
            {},
            "The model is fitted to any that you give, which takes about a minute. Adults are aged 15 and over.",
          ),
          row(
            field(at("tb_incidence_per_100k"), "New TB cases a year", kinds.count("per 100,000"), {
              hint: "Estimated incidence, not only the cases notified.",
            }),
            choice(
              at("tb_incidence_ages"),
              "Counted among",
              [
                ["adults", "Adults"],
                ["all", "People of all ages"],
              ],
              { hint: "WHO's figures are for all ages." },
            ),
          ),
          row(
            field(at("hiv_prevalence"), "Adults with HIV", kinds.share, {
              hint: "From a survey or the district's estimates.",
            }),
            field(at("art_coverage"), "Of those, on treatment", kinds.share, { hint: "ART coverage." }),
          ),
        ),
      folded(
        "climate",
        "Wind and seasons",
        h("p.hint", {}, "These matter for rooms whose windows you list."),
        row(
          field(
            ["climate", "wind_m_s"],
            "The usual wind",
            kinds.orRange(kinds.number("m/s"), "Write a number such as 2, or a range such as 1-4."),
            { usual: [1, 4] },
          ),
          field(
            ["climate", "months_windows_shut"],
            "Cold or rain keeps windows shut",
            kinds.number("months a year"),
            { usual: 0 },
          ),
        ),
      ),
      work.draft.catchment_adults !== undefined &&
        row(catchmentField(["catchment_adults"], "Adults served in all")),
    ),
  );
}

/**
 * @param {Key} path
 * @param {string} label
 */
const catchmentField = (path, label) =>
  field(path, label, kinds.count("adults"), {
    hint: "The catchment population aged 15 and over. Without it, cases are counted for every 100,000 adults.",
    ...estimate(path),
  });

/**
 * A figure that an import worked out says so, until the user types over it.
 * @param {Key} path
 * @returns {FieldOptions}
 */
function estimate(path) {
  const [name, { estimated = [] }] = [String(path.at(-1)), (path[0] === "clinics" && currentClinic()) || {}];
  const others = estimated.filter((other) => other !== name);
  if (others.length === estimated.length) return {};
  return {
    hint: "This was estimated from your lists. Type over it if you know better.",
    apply: (value) =>
      withValue(withValue(work.draft, path, value), [...path.slice(0, 2), "estimated"], others),
  };
}

export function addAnotherClinic() {
  edit(addClinic(work.draft));
  showClinic(clinics().length - 1);
  announce("go", "describe");
  element("input", element("#clinic")).select();
}

function removeThisClinic() {
  const { id, name } = currentClinic();
  reshape(removeClinic(work.draft, id), `Removed ${name || "the clinic"}.`);
}

function noClinicCard() {
  const source = work.draft.authors_files
    ? "a clinic from the study authors' files"
    : "the eight synthetic clinics that come with clinicflow";
  return around(
    ["authors_files"],
    card(
      "Your clinic",
      h("p", {}, `This scenario uses ${source}.`),
      button("Describe my own clinic", addAnotherClinic),
    ),
  );
}

/**
 * @param {Clinic} clinic
 * @param {AbortSignal} signal
 */
function clinicCard(clinic, signal) {
  /** @type {At} */
  const at = (...keys) => ["clinics", work.clinic, ...keys];
  const several = clinics().length > 1;
  const node = card(
    several ? `Your ${plural(clinics().length, "clinic")}` : "Your clinic",
    several &&
      h("div.toolbar", {}, clinicPicker("Now showing"), onceButton("Remove this clinic", removeThisClinic)),
    row(
      field(at("name"), "Name of the clinic", kinds.text),
      (several || work.draft.catchment_adults === undefined) &&
        catchmentField(at("catchment_adults"), "Adults who use it"),
    ),
    clinic.records ? recordsNote(clinic.records, at) : dayFields(at, signal),
    folded(
      "day",
      "More about the day",
      row(
        field(at("days_open_per_year"), "Days open in a year", kinds.count("days"), {
          usual: options.defaults.days_open_per_year,
          ...estimate(at("days_open_per_year")),
        }),
      ),
      yesNo(at("has_appointments"), "Visits are booked by time already"),
      !clinic.records && moreDayFields(at),
    ),
    button("+ Add another clinic", addAnotherClinic, "link"),
  );
  node.id = "clinic";
  return around(at(), node);
}

/**
 * @param {At} at
 * @param {keyof Description} key
 * @param {string} label
 * @param {Kind} kind
 * @param {string} [hint]
 * @param {FieldOptions} [more]
 */
const dayField = (at, key, label, kind, hint, more) =>
  field(at("description", key), label, kind, { usual: options.defaults.description[key], hint, ...more });

/**
 * @param {At} at
 * @param {AbortSignal} signal
 */
const dayFields = (at, signal) => [
  row(
    dayField(
      at,
      "attendees",
      "People on an ordinary day",
      kinds.orRange(kinds.count("people"), "Write digits only, such as 200, or a range such as 150-250."),
      "From the register or a head count, with children and companions.",
      { usual: null, needed: true, ...estimate(at("description", "attendees")) },
    ),
    visitLength(signal),
  ),
  row(
    dayField(at, "opens", "People start to arrive at", kinds.time, "On the 24-hour clock."),
    h(
      "div",
      {},
      dayField(at, "closes", "The last person leaves at", kinds.time),
      yesNo(at("description", "overnight"), "Closes the next day"),
    ),
  ),
  row(dayField(at, "art_share", "Visits for HIV treatment", kinds.share, "From the monthly report.")),
];

/** @param {At} at */
const moreDayFields = (at) => [
  dayField(
    at,
    "arrivals_by_hour",
    "Arrivals in each hour from opening",
    kinds.numbers,
    "Count people at the gate for one day. Percentages will do.",
  ),
  row(
    dayField(
      at,
      "outside_share",
      "Waiting done in the open air",
      kinds.orRange(kinds.share, "Write a percentage such as 25, or a range such as 10-40."),
      "Of all those waiting at mid-morning, the share under no roof.",
      { placeholder: "Unknown" },
    ),
    dayField(at, "acute_share", "Visits for acute care", kinds.share, "Those that can't be booked ahead."),
  ),
  row(
    dayField(at, "child_share", "Children under 16", kinds.share, "Of everyone who comes."),
    dayField(at, "companion_share", "Companions", kinds.share, "People who come with a patient."),
  ),
];

/**
 * @param {string} file
 * @param {At} at
 */
function recordsNote(file, at) {
  const { name } = work.draft.files[file];
  const instead = () =>
    reshape(describeInstead(work.draft, currentClinic().id), `${name} is no longer used here.`);
  return around(
    at("records"),
    notice(
      "quiet",
      `The day comes from the register ${name}. `,
      h("a", { href: "#files" }, "See the file"),
      ", or ",
      button("describe the day instead", instead, "link"),
      ".",
    ),
  );
}
