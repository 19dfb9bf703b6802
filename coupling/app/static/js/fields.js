// Controls that are bound to a key of the draft.

import { button, element, elements, h, labelled, newId, select, tick } from "./dom.js";
import { withValue } from "./draft/edits.js";
import { textOf, valueFrom } from "./kinds.js";
import { keyText, kindOf, visit } from "./problems.js";
import { announce, clinics, currentClinic, drawAgain, edit, events, get, showClinic, work } from "./state.js";

const MOST_IN_A_PICKER = 15;

// One edit can change other fields too, as a new exchange rate does the prices.
events.addEventListener("changed", () => {
  for (const holder of elements(".field[data-key]")) {
    const kind = kindOf.get(holder);
    const input = kind && element("input", holder);
    if (input && input !== document.activeElement) input.value = textOf(kind, get(JSON.parse(input.name)));
  }
});

/** @param {string} [id] */
const message = (id) => h("p.message", { id, "aria-live": "polite" });

/**
 * `usual` is the default, which an empty field shows.
 * @param {Key} path
 * @param {string} label
 * @param {Kind} kind
 * @param {FieldOptions} [options]
 */
export function field(
  path,
  label,
  kind,
  { hint, usual, placeholder, needed, hideLabel, readonly, onchange, apply } = {},
) {
  const id = newId();
  const input = h("input", {
    id,
    type: "text",
    name: keyText(path),
    value: textOf(kind, get(path)),
    placeholder: placeholder ?? textOf(kind, usual),
    inputmode: kind.inputmode,
    autocomplete: "off",
    "aria-required": needed && "true",
    "aria-describedby": [kind.unit && `${id}-unit`, `${id}-message`, hint && `${id}-hint`]
      .filter(Boolean)
      .join(" "),
    readonly,
    oninput() {
      const value = valueFrom(kind, input.value);
      edit(apply ? apply(value) : withValue(work.draft, path, value), keyText(path));
    },
    onchange: () => onchange?.(),
    onblur: () => visit(path),
  });
  const holder = h(
    "div.field",
    { "data-key": keyText(path) },
    h(
      hideLabel ? "label.unseen" : "label",
      { for: id },
      label,
      needed && h("span.needed", { "aria-hidden": "true" }, "needed"),
    ),
    h("div.entry", {}, input, kind.unit && h("span.unit", { id: `${id}-unit` }, kind.unit)),
    message(`${id}-message`),
    hint && h("p.hint", { id: `${id}-hint` }, hint),
  );
  kindOf.set(holder, kind);
  return holder;
}

/**
 * @param {Key} path
 * @param {string} label
 * @param {() => unknown} [after]
 */
export const yesNo = (path, label, after) =>
  tick(
    label,
    Boolean(get(path)),
    (on) => {
      edit(withValue(work.draft, path, on || undefined));
      after?.();
    },
    { name: keyText(path) },
  );

/**
 * The first of the [value, label] pairs is the default. A value from a file is offered too.
 * "true" and "false" are stored as what they say.
 * @param {Key} path
 * @param {string} label
 * @param {Pair[]} pairs
 * @param {{ hint?: string, after?: () => unknown }} [options]
 */
export function choice(path, label, pairs, { hint, after } = {}) {
  const now = String(get(path) ?? pairs[0][0]);
  /** @type {Pair[]} */
  const all = pairs.some(([value]) => value === now) ? pairs : [...pairs, [now, now]];
  /** @param {string} value */
  const onchange = (value) => {
    const meant = value === "true" || (value !== "false" && value);
    edit(withValue(work.draft, path, value === pairs[0][0] ? undefined : meant));
    after?.();
  };
  return around(path, labelled(label, select(all, now, onchange, { name: keyText(path) }), hint));
}

/**
 * Makes `node` the place for any problem under this key that has no field of its own.
 * @param {Key} path
 * @param {HTMLElement} node
 */
export function around(path, node) {
  node.dataset.key = keyText(path);
  node.append(message());
  return node;
}

/** @param {...Child} fields */
export const row = (...fields) => h("div.row", {}, fields);

/**
 * @param {string} legend
 * @param {...Child} controls
 */
export const group = (legend, ...controls) => h("fieldset.ticks", {}, h("legend", {}, legend), controls);

/** A district is too long for a drop-down, so its clinics are picked from the table. */
export function clinicPicker(label = "Clinic") {
  if (clinics().length > MOST_IN_A_PICKER) {
    const another = button("Pick another", () => announce("go", "district"), "link");
    return h("p", {}, `${label} `, h("strong", {}, currentClinic().name), ". ", another);
  }
  /** @type {Pair[]} */
  const pairs = clinics().map((clinic, number) => [number, clinic.name || `Clinic ${number + 1}`]);
  /** @param {string} number */
  function pick(number) {
    showClinic(Number(number));
    drawAgain();
  }
  return pairs.length > 1 && labelled(label, select(pairs, work.clinic, pick, { name: "clinic" }));
}
