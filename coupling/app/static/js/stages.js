// The steps of a visit, in order.

import { button, card, folded, h, labelled, newId } from "./dom.js";
import { around, drawAgain, field } from "./fields.js";
import * as kinds from "./kinds.js";
import { changed, currentClinic, options, work } from "./state.js";
import { stageLabel } from "./words.js";

const usualStages = () => options.defaults.room.waiting_for;
/** @param {Partial<Clinic>} clinic */
export const stageNames = (clinic) => clinic.stages?.map((stage) => stage.name) ?? usualStages();
/** @param {Room} room */
export const waitingFor = (room) => room.waiting_for ?? usualStages();

/** @param {(clinic: Clinic & { stages: Stage[] }) => unknown} change */
function edit(change) {
  const clinic = currentClinic();
  change(Object.assign(clinic, { stages: clinic.stages ?? usualStages().map((name) => ({ name })) }));
  changed();
  drawAgain();
}

/** @param {string} name */
function add(name) {
  edit((clinic) => {
    if (!name || stageNames(clinic).includes(name)) return;
    const comesFirst = options.stages.slice(0, options.stages.indexOf("files")).includes(name);
    clinic.stages.splice(comesFirst ? 0 : clinic.stages.length, 0, { name });
    const neighbour = comesFirst ? clinic.stages[1].name : "consultation";
    for (const room of clinic.rooms) {
      if (waitingFor(room).includes(neighbour)) room.waiting_for = [...waitingFor(room), name];
    }
  });
}

/** @param {number} number */
const remove = (number) =>
  edit((clinic) => {
    const [{ name }] = clinic.stages.splice(number, 1);
    for (const room of clinic.rooms) room.waiting_for = waitingFor(room).filter((other) => other !== name);
  });

/** @param {number} number */
const moveUp = (number) => edit(({ stages }) => stages.splice(number - 1, 0, ...stages.splice(number, 1)));

export function stagesCard() {
  const clinic = currentClinic();
  return around(
    ["clinics", work.clinic, "stages"],
    card(
      "The steps of a visit",
      h(
        "ol.pathway",
        {},
        stageNames(clinic).map((name) => h("li", {}, stageLabel(name))),
      ),
      clinic.stages
        ? h(
            "div",
            {},
            h(
              "p.hint",
              {},
              "With staff and minutes, a step is a real queue and its wait is worked out. Otherwise give the usual wait, or leave it to follow from the length of a visit.",
            ),
            clinic.stages.map(stageBox),
            adder(clinic),
          )
        : button("Change the steps, or give their staff", () => edit(() => {})),
    ),
  );
}

/**
 * @param {Stage} stage
 * @param {number} number
 */
function stageBox(stage, number) {
  /** @param {...string} keys */
  const at = (...keys) => ["clinics", work.clinic, "stages", number, ...keys];
  const label = stageLabel(stage.name);
  return around(
    at(),
    folded(
      `stage ${work.clinic} ${stage.name}`,
      `${number + 1}. ${label}`,
      h(
        "div.row.sizes",
        { role: "group", "aria-label": label },
        field(at("share"), "Patients who use it", kinds.share, { usual: 1 }),
        field(at("staff"), "Staff", kinds.count()),
        field(at("minutes_per_patient"), "Each patient takes", kinds.number("min")),
        field(at("wait_minutes"), "Or the usual wait", kinds.number("min")),
      ),
      h(
        "div.buttons",
        {},
        number > 0 && button("Move earlier", () => moveUp(number), "plain", { name: `move ${stage.name}` }),
        stage.name !== "consultation" && button("Remove this step", () => remove(number)),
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
      .filter((name) => !stageNames(clinic).includes(name))
      .map((name) => h("option", { value: name })),
  );
  const addTyped = () => add(input.value.trim().toLowerCase());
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
