// Costs, the budget, and what it buys.

import { button, card, folded, h, notice, replace, table } from "./dom.js";
import { around, choice, drawAgain, field, row, yesNo } from "./fields.js";
import * as kinds from "./kinds.js";
import { changed, compared, get, options, packageLabel, work } from "./state.js";
import { plural } from "./words.js";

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

function useStartingCosts() {
  work.draft.costs = {
    ...work.draft.costs,
    illustrative: true,
    measures: structuredClone(options.starting_costs),
  };
  work.startingCosts = true;
  changed();
  drawAgain();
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
        field(at("currency"), "Currency", kinds.text, { usual: "USD" }),
        field(at("usd_rate"), "How many to the dollar", kinds.count(), {
          hint: "It converts the example costs, which are in US dollars.",
        }),
      ),
      outcome,
      !get(at("measures")) && h("div.buttons", {}, button("Start from example costs", useStartingCosts)),
      folded(
        "costs",
        "What each measure costs",
        h(
          "p.hint",
          {},
          "A measure with no figure has an unknown cost, and is left out of the budget. Type 0 if it is free.",
        ),
        work.startingCosts &&
          h("p.hint", {}, `Where the examples came from. ${options.starting_costs_source}`),
        compared().map(costRow),
        row(
          field(at("capital_limit"), "Most that can be spent at the start", kinds.count()),
          field(at("treatment_cost"), "Cost of treating one person for TB", kinds.count()),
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
  if (!work.draft.costs?.measures)
    return replace(
      node,
      h("p.hint", {}, "Give costs to see what each choice costs, and the best use of a budget."),
    );
  if (!answer) return replace(node);
  if (!answer.has_catchment) {
    return replace(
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
  return replace(
    node,
    work.draft.costs.illustrative &&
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
                `. It averts ${answer.packages[best].cases.value_text} cases, for ${currency()} ${answer.packages[best].cost?.per_year_text} a year.`,
              ),
              button("Switch to this", () => choose(best.split("+")), "plain", { name: "switch to best" }),
            ]
          : `Nothing that averts TB fits ${money.limits}.`,
      ),
    money?.cash_text &&
      h("p", {}, `In cash, the best use of the budget takes ${currency()} ${money.cash_text}.`),
    money?.plan && planOf(money.plan, answer.clinics),
  );
}

/**
 * @param {Plan} plan
 * @param {number} clinics
 */
const planOf = (plan, clinics) => [
  h("h3", {}, "A plan, clinic by clinic"),
  h(
    "p",
    {},
    `Measures in ${plan.clinics} of the ${plural(clinics, "clinic")} avert `,
    h("strong", {}, `${plan.cases_text} cases`),
    ` for ${currency()} ${plan.cost_text} a year.`,
    plan.rows.length < plan.clinics && " The workbook lists them all.",
  ),
  table(
    "The plan",
    ["Clinic", "Measures", `${currency()} a year`, "Cases averted"],
    plan.rows.map((own) => [own.clinic, packageLabel(own.package), own.cost_text, own.cases_text]),
  ),
];
