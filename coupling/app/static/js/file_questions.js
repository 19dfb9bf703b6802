// Asking what a register's own words mean.

import { h, labelled, pairsOf, select } from "./dom.js";
import { options } from "./state.js";
import { stageLabel } from "./words.js";

/** @type {Record<string, Pair[]>} */
const MEANINGS = {
  sex: [
    ["female", "Female"],
    ["male", "Male"],
    ["other", "Other"],
  ],
  visit_reason: [
    ["art", "HIV treatment"],
    ["chronic", "Other planned care"],
    ["acute", "Acute care"],
    ["companion", "A companion"],
  ],
};
const UNANSWERED = "?";

/**
 * For a register's own words for sexes and reasons.
 * @param {Reading} reading
 * @param {FileChoices} choices
 * @param {() => void} read
 */
export function labelMeanings({ unknown_labels = [], preview }, choices, read) {
  const given = choices.tables.labels ?? {};
  /** @param {string} heading */
  const nameOf = (heading) =>
    Object.keys(MEANINGS).find((name) => preview?.headings[preview.matched[name]] === heading);
  const asked = unknown_labels.flatMap(([heading, label]) =>
    nameOf(heading) ? `${nameOf(heading)}:${label}` : [],
  );
  const keys = [...new Set([...Object.keys(given), ...asked])].sort();
  /** @param {string} key */
  const ask = (key) => {
    const [name, label] = [key.slice(0, key.indexOf(":")), key.slice(key.indexOf(":") + 1)];
    /** @type {Pair[]} */
    const pairs = [[UNANSWERED, "Choose"], ...MEANINGS[name], ["", "Not recorded"]];
    return labelled(
      `“${label}” as a ${name.replace("_", " ")}`,
      select(
        pairs,
        given[key] ?? UNANSWERED,
        (meaning) => {
          choices.tables.labels = {
            ...choices.tables.labels,
            [key]: meaning === UNANSWERED ? undefined : meaning,
          };
          read();
        },
        { name: key },
      ),
    );
  };
  return keys.length > 0 && h("div", {}, h("h3", {}, "What its words mean"), h("div.row", {}, keys.map(ask)));
}

/**
 * For a scan log's points whose names don't say what they are.
 * @param {Reading} reading
 * @param {FileChoices} choices
 * @param {() => void} read
 */
export function placeRoles(reading, choices, read) {
  const given = choices.imputation?.places ?? {};
  const places = [...new Set([...Object.keys(given), ...(reading.unknown_places ?? [])])].sort();
  /** @type {Pair[]} */
  const pairs = [["", "Choose"], ...pairsOf(options.place_roles, stageLabel)];
  /**
   * @param {string} place
   * @returns {(role: string) => void}
   */
  const choose = (place) => (role) => {
    choices.imputation = {
      ...choices.imputation,
      places: { ...choices.imputation?.places, [place]: role || undefined },
    };
    read();
  };
  return (
    places.length > 0 &&
    h(
      "div",
      {},
      h("h3", {}, "What each place is"),
      h(
        "div.row",
        {},
        places.map((place) =>
          labelled(place, select(pairs, given[place] ?? "", choose(place), { name: `place ${place}` })),
        ),
      ),
    )
  );
}
