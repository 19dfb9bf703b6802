// The list of saved work: naming, opening, copying and deleting.

import { call } from "./api.js";
import { button, folded, h, onceButton, redraw } from "./dom.js";
import { titleOf } from "./draft/scenario.js";
import { field } from "./fields.js";
import * as kinds from "./kinds.js";
import { load, renamed, save, saveAs, start } from "./saving.js";
import { clinics, drawAgain, open, packageLabel, say, work } from "./state.js";
import { plural } from "./words.js";

/** @param {string} id */
export async function openSaved(id) {
  const found = await load(id);
  if (found) open(found);
  drawAgain();
  if (!found) say("That work has been deleted.");
}

/** @param {string} id */
async function copy(id) {
  const found = await load(id);
  if (found) await openSaved(await saveAs(renamed(found.draft, "(copy)")));
  if (found) say(`This is now “${titleOf(work.draft)}”. The original is under Saved work.`);
}

/** @param {Listed} listed */
async function remove({ id, name }) {
  const [found, wasOpen] = [await load(id), id === work.id];
  await call("DELETE", `saved/${id}`);
  if (wasOpen) start();
  drawAgain();
  if (!found) return;
  const putBack = () => saveAs(found.draft, id).then(() => (wasOpen ? openSaved(id) : drawAgain()));
  say(`Deleted “${name}”.`, ["Undo", putBack]);
}

/** @param {Listed} listed */
function item(listed) {
  const { id, name, chosen } = listed;
  const when = new Date(1000 * listed.saved_at).toLocaleString([], {
    dateStyle: "medium",
    timeStyle: "short",
  });
  const size = listed.clinics === 1 ? plural(listed.rooms, "room") : plural(listed.clinics, "clinic");
  return h(
    "li",
    {},
    id === work.id ? h("strong", {}, `${name} (open)`) : button(name, () => openSaved(id), "link"),
    h(
      "small",
      {},
      [when, size, chosen.length > 0 && packageLabel(chosen.join("+"))].filter(Boolean).join(" · "),
    ),
    h(
      "small",
      {},
      onceButton("Copy", () => copy(id), "link", { "aria-label": `Copy ${name}` }),
      " · ",
      onceButton("Delete", () => remove(listed), "link", { "aria-label": `Delete ${name}` }),
    ),
  );
}

export function savedList() {
  const list = h("ul.earlier");
  async function fill() {
    await save();
    const { works } = await call("GET", "works");
    redraw(list, works.length ? works.map(item) : h("li", {}, "Nothing yet. Your work is kept as you type."));
  }
  const name = field(["name"], "Name of this work", kinds.text, {
    placeholder: titleOf({ clinics: clinics() }),
    hint: "It is the report's title too.",
    onchange: fill,
  });
  const node = folded("earlier", "Saved work", name, list);
  node.addEventListener("toggle", () => node.open && fill());
  return node;
}
