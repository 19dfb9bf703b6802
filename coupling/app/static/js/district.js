// A district: its clinics as a table and a map, and the budget that is shared among them.

import { followAnswer, latestAnswer, staleNote } from "./answer.js";
import { addAnotherClinic } from "./describe.js";
import { districtMap } from "./district_map.js";
import { rowsOf, shownRows } from "./district_rows.js";
import {
  button,
  card,
  elements,
  folded,
  h,
  heading,
  labelled,
  nextStep,
  notice,
  pairsOf,
  redraw,
  replace,
  select,
  table,
} from "./dom.js";
import { withValue } from "./draft/edits.js";
import { field } from "./fields.js";
import * as kinds from "./kinds.js";
import { cashTable, currency, planInWords } from "./money.js";
import { keyText } from "./problems.js";
import { announce, clinics, compared, edit, events, get, packageLabel, showClinic, work } from "./state.js";
import { leadOf } from "./try.js";
import { listing, plural, twoFigures, upperFirst, whole } from "./words.js";

const ROWS_A_PAGE = 25;
/** @type {[TableView["sortBy"], string, isLargestFirst?: boolean][]} */
const COLUMNS = [
  ["clinic", "Clinic"],
  ["attendees", "People a day", true],
  ["infections", "Infections a year", true],
  ["package", "Plan"],
  ["cash", "Cash", true],
  ["cases", "Cases averted", true],
  ["visit", "Visit order"],
];
/** @type {Pair[]} */
const FILTERS = [
  ["", "All clinics"],
  ["riskiest", "The riskiest fifth"],
  ["visit", "The first fifth to visit"],
  ["unsurveyed", "Not surveyed"],
  ["planned", "In the plan"],
  ["unplanned", "Not in the plan"],
];

/** @returns {TableView} */
const firstView = () => ({ search: "", filter: "", sortBy: "infections", isDescending: true, page: 0 });
// It is as it was left, when the user comes back from a clinic.
let view = firstView();
events.addEventListener("opened", () => (view = firstView()));

/** @param {number} number */
function openClinic(number) {
  showClinic(number);
  announce("go", "describe");
  document.getElementById("clinic")?.scrollIntoView();
}

/** @param {AbortSignal} signal */
export function districtView(signal) {
  const [progress, lead, plan] = [h("div"), h("div.stack.figures"), h("div.stack.figures")];
  const [map, listed, count] = [h("div.figures"), h("div.stack.clinics"), h("p.hint", { role: "status" })];

  /** @param {Partial<TableView>} change */
  function look(change) {
    view = { ...view, page: 0, ...change };
    showRows("search" in change || "filter" in change);
  }

  function showRows(withMap = true) {
    const all = rowsOf(clinics(), latestAnswer()?.clinic_rows ?? []);
    const rows = shownRows(all, view);
    const pages = Math.max(Math.ceil(rows.length / ROWS_A_PAGE), 1);
    const page = Math.min(view.page, pages - 1);
    /**
     * @param {string} label
     * @param {number} to
     */
    const turn = (label, to) =>
      button(label, () => to >= 0 && to < pages && look({ page: to }), "plain", {
        name: label,
        "aria-disabled": String(to < 0 || to >= pages),
      });
    count.textContent = `${whole(rows.length)} of ${plural(all.length, "clinic")}${pages > 1 ? `, page ${page + 1} of ${pages}` : ""}`;
    if (withMap) replace(map, districtMap(all, rows, openClinic));
    redraw(
      listed,
      clinicTable(all, rows.slice(page * ROWS_A_PAGE, (page + 1) * ROWS_A_PAGE), look),
      pages > 1 && h("div.buttons", {}, turn("Previous page", page - 1), turn("Next page", page + 1)),
    );
  }

  /** @type {Answer | null | undefined} */
  let shown;
  function show() {
    const answer = latestAnswer();
    if (answer === shown) return;
    shown = answer;
    replace(lead, answer && leadOf(answer));
    replace(plan, answer && planOf(answer));
    showRows();
  }

  const search = h("input", {
    type: "text",
    value: view.search,
    placeholder: "Name, area or code",
    oninput: () => look({ search: search.value }),
  });
  const filters = [...FILTERS, ...pairsOf(compared(), (name) => `Gets: ${packageLabel(name)}`)];
  const node = h(
    "div.stack",
    {},
    heading("Your district", "Open a clinic to change what is known of it. The plan follows."),
    staleNote(),
    lead,
    progress,
    h("div.halves", {}, card("The budget", budget(signal), plan), map),
    card(
      "Clinics",
      h(
        "div.toolbar.start",
        {},
        labelled("Find", search),
        labelled(
          "Show",
          select(filters, view.filter, (filter) => look({ filter })),
        ),
        count,
      ),
      listed,
      button("+ Add another clinic", addAnotherClinic, "link"),
    ),
    h(
      "div.actions",
      {},
      h("a.button", { href: "#try" }, "Measures and their costs"),
      nextStep("download", "Next: get the brief"),
    ),
  );
  followAnswer(node, progress, signal, show);
  return node;
}

