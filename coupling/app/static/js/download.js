// Step 5: the report, the workbook and the scenario.

import { call, Job, send } from "./api.js";
import { button, card, h, heading, replace, saveFile } from "./dom.js";
import { usersOf } from "./draft/file_edits.js";
import { titleOf } from "./draft/scenario.js";
import { problemList } from "./problems.js";
import { withProgress } from "./progress.js";
import { clinics, packageLabel, say, scenario, work } from "./state.js";
import { fewOf, listing } from "./words.js";

/** @typedef {"report" | "form" | "workbook"} Source */
/** @type {Record<Source, Job<{ not_kept?: string[] }>>} */
const JOBS = { report: new Job("report"), form: new Job("form"), workbook: new Job("workbook") };

const fileStem = () =>
  titleOf(work.draft)
    .toLowerCase()
    .match(/[\p{L}\p{M}\p{N}]+/gu)
    ?.join("-")
    .slice(0, 60) ?? "clinic";

/** @param {AbortSignal} signal */
export function downloadView(signal) {
  const stem = fileStem();
  const progress = { report: h("div"), form: h("div"), workbook: h("div") };
  /** @type {Map<Source, Promise<{ path?: string, result: { not_kept?: string[] } } | null>>} */
  const written = new Map();

  /** @param {Source} source */
  function write(source) {
    const request = { draft: scenario(), scenario_file: `${stem}.toml` };
    const actions = { again: () => void write(source), onStop: () => written.delete(source) };
    if (!written.has(source))
      written.set(source, withProgress(progress[source], JOBS[source], request, actions));
    return written.get(source);
  }

  /**
   * @param {string} name
   * @param {Blob} blob
   */
  function save(name, blob) {
    saveFile(name, blob);
    say(`${name} is with your browser's downloads.`);
  }

  /** @type {Set<string>} */
  const waiting = new Set();
  /**
   * @param {string} file
   * @param {Source} [source]
   */
  async function saveReport(file, source = "report") {
    if (waiting.has(file)) return;
    waiting.add(file);
    say("It will download as soon as it is written.");
    const reply = await write(source);
    waiting.delete(file);
    if (!reply && !signal.aborted) {
      say("It was not written.");
      progress[source].scrollIntoView({ block: "center" });
    }
    const { not_kept = [] } = reply?.result ?? {};
    if (reply) save(`${stem}-${file}`, await (await send("GET", `${reply.path}/${file}`)).blob());
    if (not_kept.length) say(`Downloaded, but a workbook can't hold ${fewOf(not_kept)}. The scenario does.`);
  }

  async function saveScenario() {
    const reply = await call("POST", "scenario", scenario());
    if ("problems" in reply) replace(progress.report, problemList(reply.problems, reply.error));
    else save(`${stem}.toml`, new Blob([reply.text], { type: "application/toml" }));
  }

  for (const job of Object.values(JOBS)) signal.addEventListener("abort", () => job.cancel());
  write("report");
  const used = Object.keys(work.draft.files).filter((id) => {
    const users = usersOf(work.draft, id);
    return users.clinics.length > 0 || users.isOfScenario;
  });
  const files = [...new Set(used.map((id) => work.draft.files[id].name))];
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
      work.draft.chosen.length > 0
        ? `The report compares every measure, and shows your choice in full: ${packageLabel(work.draft.chosen.join("+"))}.`
        : work.draft.packages?.length
          ? "The report compares every measure. The further packages that your file named are left out while nothing is switched on."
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
    clinics().length > 1 &&
      h(
        "div.offers",
        {},
        offer(
          "District",
          "Your clinics, rooms and costs as they now are, to edit in Excel and open here again.",
          "Download the district",
          () => saveReport("district.xlsx", "workbook"),
        ),
        offer(
          "Form on paper",
          "A sheet for each clinic, to fill in on a visit.",
          "Download the paper form",
          () => saveReport("form.html", "form"),
        ),
        offer(
          "Form for phones",
          "For KoboToolbox or ODK. Drop its returns in under Files.",
          "Download the phone form",
          () => saveReport("form.xlsx", "form"),
        ),
      ),
    Object.values(progress),
    card(
      "Repeat it from the command line",
      h(
        "p",
        {},
        "This gives the same figures from the scenario.",
        files.length > 0 &&
          ` Keep ${listing(files)} in the same folder, under ${files.length > 1 ? "those names" : "that name"}.`,
      ),
      h("pre", {}, `clinicflow run ${stem}.toml`),
    ),
  );
}
