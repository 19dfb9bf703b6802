// The list of measures, each with its switch, its effect alone, and its settings.

import { folded, h, labelled, newId, pairsOf, replace, select, tick } from "./dom.js";
import { compareOnly, placeExtraStaff, placeMeasure, roomsWith } from "./draft/edits.js";
import { around, choice, field, group, row } from "./fields.js";
import * as kinds from "./kinds.js";
import {
  clinics,
  compared,
  currentClinic,
  drawAgain,
  edit,
  get,
  inOrder,
  options,
  reshape,
  work,
} from "./state.js";
import { percent, stageLabel } from "./words.js";

const SHARE_OF_DAYS = kinds.orRange(kinds.share, "Write a percentage such as 60, or a range such as 40-80.");

function staffPlace() {
  const { stages = [], interventions } = currentClinic() ?? {};
  const placed = interventions?.extra_staff?.stage ?? "consultation";
  const now = stages.find((stage) => stage.id === placed)?.name ?? placed;
  const names = [...new Set([...stages.map((stage) => stage.name), now])];
  return (
    stages.length > 0 &&
    labelled(
      "Where",
      select(pairsOf(names, stageLabel), now, (name) => edit(placeExtraStaff(work.draft, name))),
    )
  );
}

/** @param {string} name */
function deliveryInWords(name) {
  const own = get(["delivery", "measures", name, "share"]);
  if (own !== undefined)
    return kinds.isUnread(own) ? "" : `In force on ${SHARE_OF_DAYS.write(own)}% of days, as you said.`;
  if (work.draft.delivery?.level !== "typical") return "Assumed to be in force every day.";
  const [low, high] = options.typical_ranges[name].map(percent);
  return `Assumed to be in force on ${percent(options.typical_shares[name])} of days (${low} to ${high}).`;
}

/** @param {string} name */
function settingsOf(name) {
  /** @param {string} key */
  const at = (key) => ["interventions", name, key];
  /**
   * @param {string} key
   * @param {string} label
   * @param {Kind} kind
   * @param {string} [hint]
   */
  const setting = (key, label, kind, hint) =>
    field(at(key), label, kind, { usual: options.defaults.interventions[name][key], hint });
  /** @type {Record<string, (() => Child) | undefined>} */
  const controls = {
    retrofits: () => [
      choice(at("works"), "What is built", [
        ["", "What is priced, or openings"],
        ["openings", "Openings"],
        ["fans", "Extract fans"],
        ["turbines", "Roof turbines"],
      ]),
      setting(
        "minimum_air_changes_per_hour",
        "Air changes reached",
        kinds.number("an hour"),
        "WHO's guideline is 12.",
      ),
    ],
    masks: () => setting("share_wearing", "Uptake", kinds.share, "Attendees wearing one at any moment."),
    ccmdd: () =>
      setting("existing_coverage", "Already collect elsewhere", kinds.share, "Of stable HIV patients."),
    queue: () =>
      field(at("outdoor_volume_m3"), "Size of the covered area", kinds.volume(work.draft.feet), {
        placeholder: "As the rooms",
      }),
    appointments: () => [
      field(at("first_slot"), "First appointment", kinds.time, {
        usual: options.defaults.interventions[name].first_slot,
      }),
      field(at("last_slot"), "Last appointment", kinds.time, {
        usual: options.defaults.interventions[name].last_slot,
      }),
    ],
    air_cleaners: () => [
      setting("units_per_room", "Cleaners in each room", kinds.count()),
      setting(
        "clean_air_m3_per_hour",
        "Clean air from each",
        kinds.count("m³ an hour"),
        "The CADR on its label.",
      ),
    ],
    triage: () =>
      choice(at("action"), "People with symptoms", [
        ["separate", "Wait apart"],
        ["fast_track", "Go first"],
      ]),
    respirators: () => setting("share_of_time_worn", "Time worn", kinds.share),
    extra_staff: () => [staffPlace(), setting("staff", "Staff added", kinds.count())],
  };
  return controls[name]?.();
}

