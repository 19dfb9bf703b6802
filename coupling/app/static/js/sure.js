// What is assumed, and how the interval narrows as the user fills it in.

import { latestAnswer } from "./answer.js";
import { card, element, h, replace, tick } from "./dom.js";
import { withValue } from "./draft/edits.js";
import { field, row } from "./fields.js";
import * as kinds from "./kinds.js";
import { clinics, currentClinic, edit, events, get, work } from "./state.js";
import { listing, twoFigures } from "./words.js";

const MOST_STEPS = 5;

/**
 * The interval of the infections a year, each time that what is unknown has changed.
 * @type {{ label: string, stated: string[], drawn: string[], middle: number, ends: number[] }[]}
 */
let steps = [];
events.addEventListener("opened", () => (steps = []));
events.addEventListener("answered", () => {
  const { risk, assumed } = latestAnswer() ?? {};
  if (!risk || !assumed) return;
  const { stated, drawn } = assumed;
  const middle = risk.infections_per_year;
  const last = steps.at(-1);
  const isSame = last && String(last.drawn) === String(drawn);
  const learnt = stated.filter((one) => last && !last.stated.includes(one));
  const label = isSame
    ? last.label
    : !last
      ? "At first"
      : learnt.length
        ? `With ${listing(learnt)}`
        : "With less known";
  const step = { label, stated, drawn, middle, ends: risk.ends ?? [middle, middle] };
  steps = [...(isSame ? steps.slice(0, -1) : steps), step].slice(-MOST_STEPS);
});

/**
 * With "I don't know" as an answer, which the scenario takes as it does an empty field.
 * @param {AbortSignal} signal
 */
export function visitLength(signal) {
  const path = ["clinics", work.clinic, "description", "median_visit_minutes"];
  const said = () => get(path) === "unknown";
  const unsure = tick(
    "I don't know",
    said(),
    (on) => edit(withValue(work.draft, path, on ? "unknown" : undefined)),
    {
      name: "visit unknown",
    },
  );
  const note = h("p.hint", { role: "status" });
  function show() {
    element("input", unsure).checked = said();
    note.textContent = said()
      ? "Then a wide range of lengths is assumed, and the answer's interval is wider."
      : "";
  }
  events.addEventListener("changed", show, { signal });
  show();
  const hint =
    "From arriving to leaving. Ask 20 people, as they leave, when they came. A range such as 90-150 will do.";
  return h(
    "div",
    {},
    field(path, "Length of a usual visit", kinds.visit, { placeholder: "Unknown", hint }),
    unsure,
    note,
  );
}

/** The bars are on a log scale, where an interval's width is its ratio. */
function narrowing() {
  const all = steps.flatMap((step) => step.ends).filter((end) => end > 0);
  const [low, high] = [Math.min(...all) / 1.2, Math.max(...all) * 1.2];
  /** @param {number} value */
  const at = (value) => (100 * Math.log(Math.max(value, low) / low)) / Math.log(high / low);
  /** @param {(typeof steps)[number]} step */
  const line = ({ label, middle, ends: [from, to] }) =>
    h(
      "li",
      {},
      h("span", {}, steps.length > 1 ? label : "Now"),
      h(
        "span.range",
        {},
        h("span", { style: { marginLeft: `${at(from)}%`, width: `${at(to) - at(from)}%` } }),
      ),
      h("strong", {}, from < to ? `${twoFigures(from)} to ${twoFigures(to)}` : twoFigures(middle)),
    );
  return (
    all.length > 0 && [
      h("h3", {}, "Infections a year, with no measure"),
      h("ol.narrowing", {}, steps.map(line)),
    ]
  );
}

/** @param {AbortSignal} signal */
export function sureCard(signal) {
  const figures = h("div.stack.figures.sure");
  const outside = ["clinics", work.clinic, "description", "outside_share"];
  const share = kinds.orRange(kinds.share, "Write a percentage such as 25, or a range such as 10-40.");
  const node = card(
    "How sure is this?",
    figures,
    clinics().length === 1 &&
      !currentClinic().records &&
      row(
        visitLength(signal),
        field(outside, "Waiting done in the open air", share, {
          placeholder: "Unknown",
          hint: "Of all those waiting at mid-morning, the share under no roof.",
        }),
      ),
  );
  /**
   * @param {string} label
   * @param {string[]} items
   */
  const line = (label, items) => items.length > 0 && h("p", {}, h("strong", {}, label), `${listing(items)}.`);
  return {
    node,
    /** @param {Answer | null} answer */
    show(answer) {
      const { assumed, risk } = answer ?? {};
      node.hidden = !assumed;
      replace(
        figures,
        assumed && [
          line("You gave ", assumed.stated),
          line("Unknown, and so within the interval: ", assumed.drawn),
          line("Assumed to be usual: ", assumed.usual),
          h("div", {}, narrowing()),
          risk?.advice && h("p", {}, h("strong", {}, "What to measure first: "), risk.advice),
        ],
      );
    },
  };
}
