// Step 3: switch measures on and off, and see what they would do.

import { followAnswer, latestAnswer, staleNote } from "./answer.js";
import { designsCard } from "./designs.js";
import { button, card, h, heading, nextStep, notice, table, update } from "./dom.js";
import * as edits from "./draft/edits.js";
import { clinicPicker } from "./fields.js";
import { deliveryChooser, MeasureRow, measureChooser } from "./measures.js";
import { onTheForm } from "./messages.js";
import { currency, moneyCard, showMoney } from "./money.js";
import { found, goTo } from "./problems.js";
import { compared, drawAgain, edit, events, inOrder, packageLabel, work } from "./state.js";
import { sureCard } from "./sure.js";
import { fewer, listing, percent, plural, roughly, twoFigures, upperFirst, whole } from "./words.js";

/** @param {AbortSignal} signal */
export function tryView(signal) {
  const [progress, lead, rooms] = [h("div"), h("div.stack.figures"), h("div.figures")];
  const [outcome, money] = [h("div.figures"), h("div.stack.figures")];
  const brief = h("p.brief.figures", { role: "status" });
  const sure = sureCard(signal);
  const rows = compared().map(
    (name) =>
      new MeasureRow(name, (own, on) =>
        choose(on ? [...work.draft.chosen, own] : work.draft.chosen.filter((other) => other !== own)),
      ),
  );
  const node = h(
    "div.stack",
    {},
    heading("What would help most?", "Switch measures on to see what they would do together."),
    staleNote(),
    lead,
    h(
      "div.with-outcome",
      {},
      h(
        "div.stack",
        {},
        card(
          "Measures",
          deliveryChooser(),
          clinicPicker("Choose rooms for"),
          h("p.column-heading", { "aria-hidden": "true" }, "Cases averted by it alone"),
          h(
            "ul.measures",
            {},
            rows.map((own) => own.node),
          ),
          measureChooser(),
        ),
        moneyCard(money),
      ),
      h(
        "div.stack.beside",
        {},
        h("section.card.outcome", {}, h("h2", {}, "Your choice"), staleNote(), outcome),
        progress,
      ),
    ),
    sure.node,
    rooms,
    designsCard(signal),
    h(
      "div.actions",
      {},
      h("a.button", { href: "#check", onclick: () => delete work.shown }, "Watch the day with these"),
      nextStep("download", "Next: get the report"),
    ),
    brief,
  );

  /** @param {string[]} names */
  function choose(names) {
    const before = work.draft.clinics;
    edit(edits.choose(work.draft, inOrder(names)));
    if (work.draft.clinics !== before) drawAgain(); // a measure has its rooms back
  }

  function show() {
    const answer = latestAnswer();
    const widest = Math.max(...rows.map(({ name }) => answer?.packages[name]?.cases.value ?? 0), 1e-9);
    for (const own of rows) own.show(answer, widest);
    const chosen = work.draft.chosen.filter((name) => !answer?.not_applicable.includes(name)).join("+");
    const own = answer?.packages[chosen] && asFunded(answer.packages[chosen]);
    const hadFocus = [outcome, money].some((part) => part.contains(document.activeElement));
    sure.show(answer);
    update(lead, answer && leadOf(answer));
    update(outcome, answer && own ? outcomeOf(answer, chosen) : nothingChosen(answer, choose));
    update(
      brief,
      own && [
        h("span.stale-note", {}, "Out of date: "),
        h("strong", {}, `${own.cases.value_text} cases averted`),
        rangeOf(answer, own.cases),
        own.cost && ` for ${currency()} ${own.cost.per_year_text} a year`,
      ],
    );
    update(rooms, answer?.risk && roomsOf(answer.risk, answer));
    showMoney(money, answer, choose);
    if (hadFocus && !node.contains(document.activeElement))
      rows.find((row) => row.box.checked)?.box.focus({ preventScroll: true });
  }

  events.addEventListener("checked", show, { signal });
  followAnswer(node, progress, signal, show);
  return node;
}

/**
 * Where the money ends early, so do the measures, here as in the downloads.
 * @param {Outcome} own
 */
const asFunded = (own) =>
  own.cost && work.draft.costs?.budget_years && own.cost.cases.value_text !== own.cases.value_text
    ? { ...own, cases: own.cost.cases, deaths: own.cost.deaths }
    : own;

/**
 * @param {Answer} answer
 * @param {Counted} counted
 */
const rangeOf = (answer, counted) => answer.has_intervals && ` (${counted.low_text} to ${counted.high_text})`;

/** @param {Answer} answer */
export function leadOf(answer) {
  const { risk } = answer;
  const here = answer.clinics > 1 ? `these ${plural(answer.clinics, "clinic")}` : "this clinic";
  // The card about money has its own word on these.
  const doubts = found.doubts.filter((doubt) => !doubt.kind.startsWith("no_price"));
  const cautions = [
    answer.too_few_runs &&
      "This scenario asks for too few runs to decide from: chance alone moves the results a long way.",
    ...answer.doubts.map(onTheForm),
    doubts.length > 0 && [
      onTheForm(doubts[0]),
      doubts.length > 1 && ` ${plural(doubts.length - 1, "more figure")} to check. `,
      " ",
      button("Show me", () => goTo(doubts[0].key), "link"),
    ],
  ];
  return [
    risk &&
      h(
        "p.lead",
        {},
        h("strong", {}, `${upperFirst(risk.infections)} a year`),
        risk.interval && ` (${risk.interval})`,
        ` ${risk.infections_per_year >= 1.05 ? "happen" : "happens"} in ${here} now. `,
        `That assumes that ${risk.assumes}. `,
        `A visit carries ${risk.times_the_study} risk ${risk.is_as_in_the_study ? "as" : "of"} a visit to the South African clinics in the published study, going by our synthetic copies of them.`,
        risk.safe && h("strong", {}, " That is already safe, so this is not where to spend."),
      ),
    cautions.filter(Boolean).map((caution) => notice("caution", caution)),
  ];
}

