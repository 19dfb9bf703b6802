// A progress bar with a Cancel button, for a job.

import { button, h, notice, replace } from "./dom.js";
import { problemList } from "./problems.js";

/** @type {Record<string, string>} */
const STAGE_WORDS = {
  "Community runs": "Simulating TB in the community, part 1 of 2",
  "Community runs, with riskier clinics": "Simulating TB in the community, part 2 of 2",
  "Clinic days": "Simulating days in the clinic",
  "Risk by room": "Finding the risk in each room",
};
const ONCE_FOR_A_PLACE = [
  "Starting the community model",
  "Community runs",
  "Community runs, with riskier clinics",
];

/**
 * Runs `job` with its progress in `node`. Resolves to the reply if it is done; otherwise `node` says why not.
 * @template Result
 * @param {HTMLElement} node
 * @param {import("./api.js").Job<Result>} job
 * @param {object} request
 * @param {{ again?: () => unknown, onCancel?: () => unknown, onStop?: () => unknown,
 *   explain?: (problems: Problem[], error: string) => Child }} [actions]
 */
export async function withProgress(
  node,
  job,
  request,
  { again, onCancel, onStop, explain = problemList } = {},
) {
  const [label, bar, note] = [
    h("span", { role: "status" }),
    h("progress", { "aria-label": "Progress" }),
    h("p.hint"),
  ];
  const stopped = () => {
    replace(
      node,
      notice("quiet", h("span", { role: "status" }, "Stopped. "), again && button("Carry on", again, "link")),
    );
    onStop?.();
  };
  const cancel = button("Cancel", () => {
    job.cancel();
    onCancel?.();
    stopped();
    node.querySelector("button")?.focus();
  });
  const box = h("div.progress", {}, h("div", {}, label, bar, note), cancel);
  if (!node.querySelector(".progress")) replace(node);

  const reply = await job.run(request, ([stage, done, total]) => {
    if (!box.isConnected) replace(node, box);
    const words = `${STAGE_WORDS[stage] ?? (stage || "Working")}…`;
    if (label.textContent !== words) label.textContent = words;
    note.textContent = ONCE_FOR_A_PLACE.includes(stage)
      ? "This is done once for a place, and takes about a minute the first time."
      : "";
    if (done && total) bar.value = done / total;
    else bar.removeAttribute("value");
  });
  if (reply?.state === "cancelled") stopped();
  if (reply?.state === "failed") {
    replace(
      node,
      explain(reply.problems, reply.error),
      !reply.problems.length && again && button("Try again", again),
    );
    onStop?.();
  }
  if (reply?.state !== "done") return null;
  replace(node);
  return reply;
}
