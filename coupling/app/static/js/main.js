// Starts the page, moves between its steps, and keeps the community being prepared.

import { call, claimTab, Unreachable } from "./api.js";
import { checkView } from "./check.js";
import { describeView } from "./describe.js";
import { districtView } from "./district.js";
import { button, debounced, element, h, redraw, replace } from "./dom.js";
import { downloadView } from "./download.js";
import { acceptDrops, filesView } from "./files.js";
import { refresh } from "./held.js";
import { check, showProblems } from "./problems.js";
import { restore, save } from "./saving.js";
import { clinics, history as edits, events, options, redo, scenario, undo } from "./state.js";
import { tryView } from "./try.js";

/** @type {Record<string, (signal: AbortSignal) => HTMLElement>} */
const VIEWS = {
  describe: describeView,
  district: districtView,
  check: checkView,
  try: tryView,
  files: filesView,
  download: downloadView,
};
const [BUSY_MILLISECONDS, IDLE_MILLISECONDS] = [1500, 20_000];

const view = element("#view");
let leaving = new AbortController();
/** @type {string | null} */
let shown = null;

function stepNow() {
  const step = location.hash.slice(1);
  return Object.hasOwn(VIEWS, step) && (step !== "district" || clinics().length > 1) ? step : "describe";
}

const [undoButton, redoButton] = [element("#undo"), element("#redo")];
function showFrame() {
  element("#district-step").hidden = clinics().length < 2;
  undoButton.setAttribute("aria-disabled", String(!edits.done.length));
  redoButton.hidden = !edits.undone.length;
}

/** @param {Said} [said] */
function showSaid(said) {
  const [label, act] = said?.action ?? [];
  const onclick = () => {
    showSaid();
    act?.();
  };
  replace(
    element("#said"),
    said && [
      h("p", {}, said.text),
      label && button(label, onclick),
      button("Close", () => showSaid(), "link"),
    ],
  );
}

/** A view is given a signal, which fires when it is left or drawn again. */
function show() {
  const step = stepNow();
  leaving.abort();
  leaving = new AbortController();
  view.className = step;
  (step === shown ? redraw : replace)(view, VIEWS[step](leaving.signal));
  for (const link of element("nav").querySelectorAll("a")) {
    if (link.hash === `#${step}`) link.setAttribute("aria-current", "step");
    else link.removeAttribute("aria-current");
  }
  document.title = `${element("h1", view).textContent} · clinicflow`;
  if (shown && step !== shown) {
    window.scrollTo(0, 0);
    element("h1", view).focus({ preventScroll: true });
  }
  shown = step;
  showFrame();
  showProblems();
}

/** @type {string | null} */
let prepared = null;
/** @type {number | undefined} */
let pollTimer;

/** @param {Status} status */
function showCommunity({ community }) {
  const status = element("#community-status");
  status.textContent = !community ? "" : community.ready ? "TB model ready" : "Preparing the TB model…";
  status.dataset.state = !community ? "" : community.ready ? "ready" : "busy";
  pollAfter(community && !community.ready ? BUSY_MILLISECONDS : IDLE_MILLISECONDS);
}

// Asking also tells the server that this tab still needs its files.
/** @param {number} milliseconds */
function pollAfter(milliseconds) {
  clearTimeout(pollTimer);
  pollTimer = setTimeout(() => {
    pollAfter(IDLE_MILLISECONDS);
    call("GET", "status").then(showCommunity).then(save).then(refresh);
  }, milliseconds);
}

function prepare() {
  const place = Object.fromEntries(options.community_keys.map((key) => [key, scenario()[key]]));
  if (JSON.stringify(place) === prepared) return;
  prepared = JSON.stringify(place);
  call("POST", "community", place).then(showCommunity);
}

window.addEventListener("unhandledrejection", (event) => {
  if (event.reason instanceof Unreachable) event.preventDefault(); // the banner has said so
});

await claimTab();
Object.assign(options, await call("GET", "options"));
await restore();

const [checkSoon, prepareSoon] = [debounced(350, check), debounced(1200, prepare)];
for (const event of ["changed", "opened"]) {
  for (const action of [checkSoon, prepareSoon, showFrame, () => showSaid()])
    events.addEventListener(event, action);
}
events.addEventListener("said", (event) => showSaid(/** @type {CustomEvent<Said>} */ (event).detail));
undoButton.addEventListener("click", undo);
redoButton.addEventListener("click", redo);
events.addEventListener("redraw", show);
events.addEventListener("travelled", refresh); // an undo may bring back a file that was deleted
events.addEventListener("go", (event) => {
  const step = /** @type {CustomEvent<string>} */ (event).detail;
  if (location.hash !== `#${step}`) history.pushState(null, "", `#${step}`);
  show();
});
window.addEventListener("hashchange", () => {
  showSaid();
  show();
});
window.addEventListener("pagehide", () => call("POST", "goodbye", {}, { keepalive: true }));
acceptDrops();
show();
check();
prepare();
