// The answer for the draft, which the steps that show it share.

import { call, Job } from "./api.js";
import { debounced, h, replace } from "./dom.js";
import { withProgress } from "./progress.js";
import { announce, events, scenario } from "./state.js";

/** @type {Job<Answer>} */
const job = new Job("answer");
/**
 * The latest answer, with the scenario that it is for.
 * @type {{ asked?: string, answer?: Answer }}
 */
let last = {};
events.addEventListener("opened", () => (last = {}));

export const latestAnswer = () => last.answer ?? null;
export const staleNote = () => h("p.stale-note", {}, "Out of date since your last change");

/** An answer holds every package, so neither a switch nor a new title needs another. */
function question() {
  const { packages, name, ...rest } = scenario();
  return JSON.stringify(rest);
}

/**
 * Keeps the answer up to date for as long as a step is showing.
 * @param {HTMLElement} node is marked while its figures are out of date
 * @param {HTMLElement} progress
 * @param {AbortSignal} signal
 * @param {() => void} show
 */
export function followAnswer(node, progress, signal, show) {
  /** @type {string | null} */
  let asking = null;

  function update() {
    node.classList.toggle("out-of-date", question() !== last.asked);
    node.classList.toggle("has-answer", Boolean(last.answer));
    show();
  }

  async function ask() {
    const asked = question();
    if (signal.aborted || asked === asking) return;
    if (asked === last.asked) {
      asking = null;
      job.cancel();
      return void replace(progress);
    }
    asking = asked;
    const actions = {
      again: ask,
      onCancel: () => call("DELETE", "community"),
      onStop: () => (asking = null),
    };
    const reply = await withProgress(progress, job, { draft: JSON.parse(asked) }, actions);
    if (!reply || signal.aborted) return;
    [last, asking] = [{ asked, answer: reply.result }, null];
    announce("answered");
    update();
  }

  events.addEventListener("changed", update, { signal });
  events.addEventListener("changed", debounced(250, ask), { signal });
  signal.addEventListener("abort", () => job.cancel());
  update();
  ask();
}
