// Step 4: dropping files in, and showing how each was read.

import { Job, call, send } from "./api.js";
import {
  button,
  folded,
  h,
  heading,
  labelled,
  nextStep,
  notice,
  redraw,
  replace,
  saveFile,
  select,
  tick,
} from "./dom.js";
import { USES, labelMeanings, placeRoles, roomOfLog, roomPicker } from "./file_uses.js";
import { onAFileCard } from "./messages.js";
import { withProgress } from "./progress.js";
import { changed, events, fileChoices, options, remember, work } from "./state.js";
import { plural, upperFirst } from "./words.js";

const KINDS = {
  register: "A register",
  co2: "A CO₂ log",
  district: "A district workbook",
  scenario: "A scenario",
  calibration: "A calibration",
};
const TABLE_KINDS = ["register", "co2"];
const [AS_FOUND, IGNORE] = ["", "ignore"];

/** By file name. They are made afresh with the view, since a room's volume may have changed. */
const cards = new Map();
let refusals = [];
let uploading = [];

export function acceptDrops() {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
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
    upload([...event.dataTransfer.files]);
  });
}

const listChanged = () => events.dispatchEvent(new Event("files"));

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
    if (reply.error) {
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
      await upload([...input.files]);
      input.value = "";
    },
  });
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

function fileCard(name) {
  const [job, progress, body] = [new Job(`read:${name}`), h("div"), h("div.stack")];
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
    document.querySelector("[name=files]")?.focus();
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

function describe(name, reading, choices, read) {
  const { account, problem: error, kind, preview } = reading;
  const rows =
    account &&
    `${plural(account.rows_used, "row")} used${account.rows_left_out ? `, and ${account.rows_left_out} left out` : ""}.`;
  const isTable = TABLE_KINDS.includes(kind) || !kind;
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
    error ? kind === "co2" && roomPicker(choices, read) : USES[kind](name, reading, choices, read),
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
    preview && columnsTable(name, preview, error ? {} : account?.columns_used, choices, read),
    isTable && settings(name, kind, choices, read),
  ];
}

function columnsTable(name, { headings, rows, matched, names }, used = {}, choices, read) {
  const pairs = [[IGNORE, "Not used"], ...[...names].sort().map((own) => [own, own.replaceAll("_", " ")])];
  const keyOf = (at) =>
    headings[at] && headings.filter((other) => other === headings[at]).length === 1
      ? headings[at]
      : `#${at + 1}`;
  // A reader may go by a column's content too, so what it used outranks what the headings suggest.
  const asRead = (at) =>
    Object.keys(used).length && keyOf(at) === headings[at]
      ? Object.keys(used)
          .find((own) => used[own] === headings[at])
          ?.replace(/ \d+$/, "")
      : Object.keys(matched).find((own) => matched[own] === at);
  const nameAt = (at) => choices.tables.columns?.[keyOf(at)] ?? asRead(at) ?? IGNORE;
  function match(at, wanted) {
    const taken = headings.flatMap((_, other) =>
      other !== at && wanted !== IGNORE && nameAt(other) === wanted ? [[keyOf(other), IGNORE]] : [],
    );
    choices.tables.columns = { ...choices.tables.columns, ...Object.fromEntries(taken), [keyOf(at)]: wanted };
    read();
  }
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

function settings(name, kind, choices, read) {
  const change = (table, key) => (value) => {
    table[key] = value || undefined;
    read();
  };
  const pick = (key, label, pairs) =>
    labelled(
      label,
      select(
        [[AS_FOUND, "Work it out"], ...pairs],
        choices.tables[key] ?? AS_FOUND,
        change(choices.tables, key),
      ),
    );
  const typed = (table, key, label, placeholder) =>
    labelled(
      label,
      h("input", {
        type: "text",
        value: table[key],
        placeholder,
        onchange: (event) => change(table, key)(event.target.value.trim()),
      }),
    );
  choices.imputation ??= {};
  return folded(
    `misread ${name}`,
    "If it was misread",
    h(
      "div.row",
      {},
      labelled(
        "This file is",
        select(
          TABLE_KINDS.map((own) => [own, KINDS[own]]),
          kind ?? "register",
          change(choices, "kind"),
        ),
      ),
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
          ]
        : [
            typed(choices.imputation, "date", "Use only this date", "Such as 2026-03-13"),
            typed(choices.imputation, "opens", "Opens", "Such as 07:00"),
            typed(choices.imputation, "closes", "Closes", "Such as 16:30"),
          ],
    ),
    tick(
      "Leave out rows with problems",
      Boolean(choices.tables.skip_bad_rows),
      change(choices.tables, "skip_bad_rows"),
    ),
  );
}
