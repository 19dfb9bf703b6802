// Keeping a design, and setting the next one against it.

import { call, Job } from "./api.js";
import {
  button,
  card,
  debounced,
  h,
  labelled,
  notice,
  onceButton,
  redraw,
  replace,
  select,
  table,
} from "./dom.js";
import { scenarioOf, titleOf } from "./draft/scenario.js";
import { withProgress } from "./progress.js";
import { openSaved } from "./saved_list.js";
import { load, renamed, saveAs } from "./saving.js";
import { edit, events, packageLabel, work } from "./state.js";

/** @type {Job<Comparison>} */
const job = new Job("compare");

/**
 * With a budget, a comparison would be of each design's plan, and not of what the user chose.
 * @param {Draft} draft
 */
function asChosen(draft) {
  const { budget_total, budget_years, budget_per_year, capital_limit, ...costs } = draft.costs ?? {};
  return scenarioOf({ ...draft, costs });
}

/** @param {AbortSignal} signal */
export function designsCard(signal) {
  const [controls, progress, outcome] = [h("div.toolbar.start"), h("div"), h("div.stack")];
  /** @type {string | undefined} */
  let asked;

  async function keep() {
    const { works } = await call("GET", "works");
    let number = 1;
    const named = () => renamed({ ...work.draft, kept: undefined }, `(design ${number})`);
    while (works.some((one) => one.name === named().name)) number++;
    const kept = await saveAs(named());
    edit({ ...work.draft, kept });
    showControls();
  }

  async function showControls() {
    const others = (await call("GET", "works")).works.filter((one) => one.id !== work.id);
    /** @type {Pair[]} */
    const pairs = [["", "Nothing"], ...others.map((one) => /** @type {Pair} */ ([one.id, one.name]))];
    const now = others.find((one) => one.id === work.draft.kept)?.id ?? "";
    /** @param {string} id */
    const pick = (id) => edit({ ...work.draft, kept: id || undefined });
    redraw(
      controls,
      onceButton("Keep this design", keep, "plain", { name: "keep" }),
      others.length > 0 && labelled("Compare with", select(pairs, now, pick, { name: "kept" })),
    );
  }

  async function compare() {
    const kept = work.draft.kept && (await load(work.draft.kept));
    const request = kept && { kept: asChosen(kept.draft), draft: asChosen(work.draft) };
    if (signal.aborted) return;
    if (JSON.stringify(request) !== asked) {
      asked = JSON.stringify(request);
      job.cancel();
      replace(progress);
      if (!kept || !request) replace(outcome);
      else if (
        JSON.stringify({ ...request.kept, name: "" }) === JSON.stringify({ ...request.draft, name: "" })
      ) {
        replace(
          outcome,
          notice("done", `Kept as “${titleOf(kept.draft)}”. Now change the rooms or the measures.`),
        );
      } else {
        const reply = await withProgress(progress, job, request, {
          again: compare,
          onStop: () => (asked = undefined),
        });
        if (!reply) return;
        replace(outcome, outcomeOf(reply.result, kept));
      }
    }
    if (!progress.childElementCount) outcome.classList.remove("stale");
  }

  events.addEventListener("changed", () => outcome.classList.add("stale"), { signal });
  events.addEventListener("changed", debounced(600, compare), { signal });
  signal.addEventListener("abort", () => job.cancel());
  showControls();
  compare();
  return card(
    "Compare two designs",
    h("p.hint", {}, "Keep this one, change it, and see the difference on the same simulated days."),
    controls,
    progress,
    outcome,
  );
}

/**
 * @param {Comparison} comparison
 * @param {Work} kept
 */
function outcomeOf({ verdict, rows, notes }, kept) {
  /**
   * @param {string} title
   * @param {Draft} draft
   */
  const column = (title, { chosen }) => [
    title,
    h("small.block", {}, chosen.length ? packageLabel(chosen.join("+")) : "No measures"),
  ];
  return [
    h(
      "p.lead",
      {},
      `This design ${verdict} `,
      button(titleOf(kept.draft), () => openSaved(kept.id), "link"),
      ".",
    ),
    table(
      "The two designs",
      ["Outcome", column("Kept", kept.draft), column("This one", work.draft), "Change"],
      rows.map((row) => [row.label, ...row.values, [row.change, h("small.block", {}, row.interval)]]),
    ),
    notes.length > 0 && h("p.hint", {}, `A is the kept design, and B is this one. ${notes.join(" ")}`),
  ];
}