/** @param {AbortSignal} signal */
function budget(signal) {
  const { budget_total, budget_years } = work.draft.costs ?? {};
  const isTotal = budget_total != null;
  const path = ["costs", isTotal ? "budget_total" : "budget_per_year"];
  const now = () => Number(get(path)) || 0;
  const slider = h("input", {
    type: "range",
    min: 0,
    "aria-label": "Move the budget",
    oninput: () => edit(withValue(work.draft, path, Number(slider.value)), keyText(path)),
  });
  let most = 0;
  function follow() {
    if (slider === document.activeElement) return;
    most = Number((4 * now()).toPrecision(1)) || most;
    Object.assign(slider, { max: most, step: most / 100, value: now(), hidden: !most });
  }
  events.addEventListener("changed", follow, { signal });
  follow();
  const unit =
    isTotal && typeof budget_years === "number"
      ? `over ${plural(budget_years, "year")}`
      : isTotal
        ? "in all"
        : "a year";
  return h("div.budget", {}, field(path, `Budget, in ${currency()}`, kinds.count(unit)), slider);
}

/** @param {Answer} answer */
function planOf(answer) {
  const { money } = answer;
  const costs = h("a", { href: "#try" }, "Money");
  if (!answer.has_catchment) return h("p", {}, "A plan needs the adults who use each clinic.");
  if (!money) return h("p", {}, "A plan needs the measures' costs. Give them under ", costs, ".");
  return [
    h(
      "p",
      {},
      !money.limits
        ? "Give a budget to get a plan."
        : planInWords(answer) || `Nothing with a price that averts TB fits ${money.limits}.`,
    ),
    money.uncosted.length > 0 &&
      notice("caution", `No price yet, and so left out: ${listing(money.uncosted.map(packageLabel))}.`),
    work.draft.costs?.illustrative &&
      notice("caution", "These are example costs. Put in your own under ", costs, "."),
    money.plan_cash && folded("plan cash", "Cash by year", cashTable(money.plan_cash)),
  ];
}

/**
 * @param {DistrictRow[]} all
 * @param {DistrictRow[]} rows
 * @param {(change: Partial<TableView>) => void} look
 */
function clinicTable(all, rows, look) {
  const columns = COLUMNS.filter(([key]) => all.some((row) => row[key] != null));
  /** @param {Child[]} notes */
  const small = (...notes) => h("small.block", {}, notes.filter(Boolean).join(" · "));
  /** @param {number | null | undefined} value */
  const figure = (value) => (value == null ? "" : twoFigures(value));
  /** @type {Record<TableView["sortBy"], (row: DistrictRow) => Child>} */
  const cells = {
    clinic: (row) => [
      button(row.clinic || "No name", () => openClinic(row.number), "link", { name: `clinic ${row.number}` }),
      small(row.area, !row.isSurveyed && "Not surveyed"),
    ],
    attendees: (row) => [row.people.map(whole).join(" to "), small(row.isEstimated && "Estimated")],
    infections: (row) => figure(row.infections),
    package: (row) => (row.package ? packageLabel(row.package) : row.package === "" && "Nothing"),
    cash: (row) => row.package && whole(row.cash ?? 0),
    cases: (row) => row.package && figure(row.cases),
    visit: (row) => [row.visit, small(upperFirst(row.to_measure ?? ""))],
  };
  const headings = columns.map(([sortBy, label, isLargestFirst = false]) =>
    button(
      sortBy === "cash" ? `Cash, in ${currency()}` : label,
      () => look({ sortBy, isDescending: view.sortBy === sortBy ? !view.isDescending : isLargestFirst }),
      "link",
      { name: `sort by ${sortBy}` },
    ),
  );
  const node = table(
    "Clinics",
    headings,
    rows.map((row) => columns.map(([key]) => cells[key](row))),
  );
  const sorted = elements("thead th", node)[columns.findIndex(([key]) => key === view.sortBy)];
  sorted?.setAttribute("aria-sort", view.isDescending ? "descending" : "ascending");
  return node;
}
