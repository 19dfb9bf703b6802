// The places where people wait.

import { button, card, element, elements, folded, h, tick } from "./dom.js";
import { around, drawAgain, field, group, row, yesNo } from "./fields.js";
import * as kinds from "./kinds.js";
import { keyText } from "./problems.js";
import { stageNames, waitingFor } from "./stages.js";
import { changed, clinics, currentClinic, newRoom, options, set, volumeFromSides, work } from "./state.js";
import { stageLabel } from "./words.js";

export function roomsCard() {
  const clinic = currentClinic();
  /**
   * @param {string} label
   * @param {boolean} feet
   */
  const unit = (label, feet) =>
    h(
      "label",
      {},
      h("input", {
        type: "radio",
        name: "units",
        checked: work.feet === feet,
        onchange: () => useFeet(feet),
      }),
      label,
    );
  return around(
    ["clinics", work.clinic, "rooms"],
    card(
      "Where people wait",
      h(
        "div.toolbar",
        {},
        h(
          "p.hint",
          {},
          "Measure each room, corridor or veranda where people wait. Leave out consulting rooms.",
        ),
        h(
          "div.segments",
          { role: "radiogroup", "aria-label": "Units" },
          unit("Metres", false),
          unit("Feet", true),
        ),
      ),
      clinic.rooms.map(roomBox),
      button("+ Add a room", addRoom),
    ),
  );
}

/** @param {boolean} feet */
function useFeet(feet) {
  work.feet = feet;
  changed();
  drawAgain();
  element("[name=units]:checked").focus();
}

function addRoom() {
  const clinic = currentClinic();
  let number = clinic.rooms.length + 1;
  while (clinic.rooms.some((room) => room.name === `Room ${number}`)) number++;
  clinic.rooms.push({
    ...newRoom(`Room ${number}`),
    ...(clinic.stages && clinic.description && { waiting_for: stageNames(clinic) }),
  });
  changed();
  drawAgain();
  element("input", elements(".room").at(-1)).select();
}

/**
 * Follow a room's new name, or its removal, in the measures that were placed in it.
 * @param {Clinic} clinic
 * @param {string} oldName
 * @param {string} [newName]
 */
function updateMeasures(clinic, oldName, newName) {
  const own = Object.values(clinic.interventions ?? {});
  const shared = clinics().length === 1 ? Object.values(work.draft.interventions ?? {}) : [];
  for (const settings of [...own, ...shared]) {
    if (settings.rooms)
      settings.rooms = settings.rooms.flatMap((name) => (name === oldName ? (newName ?? []) : name));
    if (settings.room === oldName) settings.room = newName;
  }
  changed();
}

/**
 * @param {Room} room
 * @param {number} number
 */
function roomBox(room, number) {
  const clinic = currentClinic();
  /** @param {...string} keys */
  const at = (...keys) => ["clinics", work.clinic, "rooms", number, ...keys];
  const [length, byVolume] = [kinds.length(work.feet), "volume_m3" in room];
  let knownAs = room.name;
  function renamed() {
    if (!room.name) return;
    updateMeasures(clinic, knownAs, room.name);
    knownAs = room.name;
  }
  function remove() {
    clinic.rooms.splice(number, 1);
    updateMeasures(clinic, knownAs);
    drawAgain();
  }
  /** @param {boolean} on */
  function giveVolume(on) {
    const volume = volumeFromSides(room);
    for (const key of /** @type {const} */ (["length_m", "width_m", "height_m", "volume_m3"]))
      delete room[key];
    if (on) room.volume_m3 = Number(volume.toPrecision(6)) || null;
    changed();
    drawAgain();
  }
  return around(
    at(),
    h(
      "fieldset.room",
      {},
      h("legend.unseen", {}, `Room ${number + 1}`),
      h(
        "div.toolbar",
        {},
        field(at("name"), "Name of the room", kinds.text, { onchange: renamed }),
        clinic.rooms.length > 1 &&
          button("Remove", remove, "plain", { "aria-label": `Remove room ${number + 1}` }),
      ),
      h(
        "div.row.sizes",
        {},
        byVolume
          ? field(at("volume_m3"), "Volume", kinds.volume(work.feet), { needed: true, empty: null })
          : [
              field(at("length_m"), "Length", length, { needed: true }),
              field(at("width_m"), "Width", length, { needed: true }),
              field(at("height_m"), "Height", length, { usual: options.defaults.room.height_m }),
            ],
      ),
      h(
        "div.ticks",
        {},
        yesNo(at("windows_open"), "Windows are open all day"),
        yesNo(at("outdoor"), "Outdoors, under a roof", () => room.outdoor && updateMeasures(clinic, knownAs)),
      ),
      clinic.description && (clinic.rooms.length > 1 || room.waiting_for) && stageTicks(clinic, room, at),
      folded(
        keyText(at()),
        "Ventilation and more",
        row(
          field(at("air_changes_per_hour"), "Air changes", kinds.rate, {
            placeholder: "Not measured",
            hint: [
              "A number, or a range such as 4-10. To measure it, ",
              h("a", { href: "#files" }, "bring a CO₂ log"),
              room.openings
                ? ". Until then, it is predicted from the openings that the scenario file lists."
                : ". Until then, the range of the study's rooms is used.",
            ],
          }),
          field(at("air_changes_with_windows_open"), "With the windows opened", kinds.rate, {
            placeholder: "Not measured",
            hint: "Only if they are usually shut.",
          }),
        ),
        clinic.description &&
          row(
            field(at("crowding"), "Crowding", kinds.number("times"), {
              usual: 1,
              hint: "2 if it holds twice as many people, for its size, as the other rooms.",
            }),
          ),
        tick("Give its volume instead of its sides", byVolume, giveVolume, {
          name: keyText(at("by volume")),
        }),
      ),
    ),
  );
}

/**
 * @param {Clinic} clinic
 * @param {Room} room
 * @param {At} at
 */
function stageTicks(clinic, room, at) {
  /**
   * @param {string} stage
   * @param {boolean} on
   */
  const toggle = (stage, on) =>
    set(
      at("waiting_for"),
      stageNames(clinic).filter((name) => (name === stage ? on : waitingFor(room).includes(name))),
    );
  return around(
    at("waiting_for"),
    group(
      "People wait here for",
      stageNames(clinic).map((stage) =>
        tick(stageLabel(stage), waitingFor(room).includes(stage), (on) => toggle(stage, on)),
      ),
    ),
  );
}
