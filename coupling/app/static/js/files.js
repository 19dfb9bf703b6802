// Step 4: dropping files in, and showing how each was read.

import { call, Job, send } from "./api.js";
import { button, elements, h, heading, nextStep, notice, redraw, replace, saveFile } from "./dom.js";
import { columnsTable, KINDS, settings, TABLE_KINDS } from "./file_settings.js";
import { labelMeanings, placeRoles, roomOfLog, roomPicker, usesOf } from "./file_uses.js";
import { onAFileCard } from "./messages.js";
import { withProgress } from "./progress.js";
import { changed, events, fileChoices, options, remember } from "./state.js";
import { plural, upperFirst } from "./words.js";

/**
 * By file name. They are made afresh with the view, since a room's volume may have changed.
 * @type {Map<string, HTMLElement>}
 */
const cards = new Map();
/** @type {string[]} */
let refusals = [];
/** @type {File[]} */
let uploading = [];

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
    events.dispatchEvent(new CustomEvent("go", { detail: "files" }));
    upload([...(event.dataTransfer?.files ?? [])]);
  });
}

const listChanged = () => events.dispatchEvent(new Event("files"));

/** @param {File[]} files */
async function upload(files) {
  refusals = [];
  for (const file of files) {
    const limit = /\.toml$/i.test(file.name) ? options.limits.scenario_bytes : options.limits.file_bytes;
    if (file.size > limit || !file.size) {
      refusals.push(
        file.size
          ? `${file.name} is over the limit of ${limit / 1e6} MB.`
          : `${file.name} is empty, or is a folder.`,
      );
      continue;
    }
    uploading.push(file);
    listChanged();
    const reply = await call("PUT", `files?name=${encodeURIComponent(file.name)}`, file).finally(
      () => (uploading = uploading.filter((other) => other !== file)),
    );
    if ("error" in reply) {
      refusals.push(reply.error);
      continue;
    }
    cards.delete(reply.name);
    fileChoices[reply.name] ??= { tables: {} };
    // A scenario that was waiting for this file says so.
    for (const name of cards.keys()) if (name.endsWith(".toml")) cards.delete(name);
    events.dispatchEvent(new Event("file-replaced"));
    changed();
  }
  listChanged();
}

/** @param {AbortSignal} signal */
export function filesView(signal) {
  const list = h("div.stack");
  cards.clear();
  function showList() {
    for (const name of Object.keys(fileChoices)) if (!cards.has(name)) cards.set(name, fileCard(name));
    const refused = refusals.map((text) => h("div.notice.error", { role: "alert" }, text));
    replace(
      list,
      refused,
      uploading.map((file) => notice("quiet", `Copying ${file.name}…`)),
      [...cards.values()].reverse(),
    );
  }
  events.addEventListener("files", showList, { signal });
  showList();

  const input = h("input.unseen", {
    type: "file",
    multiple: true,
    name: "files",
    onchange: async () => {
      await upload([...(input.files ?? [])]);
      input.value = "";
    },
  });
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
      h(
        "p",
        {},
        "Drop files anywhere on this page, or ",
        h("label.button.primary", {}, input, "Choose files"),
      ),
      h(
        "ul",
        {},
        kind("A register", "Who came, and when they were seen. It replaces the described day."),
        kind("A CO₂ log", "From a logger in a waiting room. It gives the room's ventilation."),
        kind("A district workbook", [
          "Many clinics at once. ",
          button("Download a template", saveTemplate, "link"),
        ]),
        kind("A scenario", "Work that you downloaded earlier."),
      ),
      h("p.hint", {}, `CSV, Excel, OpenDocument or TOML, up to ${options.limits.file_bytes / 1e6} MB each.`),
    ),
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

/** @param {string} name */
function fileCard(name) {
  /** @type {Job<Reading>} */
  const job = new Job(`read:${name}`);
  const [progress, body] = [h("div"), h("div.stack")];
  const choices = fileChoices[name];

  async function read() {
    remember();
    body.classList.add("stale");
    const { room, ...said } = choices;
    const request = { name, choices: { ...said, volume_m3: roomOfLog(choices).volume_m3 } };
    const reply = await withProgress(progress, job, request, { again: read });
    if (!reply) return;
    body.classList.remove("stale");
    redraw(body, describe(name, reply.result, choices, read));
  }

  async function remove() {
    job.cancel();
    await call("DELETE", `files?name=${encodeURIComponent(name)}`);
    delete fileChoices[name];
    cards.delete(name);
    events.dispatchEvent(new Event("file-replaced"));
    changed();
    listChanged();
    elements("[name=files]")[0]?.focus();
  }

  read();
  return h(
    "section.card.file",
    {},
    h(
      "div.toolbar",
      {},
      h("h2", {}, name),
      button("Delete", remove, "plain", { "aria-label": `Delete ${name}` }),
    ),
    progress,
    body,
  );
}

/**
 * @param {string} name
 * @param {Reading} reading
 * @param {FileChoices} choices
 * @param {() => void} read
 */
function describe(name, reading, choices, read) {
  const { account, problem: error, kind, preview } = reading;
  const rows =
    account &&
    `${plural(account.rows_used, "row")} used${account.rows_left_out ? `, and ${account.rows_left_out} left out` : ""}.`;
  const isTable = !kind || TABLE_KINDS.includes(kind);
  // The drop-downs already show which columns are not used.
  const doubts = reading.doubts.filter((doubt) => doubt.kind !== "unused_columns");
  return [
    kind &&
      h("p.hint", {}, `${KINDS[kind]}. `, isTable && !error && [rows, ...(account?.notes ?? [])].join(" ")),
    error && h("div.notice.error.lines", { role: "alert" }, onAFileCard(error)),
    reading.has_bad_rows &&
      isTable &&
      !choices.tables.skip_bad_rows &&
      h(
        "div.buttons",
        {},
        button("Leave out the rows with problems", () => {
          choices.tables.skip_bad_rows = true;
          read();
        }),
      ),
    error ? kind === "co2" && roomPicker(choices, read) : usesOf(name, reading, choices, read),
    doubts.length > 0 &&
      notice(
        "caution",
        h(
          "ul",
          {},
          doubts.map((doubt) => h("li.lines", {}, upperFirst(onAFileCard(doubt, name)))),
        ),
      ),
    kind === "register" && [placeRoles(reading, choices, read), labelMeanings(reading, choices, read)],
    preview && columnsTable(name, preview, (!error && account?.columns_used) || {}, choices, read),
    isTable && settings(name, kind, choices, read),
  ];
}
