// Step 5: the report, the workbook and the scenario.

import { call, Job, send } from "./api.js";
import { button, card, h, heading, replace, saveFile } from "./dom.js";
import { problemList } from "./problems.js";
import { withProgress } from "./progress.js";
import { clinics, packageLabel, scenarioToKeep, titleOf, work } from "./state.js";
import { listing } from "./words.js";

/** @type {Job<string[]>} */
const job = new Job("report");

const fileStem = () =>
  titleOf(work.draft)
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu)
    ?.join("-")
    .slice(0, 60) ?? "clinic";

/** @param {AbortSignal} signal */
export function downloadView(signal) {
  const [progress, said, stem] = [h("div"), h("p.hint", { role: "status" }), fileStem()];
  /** @type {Promise<{ path?: string } | null> | null} */
  let report = null;

  /** @returns {Promise<{ path?: string } | null>} */
  function write() {
    const onStop = () => (report = null);
    report = withProgress(
      progress,
      job,
      { draft: scenarioToKeep(), scenario_file: `${stem}.toml` },
      { again: write, onStop },
    );
    return report;
  }

  /**
   * @param {string} name
   * @param {Blob} blob
   */
  function save(name, blob) {
    saveFile(name, blob);
    said.textContent = `${name} is with your browser's downloads.`;
  }

  /** @type {Set<string>} */
  const waiting = new Set();
  /** @param {string} file */
  async function saveReport(file) {
    if (waiting.has(file)) return;
    waiting.add(file);
    said.textContent = "It will download as soon as it is written.";
    const reply = await (report ?? write());
    waiting.delete(file);
    said.textContent = "";
    if (reply) save(`${stem}-${file}`, await (await send("GET", `${reply.path}/${file}`)).blob());
  }

  async function saveScenario() {
    const reply = await call("POST", "scenario", scenarioToKeep());
    if ("problems" in reply) replace(progress, problemList(reply.problems, reply.error));
    else save(`${stem}.toml`, new Blob([reply.text], { type: "application/toml" }));
  }

  signal.addEventListener("abort", () => job.cancel());
  write();
  const { community, authors_files } = work.draft;
  const files = [
    ...new Set([
      ...clinics().map((clinic) => clinic.records),
      community?.parameter_file,
      ...Object.values(authors_files ?? {}),
    ]),
  ].flatMap((file) => file || []);
  /**
   * @param {string} title
   * @param {string} about
   * @param {string} label
   * @param {() => unknown} onclick
   * @param {string} [kind]
   */
  const offer = (title, about, label, onclick, kind) =>
    card(title, h("p", {}, about), button(label, onclick, kind));
  return h(
    "div.stack",
    {},
    heading(
      "Take it away",
      work.chosen.length > 0
        ? `The report compares every measure, and shows your choice in full: ${packageLabel(work.chosen.join("+"))}.`
        : "The report compares every measure, alone and together.",
    ),
    h(
      "div.offers",
      {},
      offer(
        "Report",
        "The answer, its figures and its assumptions, in one page that works offline. Email it or print it.",
        "Download the report",
        () => saveReport("report.html"),
        "primary",
      ),
      offer(
        "Brief",
        "Two pages for whoever holds the money: what to do, what it costs, and how sure that is.",
        "Download the brief",
        () => saveReport("brief.html"),
      ),
      offer(
        "Workbook",
        "The report's tables, for Excel. Like the report, it holds no patient's id.",
        "Download the workbook",
        () => saveReport("report.xlsx"),
      ),
      offer(
        "Scenario",
        "All that you entered. Open it here again under Files, or send it to a colleague.",
        "Download the scenario",
        saveScenario,
      ),
    ),
    progress,
    said,
    card(
      "Repeat it from the command line",
      h(
        "p",
        {},
        "This gives the same figures from the scenario.",
        files.length > 0 && ` Keep ${listing(files)} in the same folder.`,
      ),
      h("pre", {}, `clinicflow run ${stem}.toml`),
    ),
  );
}
