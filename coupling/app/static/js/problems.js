// Mistakes and doubtful values, shown beside their fields.

import { call } from "./api.js";
import { button, element, elements, h, notice } from "./dom.js";
import { withValue } from "./draft/edits.js";
import { isUnread } from "./kinds.js";
import { boundInWords, fieldName, kindAt, onTheForm } from "./messages.js";
import { announce, clinics, events, get, reshape, scenario, showClinic, work } from "./state.js";
import { upperFirst } from "./words.js";

const MOST_LISTED = 8;
const RARE_SHARES = ["hiv_prevalence"];
const TRY_KEYS = ["interventions", "costs", "delivery", "measures"];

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

/**
 * Two entries with one name are a problem of their whole list, but the second name is what to change.
 * @param {Problem} problem
 * @returns {Problem}
 */
function pinpointed(problem) {
  const entries = problem.key.length ? get(problem.key) : null;
  if (!Array.isArray(entries)) return problem;
  const names = entries.map((entry) => entry.name?.toLowerCase());
  const second = names.findIndex((name, at) => name && names.indexOf(name) < at);
  return second < 0 ? problem : { ...problem, key: [...problem.key, second, "name"] };
}

/** Resolves once the newest draft has been checked. */
export async function check() {
  const mine = call("POST", "check", scenario());
  latest = mine;
  const reply = await mine;
  if (mine !== latest) return void (await latest);
  Object.assign(found, { problems: reply.problems.map(pinpointed), doubts: reply.doubts });
  announce("checked");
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
  const kind = (holder && kindOf.get(holder)) ?? kindAt(problem.key);
  if (isUnread(get(problem.key))) return kind?.advice ?? "This is not a number.";
  return (kind && boundInWords(problem, kind)) || onTheForm(problem);
}

export function showProblems() {
  /** @type {Map<HTMLElement, [level: string, text: string]>} */
  const messages = new Map();
  for (const holder of elements(".field[data-key]")) {
    const doubt = asAFraction(holder);
    if (doubt) messages.set(holder, ["doubt", doubt]);
  }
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
    element(":scope > .message", target).scrollIntoView({ block: "center" });
  }
}

/**
 * 0.7 in a field of percentages is more likely to mean 70%.
 * @param {HTMLElement} holder
 */
function asAFraction(holder) {
  const kind = kindOf.get(holder);
  const key = kind?.unit === "%" && JSON.parse(element("input", holder).name);
  const share = key && !RARE_SHARES.includes(key.at(-1)) ? Math.max(...[get(key)].flat().map(Number)) : 0;
  return (
    share > 0 &&
    share < 0.01 &&
    `This is ${kind?.write(share)}%. For ${kind?.write(100 * share)}%, type ${kind?.write(100 * share)}.`
  );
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
  if (key[0] === "clinics" && typeof key[1] === "number") showClinic(key[1]);
  announce("go", key.some((part) => TRY_KEYS.includes(String(part))) ? "try" : "describe");
}

/** @param {Key} key */
function placeOf(key) {
  const entries = key.flatMap(
    (step, at) => (typeof step === "number" && get([...key.slice(0, at + 1), "name"])) || [],
  );
  return upperFirst(
    [...entries.slice(clinics().length > 1 ? 0 : 1), fieldName(key)].filter(Boolean).join(", ") || "Scenario",
  );
}

// Settings that a scenario file can hold and the form can't edit, so the only cure is to take them out.
const FILE_ONLY = [
  "posts",
  "opens_onto",
  "consulting_rooms",
  "required",
  "excluded",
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
      () => reshape(withValue(work.draft, key.slice(0, end), undefined), "Removed the setting."),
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
  const open = (problem) => (problem.kind === "file_needed" ? announce("go", "files") : goTo(problem.key));
  /** @param {Problem} problem */
  const item = (problem) =>
    h(
      "li",
      {},
      problem.key.length > 0 && [button(placeOf(problem.key), () => open(problem), "link"), ": "],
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
        problems.slice(0, MOST_LISTED).map(pinpointed).map(item),
        problems.length > MOST_LISTED && h("li", {}, `and ${problems.length - MOST_LISTED} more`),
      ),
  );
  node.setAttribute("role", "alert");
  return node;
}
