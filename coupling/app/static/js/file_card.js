// One file: who uses it, how it was read, and what it can add.

import { Job } from "./api.js";
import { button, elements, fileChooser, h, notice, onceButton, redraw, replace } from "./dom.js";
import { removeFile, setFile, usersOf } from "./draft/file_edits.js";
import { addressOf } from "./draft/scenario.js";
import { labelMeanings, placeRoles } from "./file_questions.js";
import { columnsTable, KINDS, kindPicker, settings, TABLE_KINDS } from "./file_settings.js";
import { followReading, roomPicker, usesOf, volumeOfLog } from "./file_uses.js";
import { discard, putBack } from "./held.js";
import { onAFileCard } from "./messages.js";
import { withProgress } from "./progress.js";
import { clinics, drawAgain, edit, events, say, undo, work } from "./state.js";
import { fewOf, plural, upperFirst } from "./words.js";

/** @param {string} id */
function usedBy(id) {
  const users = usersOf(work.draft, id);
  const { measured } = users;
  return fewOf([
    ...users.clinics.map((clinic) => clinic.name),
    ...(measured ? [measured.room.name + (clinics().length > 1 ? ` of ${measured.clinic.name}` : "")] : []),
    ...(users.isOfScenario ? ["this scenario"] : []),
  ]);
}

/**
 * @param {string} id
 * @param {FileEntry} file
 */
async function remove(id, file) {
  const [wasKnown, described] = [id in work.draft.files, usersOf(work.draft, id).clinics];
  if (wasKnown) edit(removeFile(work.draft, id));
  const isShared = Object.values(work.draft.files).some((other) => addressOf(other) === addressOf(file));
  if (!isShared) await discard(file);
  drawAgain();
  elements("[type=file]")[0]?.focus();
  const instead = described.length
    ? ` The day of ${fewOf(described.map((one) => one.name))} is described instead.`
    : "";
  say(`Deleted ${file.name} from the app.${instead}`, ["Undo", wasKnown ? undo : () => putBack(file)]);
}

/**
 * @param {string} id
 * @param {FileEntry} file
 * @param {...Child} children
 */
const frame = (id, file, ...children) =>
  h(
    "section.card.file",
    {},
    h(
      "div.toolbar",
      {},
      h("h2", {}, file.name),
      onceButton("Delete", () => remove(id, file), "plain", { "aria-label": `Delete ${file.name}` }),
    ),
    children,
  );

/**
 * @param {string} id
 * @param {FileEntry} file
 * @param {(files: File[]) => Promise<unknown>} onchoose
 */
export const missingCard = (id, file, onchoose) =>
  frame(
    id,
    file,
    notice("caution", `Needed by ${usedBy(id)}. The app keeps no copy of your files, only how to read them.`),
    h("div.buttons", {}, fileChooser(`Choose ${file.name}`, onchoose)),
  );

/**
 * @param {string} id
 * @param {FileEntry} file
 * @param {AbortSignal} signal
 * @param {(id: string, file: FileEntry, kind: FileKind | null) => void} onRead
 */
export function fileCard(id, file, signal, onRead) {
  /** @type {Job<Reading>} */
  const job = new Job(`read:${file.digest}:${id.replaceAll("/", " ")}`);
  const [use, progress, body] = [h("p", { role: "status" }), h("div"), h("div.stack")];
  /** @type {Reading | undefined} */
  let reading;
  /** @type {FileCard} */
  const card = {
    id,
    choices: { ...structuredClone(file), tables: { ...structuredClone(file.tables) } },
    kept: (draft = work.draft) => setFile(draft, id, { ...card.choices, given: draft.files[id]?.given }),
    read() {
      edit(card.kept(), `reading ${id}`);
      return read(true);
    },
  };

  /** @param {boolean} isChanged by the user, so that whatever uses the file follows */
  async function read(isChanged) {
    body.classList.add("stale");
    const { name, digest, room, given, ...said } = card.choices;
    const request = { name: addressOf(file), choices: { ...said, volume_m3: volumeOfLog(card) } };
    const reply = await withProgress(progress, job, request, { again: () => read(isChanged) });
    if (!reply || signal.aborted) return;
    body.classList.remove("stale");
    if (isChanged) followReading(card, reply.result);
    onRead(id, card.choices, reply.result.kind);
    reading = reply.result;
    redraw(body, describe(card, reading));
  }

  // Another card can add or remove the rooms that a log offers.
  const roomsNow = () => String(clinics().flatMap((clinic) => clinic.rooms.map((room) => room.id)));
  let rooms = roomsNow();
  function followRooms() {
    if (reading?.kind === "co2" && rooms !== roomsNow()) read(false);
    rooms = roomsNow();
  }
  events.addEventListener("changed", followRooms, { signal });

  function showUse() {
    const text = usedBy(id) ? `In use by ${usedBy(id)}.` : "";
    if (use.textContent !== text) replace(use, text && h("strong.in-use", {}, text));
  }
  events.addEventListener("changed", showUse, { signal });
  showUse();
  read(false);
  return frame(id, file, use, progress, body);
}

/**
 * @param {FileCard} card
 * @param {Reading} reading
 */
function describe(card, reading) {
  const { account, problem: error, kind, preview } = reading;
  const { choices, read } = card;
  const rows =
    account &&
    `${plural(account.rows_used, "row")} used${account.rows_left_out ? `, and ${account.rows_left_out} left out` : ""}.`;
  const isTable = !kind || TABLE_KINDS.includes(kind);
  const isUnknown = error && preview && !choices.kind && !reading.has_bad_rows && !hasTimes(preview);
  // The drop-downs already show which columns are not used.
  const doubts = reading.doubts.filter((doubt) => doubt.kind !== "unused_columns");
  return [
    isUnknown
      ? [
          h(
            "p",
            { role: "alert" },
            "Its headings were not recognised. Say what it is, and match its columns below.",
          ),
          h("div.row", {}, kindPicker(kind, card)),
        ]
      : [
          kind &&
            h(
              "p.hint",
              {},
              `${KINDS[kind]}. `,
              isTable && !error && [rows, ...(account?.notes ?? [])].join(" "),
            ),
          error && h("div.notice.error.lines", { role: "alert" }, errorOf(error, preview)),
        ],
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
    error ? kind === "co2" && roomPicker(card) : usesOf(card, reading),
    doubts.length > 0 &&
      notice(
        "caution",
        h(
          "ul",
          {},
          doubts.map((doubt) => h("li.lines", {}, upperFirst(onAFileCard(doubt, choices.name)))),
        ),
      ),
    kind === "register" && [placeRoles(reading, choices, read), labelMeanings(reading, choices, read)],
    preview && columnsTable(choices.name, preview, (!error && account?.columns_used) || {}, choices, read),
    isTable && settings(kind, card),
  ];
}

/** @param {Preview} preview */
const hasTimes = ({ matched }) =>
  ["arrival", "consultation", "leave", "time", "co2"].some((name) => name in matched);

/**
 * With no column matched, the server would list every name that it knows.
 * @param {Problem} error
 * @param {Preview} [preview]
 */
const errorOf = (error, preview) =>
  preview && !Object.keys(preview.matched).length ? "Match its columns below." : onAFileCard(error);