/**
 * @param {Answer | null} answer
 * @param {(names: string[]) => void} choose
 */
function nothingChosen(answer, choose) {
  if (!answer) return h("p.hint", {}, "The figures will appear here.");
  if (work.draft.chosen.length)
    return h("p", {}, `${packageLabel(work.draft.chosen.join("+"))} doesn't apply here.`);
  const singles = compared().filter((name) => answer.packages[name]?.cases.value > 0);
  if (!singles.length) return h("p", {}, "None of these measures averts any TB here.");
  const best = singles.reduce((a, b) =>
    answer.packages[b].cases.value > answer.packages[a].cases.value ? b : a,
  );
  return [
    h(
      "p",
      {},
      "Nothing is switched on yet. The best single measure here is ",
      h("strong", {}, packageLabel(best)),
      `, which averts about ${answer.packages[best].cases.value_text} cases in ${plural(answer.year_count, "year")}${answer.has_catchment ? "" : ` for every ${answer.adults} adults`}.`,
    ),
    button("Switch it on", () => choose([best]), "primary"),
  ];
}

/**
 * @param {Answer} answer
 * @param {string} chosen
 */
function outcomeOf(answer, chosen) {
  const [keptUp, own] = [answer.packages[chosen], asFunded(answer.packages[chosen])];
  const change = Math.round(own.wait_change_minutes);
  /**
   * @param {string} label
   * @param {string} value
   * @param {Child} [note]
   */
  const line = (label, value, note) =>
    h("div", {}, h("dt", {}, label), h("dd", {}, value, note && h("small", {}, note)));
  const unpriced = chosen.split("+").filter((name) => answer.money?.uncosted.includes(name));
  const cost = own.cost
    ? [
        line(
          "Cost a year",
          `${currency()} ${own.cost.per_year_text}`,
          own.cases.value > 0 && `${own.cost.per_case_text} for each case averted`,
        ),
        line(
          "Cash in all",
          `${currency()} ${whole(own.cost.cash)}`,
          own.cost.set_up > 0 ? `${whole(own.cost.set_up)} of it to set up` : "Nothing to set up",
        ),
      ]
    : line(
        "Cost a year",
        "Not known",
        unpriced.length ? `No price for ${listing(unpriced.map(packageLabel))}` : "Give costs under Money",
      );
  return [
    h("p.hint", {}, packageLabel(chosen)),
    h("p.headline", {}, h("strong", {}, own.cases.value_text), " TB cases averted"),
    h(
      "p",
      {},
      `in ${plural(answer.year_count, "year")}`,
      answer.has_intervals && ` (95% interval ${own.cases.low_text} to ${own.cases.high_text})`,
    ),
    h(
      "p.hint",
      {},
      own !== keptUp
        ? `That is until the money ends. Kept up throughout, it would avert ${keptUp.cases.value_text}.`
        : `That is ${own.share_of_cases} of the cases ${answer.has_catchment ? "among the" : "for every"} ${answer.adults} adults served, ${answer.years}.`,
    ),
    h(
      "dl",
      {},
      line(
        "Deaths averted",
        own.deaths.value_text,
        answer.has_intervals && `${own.deaths.low_text} to ${own.deaths.high_text}`,
      ),
      line("Infections in the clinic", upperFirst(fewer(own.fewer_infections))),
      line(
        "Waiting",
        change
          ? `${upperFirst(roughly(Math.abs(change)))} ${change < 0 ? "shorter" : "longer"}`
          : "No change",
        `${upperFirst(roughly(answer.baseline_wait_minutes))} now`,
      ),
      cost,
    ),
    own.cost && own.cost.over.length > 0 && h("p.over", {}, `Over ${listing(own.cost.over)}.`),
    h("p.hint", {}, `TB and HIV as in ${answer.place}.`),
  ];
}

/**
 * @param {Risk} risk
 * @param {Answer} answer
 */
function roomsOf(risk, { clinics, staff }) {
  /** @param {RoomInClinic} own */
  const where = (own) => (clinics > 1 ? `${own.room}, ${own.clinic}` : own.room);
  return card(
    "Where the risk is now",
    table(
      "Risk by room",
      ["Room", "Infections a year", "Share of the risk"],
      risk.rooms.map((own) => [where(own), twoFigures(own.infections_per_year), percent(own.share_of_risk)]),
    ),
    staff &&
      h(
        "p",
        {},
        `Of the staff, “${staff.post}”${clinics > 1 ? ` at ${staff.clinic}` : ""} is most exposed: their chance of infection in a year is ${staff.yearly_risk.baseline}.`,
      ),
  );
}
