// Step 4: dropping files in, with a card for each.

import { send } from "./api.js";
import { button, fileChooser, h, heading, nextStep, notice, replace, saveFile } from "./dom.js";
import { usersOf } from "./draft/file_edits.js";
import { addressOf } from "./draft/scenario.js";
import { fileCard, missingCard } from "./file_card.js";
import { held, isHeld, refresh, take } from "./held.js";
import { listsCard } from "./lists.js";
import { announce, events, options, work } from "./state.js";

/** @type {string[]} */
let refusals = [];
/** @type {string | undefined} */
let copying;

export function acceptDrops() {
  /** @param {DragEvent} event */
  const hasFiles = (event) => event.dataTransfer?.types.includes("Files");
  /** @param {boolean} on */
  const highlight = (on) => document.body.classList.toggle("dropping", on);
  window.addEventListener("dragover", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    highlight(true);
  });
  window.addEventListener("dragleave", () => highlight(false));
  window.addEventListener("drop", (event) => {
    if (!hasFiles(event)) return;
    event.preventDefault();
    highlight(false);
    announce("go", "files");
    upload([...(event.dataTransfer?.files ?? [])]);
  });
}

/**
 * @param {File[]} files
 * @param {FileEntry} [standsFor]
 */
async function upload(files, standsFor) {
  refusals = [];
  // Once "a (2).csv" has its place, there is no doubt about "a.csv".
  for (const file of files.toSorted((a, b) => b.name.length - a.name.length)) {
    copying = file.name;
    announce("copying");
    const refusal = await take(file, standsFor).finally(() => (copying = undefined));
    if (refusal) refusals.push(refusal);
  }
  announce("copying");
}

/**
 * By id: the draft's files, then those of which it has nothing to say yet.
 * @returns {[string, FileEntry][]}
 */
function allFiles() {
  const own = Object.entries(work.draft.files);
  const known = new Set(own.map(([, file]) => addressOf(file)));
  const others = held.filter((file) => !known.has(addressOf(file)));
  return [...own, ...others.map((file) => /** @type {[string, FileEntry]} */ ([addressOf(file), file]))];
}

/** @param {AbortSignal} signal */
export function filesView(signal) {
  const [said, list, lists] = [h("div.stack"), h("div.stack"), listsCard(signal)];
  /** @type {Map<string, HTMLElement>} */
  const cards = new Map();
  /** @param {[string, FileEntry]} entry */
  function cardOf([id, file]) {
    if (!isHeld(file)) {
      const { clinics, isOfScenario } = usersOf(work.draft, id);
      return (clinics.length > 0 || isOfScenario) && missingCard(id, file, (files) => upload(files, file));
    }
    const key = `${id} ${addressOf(file)}`;
    if (!cards.has(key)) cards.set(key, fileCard(id, file, signal, lists.note));
    return cards.get(key);
  }
  const showList = () =>
    replace(
      list,
      allFiles()
        .reverse()
        .sort(([, a], [, b]) => Number(isHeld(a)) - Number(isHeld(b)))
        .map(cardOf),
    );
  const showCopying = () =>
    replace(
      said,
      refusals.map((text) => h("div.notice.error", { role: "alert" }, text)),
      copying && notice("quiet", `Copying ${copying}…`),
    );
  events.addEventListener("files", showList, { signal });
  events.addEventListener("copying", showCopying, { signal });
  signal.addEventListener("abort", () => (refusals = []));
  showList();
  refresh();

  /**
   * @param {string} title
   * @param {Child} about
   */
  const kind = (title, about) => h("li", {}, h("strong", {}, title), about);
  return h(
    "div.stack",
    {},
    heading(
      "Bring your files",
      "All are optional. They stay on this computer, and the app deletes its copies when you close the tab.",
    ),
    h(
      "div.drop",
      {},
      h("p", {}, "Drop files anywhere on this page, or ", fileChooser("Choose files", upload, true)),
      h(
        "ul",
        {},
        kind("A register", "Who came, and when they were seen. It replaces the described day."),
        kind("A CO₂ log", "From a logger in a waiting room. It gives the room's ventilation."),
        kind("A facility list", [
          "Or a DHIS2 export, field returns or a district workbook. ",
          button("Download a template", saveTemplate, "link"),
        ]),
        kind("A scenario", "Work that you downloaded earlier."),
      ),
      h("p.hint", {}, `CSV, Excel, OpenDocument or TOML, up to ${options.limits.file_bytes / 1e6} MB each.`),
    ),
    said,
    lists.node,
    list,
    h(
      "div.actions",
      {},
      h("a.button", { href: "#try" }, "Back to the measures"),
      nextStep("download", "Next: get the report"),
    ),
  );
}

async function saveTemplate() {
  saveFile("district.xlsx", await (await send("GET", "district.xlsx")).blob());
}
