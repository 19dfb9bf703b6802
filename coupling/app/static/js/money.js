// Costs, the budget, and what it buys.

import { button, card, folded, h, notice, table, update } from "./dom.js";
import { withValue } from "./draft/edits.js";
import { addExamples, isPriced, perDollar, setCurrency, withExamplesConverted } from "./draft/prices.js";
import { around, choice, field, row, yesNo } from "./fields.js";
import * as kinds from "./kinds.js";
import { goTo } from "./problems.js";
import { compared, options, packageLabel, reshape, say, work } from "./state.js";
import { listing, plural, whole } from "./words.js";

/** @type {Pair[]} */
const PER = [
  ["clinic", "Clinic"],
  ["setting", "All clinics together"],
  ["room", "Room"],
  ["m3", "Cubic metre"],
  ["attendee", "Attendee in a day"],
  ["visit", "Visit"],
];
/** @type {Record<string, Pair[] | undefined>} */
const OWN_UNITS = {
  uvgi: [["fixture", "Fixture"]],
  air_cleaners: [["fixture", "Fixture"]],
  retrofits: [
    ["m2", "Square metre of opening"],
    ["fan", "Fan"],
    ["turbine", "Roof turbine"],
  ],
};

export const currency = () => work.draft.costs?.currency ?? "USD";

const hasPrices = () => Object.values(work.draft.costs?.measures ?? {}).some(isPriced);

function useStartingCosts() {
  if (perDollar(work.draft.costs)) return reshape(addExamples(work.draft, options.starting_costs));
  goTo(["costs", "usd_rate"]);
  say(
    `The examples are in US dollars. How many ${currency()} are there to the dollar? Say, then press the button again.`,
  );
}

/** @param {string} name */
function costRow(name) {
  /** @param {...string} keys */
  const at = (...keys) => ["costs", "measures", name, ...keys];
  return around(
    at(),
    h(
      "fieldset.cost",
      {},
      h("legend", {}, options.labels[name]),
      h(
        "div.row.sizes",
        {},
        field(at("yearly"), "Each year", kinds.count()),
        field(at("capital"), "To set up", kinds.count()),
        field(at("lifetime_years"), "Which lasts", kinds.number("years")),
        choice(at("per"), "For each", [...PER, ...(OWN_UNITS[name] ?? [])]),
      ),
      Boolean(work.draft.costs?.measures?.[name]?.plus?.length) &&
        h("p.hint", {}, "The scenario file adds further costs to these."),
    ),
  );
}

/** @param {HTMLElement} outcome */
export function moneyCard(outcome) {
  /** @param {string} key */
  const at = (key) => ["costs", key];
  return around(
    ["costs"],
    card(
      "Money",
      row(
        field(at("budget_total"), "Budget", kinds.count("in all"), { hint: "The cash that you have." }),
        field(at("budget_years"), "To last for", kinds.count("years")),
      ),
      row(
        field(at("budget_per_year"), "Or a yearly budget", kinds.count("a year"), {
          hint: "Set-up costs count too, spread over their lifetime.",
        }),
        field(at("currency"), "Currency", kinds.text, {
          usual: "USD",
          apply: (value) =>
            setCurrency(work.draft, options.starting_costs, /** @type {string | undefined} */ (value)),
        }),
        field(at("usd_rate"), "How many to the dollar", kinds.count(), {
          hint: "It converts the example costs, which are in US dollars.",
          apply: (value) =>
            withExamplesConverted(withValue(work.draft, at("usd_rate"), value), options.starting_costs),
        }),
      ),
      outcome,
      folded(
        "costs",
        "What each measure costs",
        h(
          "p.hint",
          {},
          "A measure with no figure has an unknown cost, and is left out of the budget. Type 0 if it is free.",
        ),
        work.draft.costs?.illustrative &&
          h("p.hint", {}, `Where the examples came from. ${options.starting_costs_source}`),
        compared().map(costRow),
        row(
          field(at("capital_limit"), "Most that can be spent at the start", kinds.count()),
          field(at("treatment_cost"), "Cost of treating one person for TB", kinds.count()),
        ),
        row(
          field(at("inflation"), "Prices rise each year by", kinds.share, { usual: 0 }),
          field(at("threshold_per_daly"), "Most that a healthy year is worth", kinds.count(), {
            hint: "For each DALY averted.",
          }),
        ),
        yesNo(at("illustrative"), "These are example costs, not our own"),
      ),
    ),
  );
}

