// Making a district from the facility lists that have been dropped in.

import { Job } from "./api.js";
import { button, card, folded, h, labelled, notice, replace, tick } from "./dom.js";
import { addressOf } from "./draft/scenario.js";
import { openScenario } from "./file_uses.js";
import { isHeld } from "./held.js";
import { onAFileCard } from "./messages.js";
import { withProgress } from "./progress.js";
import { clinics, scenario } from "./state.js";
import { fewOf, plural } from "./words.js";

const MOST_NOTES = 200;
/** @type {Job<Imported>} */
const job = new Job("import");

/**
 * `note` is told what each file turned out to be.
 * @param {AbortSignal} signal
 */
export function listsCard(signal) {
  /** @type {Map<string, FileEntry>} */
  const lists = new Map();
  const [about, progress, outcome] = [h("p"), h("div"), h("div.stack")];
  const [visits, areas] = [0, 1].map(() =>
    h("input", { type: "text", placeholder: "Work it out", onchange: read }),
  );
  let addsToOpen = false;
  /** @param {HTMLInputElement} input */
  const entries = (input) => input.value.split(";").flatMap((entry) => entry.trim() || []);

  async function read() {
    const files = [...lists.values()].filter(isHeld);
    node.hidden = !files.length;
    replace(outcome);
    if (!files.length) return void job.cancel();
    about.textContent = `From ${fewOf(files.map((file) => file.name))}.`;
    const ways = files.map((file) => file.tables);
    const columns = Object.assign({}, ...ways.map((way) => way?.columns));
    const request = {
      names: files.map(addressOf),
      choices: {
        tables: Object.assign({}, ...ways, { columns }),
        visits: entries(visits),
        areas: entries(areas),
      },
      draft: addsToOpen ? scenario() : undefined,
    };
    /** @param {Problem[]} problems */
    const explain = (problems) =>
      h(
        "div.notice.error.lines",
        { role: "alert" },
        problems.slice(0, 8).map((one) => h("p", {}, onAFileCard(one))),
      );
    const reply = await withProgress(progress, job, request, { again: read, explain });
    if (reply && !signal.aborted) replace(outcome, outcomeOf(reply.result));
  }

  const node = card(
    "A district from your lists",
    about,
    clinics().length > 1 &&
      tick("Add them to the district that is open", false, (on) => {
        addsToOpen = on;
        read();
      }),
    progress,
    outcome,
    folded(
      "lists",
      "Choose areas or indicators",
      h(
        "div.row",
        {},
        labelled("Areas to keep", areas, "Districts or counties, with ; between them."),
        labelled("Indicators that count visits", visits, "As the export names them, with ; between them."),
      ),
    ),
  );
  node.hidden = true;
  signal.addEventListener("abort", () => job.cancel());
  return {
    node,
    /** @type {(id: string, file: FileEntry, kind: FileKind | null) => void} */
    note(id, file, kind) {
      if (kind === "list") lists.set(id, file);
      if (kind === "list" || lists.delete(id)) read();
    },
  };
}

/** @param {Imported} imported */
function outcomeOf({ draft, notes, not_kept }) {
  const { clinics: made = [] } = draft;
  const surveyed = made.filter((clinic) => clinic.rooms?.length).length;
  /** @param {string} kind */
  const count = (kind) => notes.filter((note) => note.kind === kind).length;
  const counts = [...new Set(notes.map((note) => note.kind))].map((kind) => `${count(kind)} ${kind}`);
  return [
    h(
      "p.lead",
      {},
      h("strong", {}, plural(made.length, "clinic")),
      `. The rooms of ${surveyed === made.length ? "all" : surveyed || "none"} of them are known.`,
    ),
    not_kept.length > 0 && notice("caution", `These are not carried over: ${fewOf(not_kept)}.`),
    folded(
      "import notes",
      `Notes: ${counts.join(", ")}`,
      h(
        "ul.notes",
        {},
        notes
          .slice(0, MOST_NOTES)
          .map(({ kind, facility, text }) =>
            h("li", {}, h("strong", {}, `${[kind, facility].filter(Boolean).join(", ")}: `), text),
          ),
      ),
      notes.length > MOST_NOTES && h("p.hint", {}, `These are the first ${MOST_NOTES}.`),
    ),
    h(
      "div.buttons",
      {},
      button("Open the district", () => openScenario(draft), "primary"),
    ),
  ];
}
