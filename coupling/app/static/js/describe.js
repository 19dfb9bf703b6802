// Step 1: where you are, and the clinic's day.

import { call } from "./api.js";
import { button, card, element, folded, h, heading, notice, pairsOf, replace } from "./dom.js";
import { around, choice, clinicPicker, drawAgain, field, row, yesNo } from "./fields.js";
import * as kinds from "./kinds.js";
import { check, found, goTo, problemList } from "./problems.js";
import { roomsCard } from "./rooms.js";
import { stagesCard } from "./stages.js";
import {
  blankDraft,
  changed,
  clinics,
  currentClinic,
  events,
  newClinic,
  open,
  options,
  titleOf,
  work,
} from "./state.js";
import { plural } from "./words.js";

/** @returns {Draft} */
const example = () => ({
  ...blankDraft(),
  clinics: [
    {
      name: "Hill clinic (made up)",
      catchment_adults: 18000,
      description: { attendees: 220, closes: "16:00", median_visit_minutes: 170 },
      rooms: [
        { name: "Main waiting room", length_m: 11, width_m: 6.5, height_m: 2.8 },
        { name: "Corridor", length_m: 12, width_m: 2, waiting_for: ["consultation"] },
      ],
    },
  ],
});

/**
 * @param {Draft} draft
 * @param {Partial<Work>} [more]
 */
function startFrom(draft, more) {
  open(draft, { feet: work.feet, ...more });
  changed();
  drawAgain();
}

export function describeView() {
  const clinic = currentClinic();
  async function goOn() {
    await check();
    if (!found.problems.length) return events.dispatchEvent(new CustomEvent("go", { detail: "check" }));
    if (found.problems[0].key.length) goTo(found.problems[0].key);
    const list = document.getElementById("all-problems");
    if (!list) return;
    replace(list, problemList(found.problems));
    events.addEventListener("changed", () => replace(list), { once: true });
  }
  return h(
    "div.with-aside",
    {},
    heading(
      "Describe your clinic",
      "A head count and the size of one room are enough for a first answer. Grey figures are used until you type your own.",
    ),
    aside(),
    h(
      "div.stack",
      {},
      placeCard(),
      clinic ? [clinicCard(clinic), roomsCard(), clinic.description && stagesCard()] : noClinicCard(),
      h("div", { id: "all-problems" }),
      h("div.actions", {}, button("Next: check the day", goOn, "primary")),
    ),
  );
}

function aside() {
  const earlier = h("ul.earlier");
  const list = folded("earlier", "Earlier work", earlier);
  list.addEventListener("toggle", async () => {
    if (!list.open) return;
    const others = (await call("GET", "saved")).recent.filter((saved) => saved.work.id !== work.id);
    /** @param {Saved} saved */
    const item = ({ saved_at, work: { id, draft, ...rest } }) =>
      h(
        "li",
        {},
        button(titleOf(draft), () => startFrom(draft, rest), "link"),
        h(
          "small",
          {},
          new Date(1000 * saved_at).toLocaleString([], { dateStyle: "medium", timeStyle: "short" }),
        ),
      );
    replace(
      earlier,
      others.length ? others.map(item) : h("li", {}, "Nothing yet. Your work is kept as you type."),
    );
  });
  return h(
    "div.aside",
    {},
    h("h2", {}, "Other ways to start"),
    h(
      "div.buttons",
      {},
      button("Fill in an example", () => startFrom(example())),
      h("a.button", { href: "#files" }, "Open a file"),
      button("Start afresh", () => startFrom(blankDraft())),
    ),
    list,
  );
}

function placeCard() {
  /** @param {string} key */
  const at = (key) => ["community", key];
  /** @type {Pair[]} */
  const countries = [["", "The study's: rural KwaZulu-Natal"], ...pairsOf(options.countries, String)];
  const calibration = work.draft.community?.parameter_file;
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
  });

function addClinic() {
  work.draft.clinics = [...clinics(), newClinic(`Clinic ${clinics().length + 1}`)];
  delete work.draft.authors_files;
  work.clinic = clinics().length - 1;
  changed();
  drawAgain();
  element("input", element("#clinic")).select();
}

function removeClinic() {
  if (!confirm(`Remove ${currentClinic().name} and its rooms?`)) return;
  clinics().splice(work.clinic, 1);
  work.clinic = Math.max(work.clinic - 1, 0);
  changed();
  drawAgain();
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
      button("Describe my own clinic", addClinic),
    ),
  );
}

/** @param {Clinic} clinic */
function clinicCard(clinic) {
  /** @param {...string} keys */
  const at = (...keys) => ["clinics", work.clinic, ...keys];
  const several = clinics().length > 1;
  const node = card(
    several ? `Your ${plural(clinics().length, "clinic")}` : "Your clinic",
    several && h("div.toolbar", {}, clinicPicker("Now showing"), button("Remove this clinic", removeClinic)),
    row(
      field(at("name"), "Name of the clinic", kinds.text),
      (several || work.draft.catchment_adults === undefined) &&
        catchmentField(at("catchment_adults"), "Adults who use it"),
    ),
    clinic.description ? dayFields(at) : recordsNote(clinic, at),
    folded(
      "day",
      "More about the day",
      row(
        field(at("days_open_per_year"), "Days open in a year", kinds.count("days"), {
          usual: options.defaults.days_open_per_year,
        }),
      ),
      yesNo(at("has_appointments"), "Visits are booked by time already"),
      clinic.description && moreDayFields(at),
    ),
    (several || work.draft.name) &&
      folded(
        "title",
        "Title of the report",
        field(["name"], "Title", kinds.text, { placeholder: titleOf({ clinics: clinics() }) }),
      ),
    button("+ Add another clinic", addClinic, "link"),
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

/** @param {At} at */
const dayFields = (at) => [
  row(
    dayField(
      at,
      "attendees",
      "People on an ordinary day",
      kinds.orRange(kinds.count("people"), "Write digits only, such as 200, or a range such as 150-250."),
      "From the register or a head count, with children and companions.",
      { usual: null, needed: true },
    ),
    dayField(
      at,
      "median_visit_minutes",
      "Length of a usual visit",
      kinds.orRange(kinds.number("minutes"), "Write a number such as 120, or a range such as 90-150."),
      "Ask 20 people, as they leave, when they came. A range such as 90-150 will do.",
      { placeholder: "Unknown" },
    ),
  ),
  row(
    dayField(at, "opens", "People start to arrive at", kinds.time, "On the 24-hour clock."),
    dayField(at, "closes", "The last person leaves at", kinds.time),
  ),
  row(dayField(at, "art_share", "Visits for HIV treatment", kinds.share, "From the monthly report.")),
];

/** @param {At} at */
const moreDayFields = (at) => [
  yesNo(at("description", "overnight"), "Closes the next day"),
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
 * @param {Clinic} clinic
 * @param {At} at
 */
function recordsNote(clinic, at) {
  function describeInstead() {
    delete clinic.records;
    delete clinic.imputation;
    clinic.description = work.descriptions?.[clinic.name] ?? {};
    changed();
    drawAgain();
  }
  return around(
    at("records"),
    notice(
      "quiet",
      `The day comes from the register ${clinic.records}. `,
      h("a", { href: "#files" }, "See the file"),
      ", or ",
      button("describe the day instead", describeInstead, "link"),
      ".",
    ),
  );
}
