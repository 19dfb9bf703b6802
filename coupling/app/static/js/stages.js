// The steps of a visit, in order.

import { button, card, element, elements, folded, h, labelled, newId, onceButton, replace } from "./dom.js";
import { addStage, giveOwnRoom, moveStageUp, removeStage, renameStage } from "./draft/edits.js";
import { USUAL_STAGES } from "./draft/references.js";
import { around, field, row } from "./fields.js";
import * as kinds from "./kinds.js";
import { currentClinic, events, options, reshape, work } from "./state.js";
import { stageLabel, upperFirst } from "./words.js";

/** @param {AbortSignal} signal */
export function stagesCard(signal) {
  const clinic = currentClinic();
  const [pathway, boxes] = [h("ol.pathway"), clinic.stages.map(stageBox)];
  function showNames() {
    const labels = currentClinic()?.stages.map((stage) => stageLabel(stage.name)) ?? [];
    replace(
      pathway,
      labels.map((label) => h("li", {}, label)),
    );
    for (const [number, box] of boxes.entries())
      element("summary", box).textContent = `${number + 1}. ${labels[number]}`;
  }
  events.addEventListener("changed", showNames, { signal });
  showNames();
  return around(
    ["clinics", work.clinic, "stages"],
    card(
      "The steps of a visit",
      pathway,
      folded(
        "stages",
        "Change the steps, or give their staff",
        h(
          "p.hint",
          {},
          "With staff and minutes, a step is a real queue and its wait is worked out. Otherwise give the usual wait, or leave it to follow from the length of a visit.",
        ),
        boxes,
        adder(clinic),
      ),
    ),
  );
}

/**
 * @param {Stage} stage
 * @param {number} number
 * @param {Stage[]} stages
 */
function stageBox({ id, name }, number, stages) {
  /** @param {...(string | number)} keys */
  const at = (...keys) => ["clinics", work.clinic, "stages", number, ...keys];
  const clinicId = currentClinic().id;
  const isFixed = stages.find((stage) => stage.name === "consultation")?.id === id;
  const nameNow = () => currentClinic().stages[number].name ?? "";
  function remove() {
    const hadStaff = currentClinic().interventions?.extra_staff?.stage === id;
    const says = `Removed ${nameNow() || "the step"}.${hadStaff ? " Extra staff now work at the consultations." : ""}`;
    reshape(removeStage(work.draft, clinicId, id), says);
  }
  function ownRoom() {
    reshape(giveOwnRoom(work.draft, clinicId, id, upperFirst(`${nameNow()} room`)));
    element("input", elements(".room").at(-1)).select();
  }
  return around(
    at(),
    folded(
      `stage ${id}`,
      "",
      !isFixed &&
        row(
          field(at("name"), "Name of the step", kinds.stageName, {
            apply: (typed) => renameStage(work.draft, clinicId, id, String(typed ?? "")),
            hint:
              USUAL_STAGES.includes(name) &&
              "Under another name, it no longer has the study's share of the waiting.",
          }),
        ),
      h(
        "div.row.sizes",
        { role: "group", "aria-label": stageLabel(name) },
        field(at("share"), "Patients who use it", kinds.share, { usual: 1 }),
        field(at("staff"), "Staff", kinds.count()),
        field(at("minutes_per_patient"), "Each patient takes", kinds.span),
        field(at("wait_minutes"), "Or the usual wait", kinds.span),
      ),
      h(
        "div.buttons",
        {},
        number > 0 &&
          button("Move earlier", () => reshape(moveStageUp(work.draft, clinicId, id)), "plain", {
            name: `move ${id}`,
          }),
        onceButton("Give it its own room", ownRoom),
        !isFixed && onceButton("Remove this step", remove),
      ),
    ),
  );
}

/** @param {Clinic} clinic */
function adder(clinic) {
  const list = h(
    "datalist",
    { id: newId() },
    options.stages
      .filter((name) => !clinic.stages.some((stage) => stage.name === name))
      .map((name) => h("option", { value: name })),
  );
  const addTyped = () => reshape(addStage(work.draft, clinic.id, input.value.trim().toLowerCase()));
  const input = h("input", {
    type: "text",
    name: "new step",
    list: list.id,
    placeholder: "Such as pharmacy",
    maxlength: 100,
    onkeydown: (/** @type {KeyboardEvent} */ event) => event.key === "Enter" && addTyped(),
  });
  return h("div.toolbar", {}, labelled("Another step", input), list, button("Add the step", addTyped));
}
