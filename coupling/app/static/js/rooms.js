// The places where people wait.

import { button, card, element, elements, h, notice, onceButton, replace, tick } from "./dom.js";
import * as edits from "./draft/edits.js";
import { around, field, group, yesNo } from "./fields.js";
import * as kinds from "./kinds.js";
import { found, keyText } from "./problems.js";
import {
  clinics,
  currentClinic,
  edit,
  events,
  options,
  reshape,
  say,
  volumeFromSides,
  work,
} from "./state.js";
import { ventilation } from "./ventilation.js";
import { stageLabel } from "./words.js";

const doubtsFeet = () =>
  !work.draft.feet &&
  found.doubts.some(({ kind, key }) => ["roomy", "high_ceiling"].includes(kind) && key[1] === work.clinic);

/** @param {AbortSignal} signal */
export function roomsCard(signal) {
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
        checked: Boolean(work.draft.feet) === feet,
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
      !clinic.rooms.length &&
        notice(
          "quiet",
          "This clinic has not been surveyed, so the size and the air of its rooms are taken as unknown.",
        ),
      clinic.rooms.map((room, number) => roomBox(room, number, signal)),
      button("+ Add a room", addRoom),
    ),
  );
}

/**
 * Sizes that look like feet keep their figures, and others are converted. Either way, the other is offered.
 * @param {boolean} feet
 */
function useFeet(feet) {
  const { id, rooms } = currentClinic();
  const [converted, kept] = [{ ...work.draft, feet }, edits.reread(work.draft, id, feet)];
  const [keeps, unit] = [doubtsFeet(), feet ? "feet" : "metres"];
  reshape(keeps ? kept : converted);
  element("[name=units]:checked").focus();
  if (!rooms.some((room) => room.length_m || room.width_m || room.volume_m3)) return;
  if (keeps)
    say(`The sizes that you typed are now read as ${unit}.`, [
      "Convert them instead",
      () => reshape(converted),
    ]);
  else say(`The sizes were converted to ${unit}.`, [`They were ${unit} all along`, () => reshape(kept)]);
}

function addRoom() {
  reshape(edits.addRoom(work.draft, currentClinic().id));
  element("input", elements(".room").at(-1)).select();
}

/**
 * @param {Room} room
 * @param {number} number
 * @param {AbortSignal} signal
 */
function roomBox(room, number, signal) {
  const clinic = currentClinic();
  /** @param {...(string | number)} keys */
  const at = (...keys) => ["clinics", work.clinic, "rooms", number, ...keys];
  const now = () => currentClinic().rooms[number];
  const length = kinds.length(work.draft.feet);
  const remove = () =>
    reshape(edits.removeRoom(work.draft, clinic.id, room.id), `Removed ${now().name || "the room"}.`);
  const isNamedByRegister = Boolean(clinic.records && room.in_register);

  const inFeet = button("Yes, these are feet", () => useFeet(true));
  const offerFeet = () => {
    inFeet.hidden =
      !doubtsFeet() ||
      !found.doubts.some(
        ({ kind, key }) =>
          ["roomy", "high_ceiling"].includes(kind) && key[1] === work.clinic && key[3] === number,
      );
  };
  events.addEventListener("checked", offerFeet, { signal });
  offerFeet();

  return around(
    at(),
    h(
      "fieldset.room",
      {},
      h("legend.unseen", {}, `Room ${number + 1}`),
      h(
        "div.toolbar",
        {},
        field(
          at("name"),
          isNamedByRegister ? "Name of the room, as in the register" : "Name of the room",
          kinds.text,
          { readonly: isNamedByRegister },
        ),
        clinic.rooms.length > 1 &&
          onceButton("Remove", remove, "plain", { "aria-label": `Remove room ${number + 1}` }),
      ),
      around(
        at("size"),
        h(
          "div",
          {},
          h(
            "div.row.sizes",
            {},
            room.by_volume
              ? field(at("volume_m3"), "Volume", kinds.volume(work.draft.feet), { needed: true })
              : [
                  field(at("length_m"), "Length", length, { needed: true }),
                  field(at("width_m"), "Width", length, { needed: true }),
                  field(at("height_m"), "Height", length, { usual: options.defaults.room.height_m }),
                ],
          ),
        ),
      ),
      inFeet,
      h(
        "div.ticks",
        {},
        yesNo(at("windows_open"), "Windows are open all day"),
        tick(
          "Outdoors, under a roof",
          Boolean(room.outdoor),
          (on) => reshape(edits.setOutdoor(work.draft, clinic.id, room.id, on)),
          {
            name: keyText(at("outdoor")),
          },
        ),
      ),
      !clinic.records &&
        (clinic.rooms.length > 1 || room.waiting_for.length < clinic.stages.length) &&
        stageTicks(number, at, signal),
      ventilation(
        number,
        signal,
        !clinic.records &&
          field(at("crowding"), "Crowding", kinds.number("times"), {
            usual: 1,
            hint: "2 if it holds twice as many people, for its size, as the other rooms.",
          }),
        tick(
          "Give its volume instead of its sides",
          Boolean(room.by_volume),
          (on) => reshape(edits.setByVolume(work.draft, clinic.id, room.id, on && volumeFromSides(now()))),
          { name: keyText(at("by volume")) },
        ),
      ),
    ),
  );
}

/**
 * They follow the draft, since a stage can be renamed, and one tick can settle another.
 * @param {number} number
 * @param {At} at
 * @param {AbortSignal} signal
 */
function stageTicks(number, at, signal) {
  const { id, stages, rooms } = currentClinic();
  const ticks = stages.map((stage) =>
    tick("", false, (on) => edit(edits.setWaiting(work.draft, id, rooms[number].id, stage.id, on)), {
      name: `${rooms[number].id} waits for ${stage.id}`,
    }),
  );
  function show() {
    const clinic = clinics().find((one) => one.id === id);
    for (const [place, node] of ticks.entries()) {
      const stage = clinic?.stages.find((one) => one.id === stages[place].id);
      replace(element("span", node), stage && stageLabel(stage.name));
      element("input", node).checked = Boolean(clinic?.rooms[number]?.waiting_for.includes(stages[place].id));
    }
  }
  events.addEventListener("changed", show, { signal });
  show();
  return around(at("waiting_for"), group("People wait here for", ticks));
}
