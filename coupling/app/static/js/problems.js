// Mistakes and doubtful values, shown beside their fields.

import { call } from "./api.js";
import { button, h, notice } from "./dom.js";
import { clinics, events, get, remember, scenario, set, work } from "./state.js";
import { boundInWords, onTheForm } from "./messages.js";
import { upperFirst } from "./words.js";

const MOST_LISTED = 8;
const TRY_KEYS = ["interventions", "costs"];

export const found = { problems: [], doubts: [] };
/** For each field on the page, its kind. */
export const kindOf = new WeakMap();
const visited = new Set();
let showAll = false;
let wanted = null;
let latest = null;

export const keyText = (path) => JSON.stringify(path);

events.addEventListener("opened", () => {
  Object.assign(found, { problems: [], doubts: [] });
  visited.clear();
  showAll = false;
});

/** Resolves once the newest draft has been checked. */
export async function check() {
  const mine = (latest = call("POST", "check", scenario()));
  const reply = await mine;
  if (mine !== latest) return void (await latest);
  Object.assign(found, reply);
  showProblems();
}

export function visit(path) {
  visited.add(keyText(path));
  setTimeout(showProblems, 250); // after the click that left the field has landed
}

const holderOf = (path) => document.querySelector(`[data-key="${CSS.escape(keyText(path))}"]`);

/** The fields of a key, or else the nearest section around it. */
function holders(key) {
  const [parent, last] = [key.slice(0, -1), key.at(-1)];
  if (last === "volume_m3" && !holderOf(key)) {
    const empty = ["length_m", "width_m"]
      .map((side) => [...parent, side])
      .filter((side) => get(side) == null);
    if (empty.length) return empty.map(holderOf).filter(Boolean);
  }
  if (keyText(key) === '["catchment_adults"]' && !holderOf(key))
    return holders(["clinics", work.clinic, last]);
  for (let end = key.length; end > 0; end--) {
    const holder = holderOf(key.slice(0, end));
    if (holder) return [holder];
  }
  return [];
}

function wording(problem, holder) {
  const kind = kindOf.get(holder);
  if (get(problem.key)?.typed !== undefined) return kind?.advice ?? "This is not a number.";
  return (kind && boundInWords(problem, kind)) || onTheForm(problem);
}

export function showProblems() {
  const messages = new Map();
  for (const [level, list] of [
    ["doubt", found.doubts],
    ["error", found.problems],
  ]) {
    for (const problem of list) {
      for (const holder of holders(problem.key)) {
        const isUntouched =
          kindOf.has(holder) && !holder.querySelector("input").value && !visited.has(holder.dataset.key);
        if (level === "doubt" || showAll || !isUntouched)
          messages.set(holder, [level, wording(problem, holder)]);
      }
    }
  }
  for (const holder of document.querySelectorAll("[data-key]")) {
    const [level = "", text = ""] = messages.get(holder) ?? [];
    const message = holder.querySelector(":scope > .message");
    if (message.textContent !== text) message.textContent = text;
    holder.dataset.level = level;
    if (kindOf.has(holder)) holder.querySelector("input").setAttribute("aria-invalid", level === "error");
    if (text) unfold(holder);
  }
  const target = wanted && holders(wanted)[0];
  wanted = null;
  if (target) {
    unfold(target);
    target.querySelector("input, select, button, a")?.focus();
    target.scrollIntoView({ block: "center" });
  }
}

function unfold(node) {
  for (let fold = node.closest("details"); fold; fold = fold.parentElement.closest("details"))
    fold.open = true;
}

/** Open the step and the clinic that hold a key, and put the cursor in its field. */
export function goTo(key) {
  showAll = true;
  wanted = key;
  if (key[0] === "clinics" && key.length > 1) work.clinic = key[1];
  remember();
  const step = key.some((part) => TRY_KEYS.includes(part)) ? "try" : "describe";
  events.dispatchEvent(new CustomEvent("go", { detail: step }));
}

const FIELD_NAMES = { attendees: "people in a day", volume_m3: "", description: "", name: "name" };

function placeOf(key) {
  const entries = key.flatMap(
    (step, at) => (typeof step === "number" && get(key.slice(0, at + 1))?.name) || [],
  );
  const last = typeof key.at(-1) === "string" ? key.at(-1) : "";
  const field = FIELD_NAMES[last] ?? last.replace(/_m$/, "").replaceAll("_", " ");
  return upperFirst(
    [...entries.slice(clinics().length > 1 ? 0 : 1), field].filter(Boolean).join(", ") || "Scenario",
  );
}

// Settings that a scenario file can hold and the form can't edit, so the only cure is to take them out.
const FILE_ONLY = [
  "posts",
  "opens_onto",
  "consulting_rooms",
  "parameter_file",
  "authors_files",
  "overrides",
  "packages",
];

function removal(key) {
  const end = key.findIndex((step) => FILE_ONLY.includes(step)) + 1;
  return (
    end > 0 &&
    button(
      "Remove this setting",
      () => {
        set(key.slice(0, end), undefined);
        events.dispatchEvent(new Event("redraw"));
      },
      "link",
    )
  );
}

/** Why a step can't go on, with a link to each field. */
export function problemList(problems, error = "") {
  const item = (problem) =>
    h(
      "li",
      {},
      problem.key.length > 0 && [button(placeOf(problem.key), () => goTo(problem.key), "link"), ": "],
      problem.row && `row ${problem.row}: `,
      wording(problem, null),
      " ",
      removal(problem.key),
    );
  const node = notice(
    "error",
    h("p", {}, h("strong", {}, problems.length ? "Something needs putting right first" : error)),
    problems.length > 0 &&
      h(
        "ul",
        {},
        problems.slice(0, MOST_LISTED).map(item),
        problems.length > MOST_LISTED && h("li", {}, `and ${problems.length - MOST_LISTED} more`),
      ),
  );
  node.setAttribute("role", "alert");
  return node;
}