/**
 * @param {HTMLElement} node
 * @param {Answer | null} answer
 * @param {(names: string[]) => void} choose
 */
export function showMoney(node, answer, choose) {
  if (!hasPrices())
    return update(
      node,
      h("p.hint", {}, "Give costs to see what each choice costs, and the best use of a budget."),
      h(
        "div.buttons",
        {},
        button("Start from example costs", useStartingCosts, "plain", { name: "examples" }),
      ),
    );
  if (!answer) return update(node);
  if (!answer.has_catchment) {
    return update(
      node,
      notice(
        "caution",
        "Costs need the number of adults served. Give it under ",
        h("a", { href: "#describe" }, "Describe"),
        ".",
      ),
    );
  }
  const { money } = answer;
  const best = money?.best_within_budget;
  const unpriced = money?.uncosted ?? [];
  return update(
    node,
    work.draft.costs?.illustrative &&
      notice("caution", "These are example costs. Put in your own under “What each measure costs”."),
    money?.limits &&
      notice(
        "quiet",
        best
          ? [
              h(
                "p",
                {},
                `Best for ${money.limits}${answer.clinics > 1 ? ", if every clinic does the same" : ""}: `,
                h("strong", {}, packageLabel(best)),
                `. It averts ${answer.packages[best].cost?.cases.value_text} cases, for ${currency()} ${answer.packages[best].cost?.per_year_text} a year.`,
              ),
              button("Switch to this", () => choose(best.split("+")), "plain", { name: "switch to best" }),
            ]
          : `Nothing that averts TB fits ${money.limits}${unpriced.length ? ", of the measures that have a price" : ""}.`,
      ),
    unpriced.length > 0 &&
      notice(
        "caution",
        `No price yet, and so left out of this advice: ${listing(unpriced.map(packageLabel))}.`,
      ),
    money?.plan &&
      h("p", {}, planInWords(answer), " ", h("a", { href: "#district" }, "See it clinic by clinic"), "."),
    money && chosenCash(answer, money),
    money?.plan_cash &&
      folded("plan cash", "Cash by year, for the best use of the budget", cashTable(money.plan_cash)),
  );
}

/** @param {Answer} answer */
export const planInWords = ({ money, clinics }) =>
  money?.plan && [
    `The plan has measures in ${whole(money.plan.clinics)} of the ${plural(clinics, "clinic")}. It averts `,
    h("strong", {}, `${money.plan.cases_text} cases`),
    money.plan_cases && ` (${money.plan_cases.low_text} to ${money.plan_cases.high_text})`,
    ` for ${currency()} ${money.cash_text} in cash, or ${money.plan.cost_text} a year with set-up costs spread out.`,
  ];

/**
 * @param {Answer} answer
 * @param {Money} money
 */
function chosenCash(answer, money) {
  const chosen = work.draft.chosen.filter((name) => !answer.not_applicable.includes(name));
  const rows = answer.packages[chosen.join("+")]?.cost
    ? chosen.flatMap((name) => money.cash_by_measure[name] ?? [])
    : [];
  return rows.length > 0 && folded("cash", "Cash by year, for your choice", cashTable(rows));
}

/** @param {CashRow[]} rows of which several may be for one year */
export function cashTable(rows) {
  /** @param {CashRow[]} own */
  function sums(own) {
    const [running, total] = /** @type {const} */ (["running", "total"]).map((key) =>
      own.reduce((sum, one) => sum + one[key], 0),
    );
    return [total - running, running, total].map(whole);
  }
  const years = [...new Set(rows.map((one) => one.year))].sort();
  return table(
    "Cash by year",
    [currency(), "To buy", "To run", "Total"],
    [
      ...years.map((year) => [year, ...sums(rows.filter((one) => one.year === year))]),
      ["All years", ...sums(rows)],
    ],
  );
}
