// The list of measures, each with its switch, its effect alone, and its settings.

import { folded, h, newId, replace, tick } from "./dom.js";
import { around, choice, drawAgain, field, group, row } from "./fields.js";
import * as kinds from "./kinds.js";
import { stageNames } from "./stages.js";
import { clinics, compared, currentClinic, inOrder, options, set, work } from "./state.js";
import { stageLabel } from "./words.js";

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
  const otherStages = () => stageNames(currentClinic() ?? {}).filter((stage) => stage !== "consultation");
  /** @type {Record<string, (() => Child) | undefined>} */
  const controls = {
    retrofits: () =>
      setting(
        "minimum_air_changes_per_hour",
        "Air changes reached",
        kinds.number("an hour"),
        "WHO's guideline is 12.",
      ),
    masks: () => setting("share_wearing", "Uptake", kinds.share, "Attendees wearing one at any moment."),
    ccmdd: () =>
      setting("existing_coverage", "Already collect elsewhere", kinds.share, "Of stable HIV patients."),
    queue: () =>
      field(at("outdoor_volume_m3"), "Size of the covered area", kinds.volume(work.feet), {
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
    extra_staff: () => [
      choice(
        at("stage"),
        "Where",
        ["consultation", ...otherStages()].map((stage) => [stage, stageLabel(stage)]),
      ),
      setting("staff", "Staff added", kinds.count()),
    ],
  };
  return controls[name]?.();
}

/** @param {string} name */
function roomTicks(name) {
  const indoors =
    currentClinic()
      ?.rooms.filter((room) => !room.outdoor)
      .map((room) => room.name) ?? [];
  if (!("rooms" in options.defaults.interventions[name]) || !indoors.length) return null;
  const path = ["clinics", work.clinic, "interventions", name, "rooms"];
  const everywhere = work.draft.interventions?.[name]?.rooms;
  const here = () => currentClinic().interventions?.[name]?.rooms;
  /** @param {string} room */
  const has = (room) =>
    (here() ?? everywhere ?? indoors).some((own) => own.toLowerCase() === room.toLowerCase());
  /**
   * @param {string} room
   * @param {boolean} on
   */
  function toggle(room, on) {
    const rooms = indoors.filter((other) => (other === room ? on : has(other)));
    set(path, rooms.length === indoors.length && !everywhere ? undefined : rooms);
  }
  const legend = clinics().length > 1 ? `In these rooms of ${currentClinic().name}` : "In these rooms";
  return (
    (indoors.length > 1 || here()) &&
    around(
      path,
      group(
        legend,
        indoors.map((room) => tick(room, has(room), (on) => toggle(room, on))),
      ),
    )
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
    const inForce = field(
      ["delivery", "measures", name, "share"],
      "Days in force",
      kinds.orRange(kinds.share, "Write a percentage such as 60, or a range such as 40-80."),
      {
        usual: isTypical ? options.typical_shares[name] : 1,
        hint: isTypical ? "The grey figure is our assumption." : "",
      },
    );
    const details = [roomTicks(name), row(settings, inForce)].filter(Boolean);
    this.settings =
      details.length > 0 && h("div.settings", { role: "group", "aria-label": options.labels[name] }, details);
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
    this.box.checked = applies && work.chosen.includes(this.name);
    this.box.disabled = !applies;
    this.node.classList.toggle("on", this.box.checked);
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
    work.chosen = work.chosen.filter((other) => measures.includes(other));
    work.draft.packages &&= work.draft.packages.filter((own) =>
      own.split("+").every((part) => measures.includes(part)),
    );
    set(["measures"], measures);
    drawAgain();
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
