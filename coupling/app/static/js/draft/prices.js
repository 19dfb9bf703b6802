// The example costs are in US dollars. In the draft they are kept in its own currency, as the screen shows them.

const DOLLARS = ["USD", "US$", "$", "USDOLLAR", "USDOLLARS", "DOLLARS"];

/**
 * Undefined until the user has given the rate of their currency.
 * @param {Costs} [costs]
 */
export function perDollar({ currency = "USD", usd_rate } = {}) {
  if (DOLLARS.includes(currency.replaceAll(" ", "").toUpperCase())) return 1;
  return typeof usd_rate === "number" && usd_rate > 0 ? usd_rate : undefined;
}

/**
 * Examples that the user has not changed follow the rate. With no rate they are dollars, which the server
 * then asks about.
 * @param {Draft} draft
 * @param {Record<string, MeasureCost>} examples
 * @returns {Draft}
 */
export function withExamplesConverted(draft, examples) {
  const rate = perDollar(draft.costs) ?? 1;
  if (!draft.costs?.measures) return draft;
  /**
   * @param {number} dollars
   * @param {number} by
   */
  const at = (dollars, by) => Number((dollars * by).toPrecision(10));
  const measures = structuredClone(draft.costs.measures);
  for (const [name, cost] of Object.entries(measures)) {
    for (const key of /** @type {const} */ (["capital", "yearly"])) {
      const dollars = examples[name]?.[key];
      if (typeof dollars !== "number") continue;
      if (cost[key] === dollars || cost[key] === at(dollars, draft.examples_rate ?? 1))
        cost[key] = at(dollars, rate);
    }
  }
  return { ...draft, examples_rate: rate, costs: { ...draft.costs, measures } };
}

/**
 * One currency's rate is not another's.
 * @param {Draft} draft
 * @param {Record<string, MeasureCost>} examples
 * @param {string | undefined} currency
 */
export function setCurrency(draft, examples, currency) {
  const before = withExamplesConverted(draft, examples);
  return withExamplesConverted(
    { ...before, costs: { ...before.costs, currency, usd_rate: undefined } },
    examples,
  );
}

/**
 * Only for the measures that have no price.
 * @param {Draft} draft
 * @param {Record<string, MeasureCost>} examples
 */
export function addExamples(draft, examples) {
  const own = Object.entries(draft.costs?.measures ?? {}).filter(([, cost]) => isPriced(cost));
  const measures = { ...examples, ...Object.fromEntries(own) };
  return withExamplesConverted(
    { ...draft, costs: { ...draft.costs, illustrative: true, measures } },
    examples,
  );
}

/** @param {MeasureCost} cost */
export const isPriced = (cost) => cost.yearly != null || cost.capital != null || Boolean(cost.plus?.length);
