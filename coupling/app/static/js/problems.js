// Mistakes and doubtful values, shown beside their fields.

import { call } from "./api.js";
import { button, element, elements, h, notice } from "./dom.js";
import { isUnread } from "./kinds.js";
import { boundInWords, onTheForm } from "./messages.js";
import { clinics, events, get, remember, scenario, set, work } from "./state.js";
import { upperFirst } from "./words.js";

const MOST_LISTED = 8;
const TRY_KEYS = ["interventions", "costs"];

/** @type {Checked} */
export const found = { problems: [], doubts: [] };
/**
 * For each field on the page, its kind.
 * @type {WeakMap<HTMLElement, Kind>}
 */
export const kindOf = new WeakMap();
/** @type {Set<string | undefined>} */
const visited = new Set();
let showAll = false;
/** @type {Key | null} */
let wanted = null;
/** @type {Promise<Checked> | null} */
let latest = null;

/** @param {Key} path */
export const keyText = (path) => JSON.stringify(path);

events.addEventListener("opened", () => {
  Object.assign(found, { problems: [], doubts: [] });
  visited.clear();
  showAll = false;
});

/** Resolves once the newest draft has been checked. */
export async function check() {
  const mine = call("POST", "check", scenario());
  latest = mine;
  const reply = await mine;
  if (mine !== latest) return void (await latest);
  Object.assign(found, reply);
  showProblems();
}

/** @param {Key} path */
export function visit(path) {
  visited.add(keyText(path));
  setTimeout(showProblems, 250); // after the click that left the field has landed
}

/**
 * @param {Key} path
 * @returns {HTMLElement | null}
 */
const holderOf = (path) => document.querySelector(`[data-key="${CSS.escape(keyText(path))}"]`);

/**
 * The fields of a key, or else the nearest section around it.
 * @param {Key} key
 * @returns {HTMLElement[]}
 */
function holders(key) {
  const [parent, last] = [key.slice(0, -1), key[key.length - 1]];
  if (last === "volume_m3" && !holderOf(key)) {
    const empty = ["length_m", "width_m"]
      .map((side) => [...parent, side])
      .filter((side) => get(side) == null);
    if (empty.length) return empty.flatMap((side) => holderOf(side) ?? []);
  }
  if (keyText(key) === '["catchment_adults"]' && !holderOf(key))
    return holders(["clinics", work.clinic, last]);
  for (let end = key.length; end > 0; end--) {
    const holder = holderOf(key.slice(0, end));
    if (holder) return [holder];
  }
  return [];
}

/**
 * @param {Problem} problem
 * @param {HTMLElement} [holder]
 */
function wording(problem, holder) {
  const kind = holder && kindOf.get(holder);
  if (isUnread(get(problem.key))) return kind?.advice ?? "This is not a number.";
  return (kind && boundInWords(problem, kind)) || onTheForm(problem);
}

export function showProblems() {
  /** @type {Map<HTMLElement, [level: string, text: string]>} */
  const messages = new Map();
  for (const [level, list] of Object.entries({ doubt: found.doubts, error: found.problems })) {
    for (const problem of list) {
      for (const holder of holders(problem.key)) {
        const isUntouched =
          kindOf.has(holder) && !element("input", holder).value && !visited.has(holder.dataset.key);
        if (level === "doubt" || showAll || !isUntouched)
          messages.set(holder, [level, wording(problem, holder)]);
      }
    }
  }
  for (const holder of elements("[data-key]")) {
    const [level = "", text = ""] = messages.get(holder) ?? [];
    const message = element(":scope > .message", holder);
    if (message.textContent !== text) message.textContent = text;
    holder.dataset.level = level;
    if (kindOf.has(holder)) element("input", holder).setAttribute("aria-invalid", String(level === "error"));
    if (text) unfold(holder);
  }
  const target = wanted && holders(wanted)[0];
  wanted = null;
  if (target) {
    unfold(target);
    elements("input, select, button, a", target)[0]?.focus();
    target.scrollIntoView({ block: "center" });
  }
}

/** @param {Element} node */
function unfold(node) {
  for (let fold = node.closest("details"); fold; fold = fold.parentElement?.closest("details") ?? null)
    fold.open = true;
}

/**
 * Open the step and the clinic that hold a key, and put the cursor in its field.
 * @param {Key} key
 */
export function goTo(key) {
  showAll = true;
  wanted = key;
  if (key[0] === "clinics" && typeof key[1] === "number") work.clinic = key[1];
  remember();
  const step = key.some((part) => TRY_KEYS.includes(String(part))) ? "try" : "describe";
  events.dispatchEvent(new CustomEvent("go", { detail: step }));
}

/** @type {Record<string, string>} */
const FIELD_NAMES = { attendees: "people in a day", volume_m3: "", description: "", name: "name" };

/** @param {Key} key */
function placeOf(key) {
  const entries = key.flatMap(
    (step, at) => (typeof step === "number" && get([...key.slice(0, at + 1), "name"])) || [],
  );
  const last = typeof key.at(-1) === "string" ? String(key.at(-1)) : "";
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

/** @param {Key} key */
function removal(key) {
  const end = key.findIndex((step) => FILE_ONLY.includes(String(step))) + 1;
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

/**
 * Why a step can't go on, with a link to each field.
 * @param {Problem[]} problems
 * @param {string} [error]
 */
export function problemList(problems, error = "") {
  /** @param {Problem} problem */
  const item = (problem) =>
    h(
      "li",
      {},
      problem.key.length > 0 && [button(placeOf(problem.key), () => goTo(problem.key), "link"), ": "],
      problem.row && `row ${problem.row}: `,
      wording(problem),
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
