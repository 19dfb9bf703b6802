// The controls that put right how a table was read.

import { folded, h, labelled, pairsOf, select, tick } from "./dom.js";

export const KINDS = {
  register: "A register",
  co2: "A CO₂ log",
  list: "A facility list",
  district: "A district workbook",
  scenario: "A scenario",
  calibration: "A calibration",
};
/** @type {FileKind[]} */
export const TABLE_KINDS = ["register", "co2", "list"];
/** @type {Record<string, string>} */
const COLUMN_WORDS = {
  arrival: "time of arrival",
  consultation: "time seen",
  leave: "time of leaving",
  co2: "CO₂, in ppm",
  time: "time",
  facility: "facility's name",
  id: "patient's number",
};
const [AS_FOUND, IGNORE] = ["", "ignore"];

/**
 * @param {string} name
 * @param {Preview} preview
 * @param {Record<string, string>} used
 * @param {FileChoices} choices
 * @param {() => void} read
 */
export function columnsTable(name, { headings, rows, matched, names }, used, choices, read) {
  const main = Object.keys(COLUMN_WORDS).filter((own) => names.includes(own));
  const mainFirst = [...new Set([...main, ...names.toSorted()])];
  /** @type {Pair[]} */
  const pairs = [
    [IGNORE, "Not used"],
    ...pairsOf(mainFirst, (own) => COLUMN_WORDS[own] ?? own.replaceAll("_", " ")),
  ];
  /** @param {number} at */
  const keyOf = (at) =>
    headings[at] && headings.filter((other) => other === headings[at]).length === 1
      ? headings[at]
      : `#${at + 1}`;
  // A reader may go by a column's content too, so what it used outranks what the headings suggest.
  /** @param {number} at */
  const asRead = (at) =>
    Object.keys(used).length && keyOf(at) === headings[at]
      ? Object.keys(used)
          .find((own) => used[own] === headings[at])
          ?.replace(/ \d+$/, "")
      : Object.keys(matched).find((own) => matched[own] === at);
  /** @param {number} at */
  const nameAt = (at) => choices.tables.columns?.[keyOf(at)] ?? asRead(at) ?? IGNORE;
  /**
   * @param {number} at
   * @param {string} wanted
   */
  function match(at, wanted) {
    const taken = headings.flatMap((_, other) =>
      other !== at && wanted !== IGNORE && nameAt(other) === wanted ? [[keyOf(other), IGNORE]] : [],
    );
    choices.tables.columns = { ...choices.tables.columns, ...Object.fromEntries(taken), [keyOf(at)]: wanted };
    read();
  }
  /** @param {number} at */
  const label = (at) => headings[at] || `Column ${at + 1}`;
  return h(
    "div",
    {},
    h("h3", {}, "How the columns were read"),
    h(
      "div.scroll",
      { tabindex: 0, role: "group", "aria-label": `The first rows of ${name}` },
      h(
        "table.preview",
        {},
        h(
          "thead",
          {},
          h(
            "tr",
            {},
            headings.map((_, at) =>
              h(
                "th",
                { scope: "col", "data-used": nameAt(at) !== IGNORE },
                labelled(
                  label(at),
                  select(pairs, nameAt(at), (wanted) => match(at, wanted), { name: `column ${at}` }),
                ),
              ),
            ),
          ),
        ),
        h(
          "tbody",
          {},
          rows.map((row) =>
            h(
              "tr",
              {},
              headings.map((_, at) => h("td", {}, row[at] ?? "")),
            ),
          ),
        ),
      ),
    ),
  );
}

/**
 * @param {FileKind | null} kind
 * @param {FileCard} card
 */
export const kindPicker = (kind, { choices, read }) =>
  labelled(
    "This file is",
    select(
      pairsOf(TABLE_KINDS, (own) => KINDS[own]),
      kind ?? "register",
      (own) => {
        // One kind's columns mean nothing to another.
        Object.assign(choices, { kind: own, tables: { ...choices.tables, columns: undefined } });
        read();
      },
      { name: "kind" },
    ),
  );

/**
 * @param {FileKind | null} kind
 * @param {FileCard} card
 */
export function settings(kind, card) {
  const { choices, read } = card;
  /**
   * @template {object} Table
   * @param {Table} table
   * @param {keyof Table} key
   * @returns {(value: string | boolean) => void}
   */
  const change = (table, key) => (value) => {
    Object.assign(table, { [key]: value || undefined });
    read();
  };
  /**
   * @param {"date_order" | "decimal_mark" | "bare_times" | "separator"} key
   * @param {string} label
   * @param {Pair[]} pairs
   */
  const pick = (key, label, pairs) =>
    labelled(
      label,
      select(
        [[AS_FOUND, "Work it out"], ...pairs],
        choices.tables[key] ?? AS_FOUND,
        change(choices.tables, key),
      ),
    );
  /**
   * @template {object} Table
   * @param {Table} table
   * @param {keyof Table} key
   * @param {string} label
   * @param {string} placeholder
   */
  const typed = (table, key, label, placeholder) =>
    labelled(
      label,
      h("input", {
        type: "text",
        value: String(table[key] ?? ""),
        placeholder,
        onchange: (/** @type {{ target: HTMLInputElement }} */ event) =>
          change(table, key)(event.target.value.trim()),
      }),
    );
  choices.imputation ??= {};
  return folded(
    `misread ${card.id}`,
    "If it was misread",
    h(
      "div.row",
      {},
      kindPicker(kind, card),
      pick("date_order", "Date order", [
        ["day-first", "Day first"],
        ["month-first", "Month first"],
      ]),
      pick("decimal_mark", "Decimal mark", [
        [".", "Point"],
        [",", "Comma"],
      ]),
      pick("bare_times", "Bare times, such as 7.30", [
        ["clock", "Clock times"],
        ["hours", "Hours since midnight"],
        ["minutes", "Minutes since midnight"],
      ]),
      pick("separator", "Separator", [
        [",", "Comma"],
        [";", "Semicolon"],
        ["tab", "Tab"],
      ]),
      typed(choices.tables, "sheet", "Sheet", "Work it out"),
      typed(choices.tables, "encoding", "Encoding", "Work it out"),
      kind === "co2"
        ? [
            typed(choices, "hours", "Working hours", "Such as 07:00-16:30"),
            typed(choices, "outdoor_ppm", "Outdoor CO₂, in ppm", "Work it out"),
            typed(choices, "sensor", "Sensor", "If it has several"),
            typed(choices, "time_zone", "Time zone, if it is in UTC", "Such as +02:00"),
          ]
        : kind !== "list" && [
            typed(choices.imputation, "date", "Use only this date", "Such as 2026-03-13"),
            typed(choices.imputation, "opens", "Opens", "Such as 07:00"),
            typed(choices.imputation, "closes", "Closes", "Such as 16:30"),
            typed(choices.imputation, "time_zone", "Time zone, for times in UTC", "Such as +02:00"),
          ],
    ),
    kind === "co2" && tick("The room was empty", Boolean(choices.empty), change(choices, "empty")),
    tick(
      "Leave out rows with problems",
      Boolean(choices.tables.skip_bad_rows),
      change(choices.tables, "skip_bad_rows"),
    ),
  );
}