/** @param {string} name */
function roomTicks(name) {
  const clinic = currentClinic();
  const indoors = clinic?.rooms.filter((room) => !room.outdoor) ?? [];
  if (!("rooms" in options.defaults.interventions[name]) || !indoors.length) return null;
  const legend = clinics().length > 1 ? `In these rooms of ${clinic.name}` : "In these rooms";
  /** @param {Room} room */
  const box = ({ id, name: label }) =>
    tick(
      label,
      roomsWith(clinic, name).includes(id),
      (on) => edit(placeMeasure(work.draft, clinic.id, id, name, on)),
      {
        name: `${name} in ${id}`,
      },
    );
  return (
    (indoors.length > 1 || clinic.interventions?.[name]?.rooms) &&
    around(["clinics", work.clinic, "interventions", name, "rooms"], group(legend, indoors.map(box)))
  );
}

export class MeasureRow {
  /**
   * @param {string} name
   * @param {(name: string, on: boolean) => void} onSwitch
   */
  constructor(name, onSwitch) {
    const id = newId();
    const settings = settingsOf(name);
    this.name = name;
    this.box = h("input.switch", {
      type: "checkbox",
      role: "switch",
      id,
      name: `use ${name}`,
      "aria-describedby": `${id}-about ${id}-alone`,
      onchange: () => onSwitch(name, this.box.checked),
    });
    this.alone = h("div.alone.figures", { id: `${id}-alone` });
    const isTypical = work.draft.delivery?.level === "typical";
    const inForce = field(["delivery", "measures", name, "share"], "Days in force", SHARE_OF_DAYS, {
      usual: isTypical ? options.typical_shares[name] : 1,
    });
    this.delivery = h("p.hint.delivery");
    this.note = h("p.hint.note");
    this.settings = h(
      "div.settings",
      { role: "group", "aria-label": options.labels[name] },
      roomTicks(name),
      row(settings, inForce),
      this.note,
    );
    this.node = around(
      ["interventions", name],
      h(
        "li.measure",
        {},
        this.box,
        h(
          "div",
          {},
          h("label", { for: id }, options.labels[name]),
          h("p.hint", { id: `${id}-about` }, options.descriptions[name]),
          this.delivery,
        ),
        this.alone,
        this.settings,
      ),
    );
  }

  /**
   * `widest` is the number of cases that fills a bar.
   * @param {Answer | null} answer
   * @param {number} widest
   */
  show(answer, widest) {
    const applies = !answer?.not_applicable.includes(this.name);
    this.box.checked = work.draft.chosen.includes(this.name);
    // Its settings stay within reach, since one of them may be why it doesn't apply.
    this.node.classList.toggle("on", this.box.checked);
    this.delivery.textContent = deliveryInWords(this.name);
    const clinic = currentClinic();
    const isNowhere = clinic?.interventions?.[this.name]?.rooms?.length === 0;
    const booking = this.name === "appointments" && answer?.booking;
    this.note.textContent = isNowhere
      ? `It is in no room of ${clinic.name}, so it does nothing there.`
      : booking || "";
    const cases = answer?.packages[this.name]?.cases;
    if (!cases) return void replace(this.alone, !applies && h("small", {}, "Doesn't apply here"));
    if (this.name === "respirators" && answer.staff) {
      const { baseline, respirators } = answer.staff.yearly_risk;
      return void replace(
        this.alone,
        h("small", {}, `Staff's highest yearly risk: from ${baseline} to ${respirators}`),
      );
    }
    /** @param {number} value */
    const part = (value) => `${(100 * Math.max(value, 0)) / widest}%`;
    replace(
      this.alone,
      h(
        "span",
        {},
        h("strong", {}, cases.value_text),
        h("span.unseen", {}, " cases averted alone"),
        answer.has_intervals && h("small", {}, ` ${cases.low_text} to ${cases.high_text}`),
      ),
      h("span.bar", {}, h("span", { style: { width: part(cases.value) } })),
    );
  }
}

export const deliveryChooser = () =>
  choice(
    ["delivery", "level"],
    "Measures are kept up",
    [
      ["designed", "Every day, as designed"],
      ["typical", "As is typical in routine practice"],
    ],
    { after: drawAgain },
  );

export function measureChooser() {
  /**
   * @param {string} name
   * @param {boolean} on
   */
  function toggle(name, on) {
    const measures = inOrder(on ? [...compared(), name] : compared().filter((other) => other !== name));
    if (!measures.length) return drawAgain();
    reshape(compareOnly(work.draft, measures));
  }
  return folded(
    "more measures",
    "Compare more measures, or fewer",
    group(
      "Measures in the list and the report",
      inOrder(Object.keys(options.labels)).map((name) =>
        tick(options.labels[name], compared().includes(name), (on) => toggle(name, on), {
          name: `compare ${name}`,
        }),
      ),
    ),
  );
}
