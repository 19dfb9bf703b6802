// A room's windows, fans and measured rate, with the air changes that they come to.

import { call } from "./api.js";
import { button, debounced, element, elements, folded, h, onceButton, pairsOf, replace } from "./dom.js";
import { withValue } from "./draft/edits.js";
import { pruned, statedRoom } from "./draft/scenario.js";
import { around, choice, field, row, yesNo } from "./fields.js";
import * as kinds from "./kinds.js";
import { currentClinic, events, options, reshape, work } from "./state.js";
import { twoFigures, upperFirst } from "./words.js";

const WALLS = ["front", "back", "left", "right", "roof"];
const BASES = {
  measured: "as measured",
  openings: "predicted from its openings",
  outdoor: "assumed for an outdoor area",
  study: "assumed from the study's rooms, since its windows are not listed",
};

/** @param {number[]} rates */
const rateInWords = ([middle, low, high]) =>
  `${twoFigures(middle)} air changes an hour${twoFigures(low) === twoFigures(high) ? "" : ` (${twoFigures(low)} to ${twoFigures(high)})`}`;

/**
 * @param {number} number of the room
 * @param {AbortSignal} signal
 * @param {...Child} more
 */
export function ventilation(number, signal, ...more) {
  /** @param {...(string | number)} keys */
  const at = (...keys) => ["clinics", work.clinic, "rooms", number, ...keys];
  const { id } = currentClinic().rooms[number];
  const air = h("p.notice.quiet.air", { role: "status" });
  let asked = "";

  async function showAir() {
    if (signal.aborted || !node.open) return;
    const { opens_onto, waiting_for, ...room } = statedRoom(currentClinic().rooms[number]);
    const request = { room, climate: pruned({ ...work.draft.climate, ...currentClinic().climate }) };
    const mine = JSON.stringify(request);
    if (mine === asked) return;
    asked = mine;
    const reply = await call("POST", "air", request);
    if (mine !== asked) return;
    if ("error" in reply)
      return void replace(air, "Its air changes will show here once its figures are complete.");
    replace(
      air,
      h("strong", {}, rateInWords(reply.now)),
      `, ${BASES[reply.basis]}. `,
      reply.opened && `With everything open, ${rateInWords(reply.opened)}. `,
      "WHO's guideline is 12.",
    );
  }

  const node = folded(
    `ventilation ${id}`,
    "Windows, fans and more",
    air,
    openings(number, at),
    row(
      field(at("fans_m3_per_hour"), "Extract fans", kinds.count("m³ an hour"), {
        usual: 0,
        hint: "Their ratings, added up. Ceiling fans don't count.",
      }),
      field(at("roof_turbines"), "Roof turbines", kinds.count(), { usual: 0 }),
    ),
    row(
      field(at("air_changes_per_hour"), "Measured air changes", kinds.rate, {
        placeholder: "Not measured",
        hint: [
          "A number, or a range such as 4-10. To measure it, ",
          h("a", { href: "#files" }, "bring a CO₂ log"),
          ".",
        ],
      }),
      field(at("air_changes_with_windows_open"), "With the windows opened", kinds.rate, {
        placeholder: "Not measured",
        hint: "Only if they are usually shut.",
      }),
    ),
    more.map((part) => part && row(part)),
  );
  node.addEventListener("toggle", showAir);
  events.addEventListener("changed", debounced(300, showAir), { signal });
  return node;
}

/**
 * With no list, they are unknown. An empty one says that there are none.
 * @param {number} number of the room
 * @param {At} at
 */
function openings(number, at) {
  const listed = () => currentClinic().rooms[number].openings;
  /**
   * @param {Opening[] | undefined} list
   * @param {string} [says]
   */
  const change = (list, says) => reshape(withValue(work.draft, at("openings"), list), says);
  function add() {
    change([...(listed() ?? []), {}]);
    element("input", elements(".opening", elements(".room")[number]).at(-1)).focus();
  }
  /** @param {number} place */
  function remove(place) {
    const others = listed()?.filter((_, other) => other !== place);
    change(others?.length ? others : undefined, "Removed the opening.");
  }
  /** @param {number} place */
  function box(place) {
    /** @param {...string} keys */
    const own = (...keys) => at("openings", place, ...keys);
    const length = kinds.length(work.draft.feet);
    const label = `Opening ${place + 1}`;
    return around(
      own(),
      h(
        "fieldset.opening",
        {},
        h("legend.unseen", {}, label),
        h(
          "div.row.parts",
          {},
          choice(own("type"), "Kind", pairsOf(options.opening_types, upperFirst)),
          field(own("width_m"), "Frame width", length),
          field(own("height_m"), "Frame height", length),
          field(own("count"), "How many", kinds.count(), { usual: 1 }),
          choice(own("wall"), "Wall", [["", "Not said"], ...pairsOf(WALLS, upperFirst)]),
          choice(own("usually_open"), "Usually", [
            ["", "Not said"],
            ["true", "Open"],
            ["false", "Shut"],
          ]),
        ),
        h(
          "div.toolbar",
          {},
          yesNo(own("mesh"), "Insect mesh"),
          onceButton("Remove", () => remove(place), "link", {
            "aria-label": `Remove ${label.toLowerCase()}`,
          }),
        ),
      ),
    );
  }
  const isSealed = listed()?.length === 0;
  return around(
    at("openings"),
    h(
      "div.stack",
      {},
      h(
        "p.hint",
        {},
        isSealed
          ? "It has no window, door or vent to the outside."
          : "List every window, door and vent to the outside. Air crosses the room between two named walls.",
      ),
      listed()?.map((_, place) => box(place)),
      h(
        "div.buttons",
        {},
        button("+ Add a window or door", add),
        !listed() && button("It has none", () => change([])),
        isSealed && button("I don't know its openings", () => change(undefined)),
      ),
    ),
  );
}
