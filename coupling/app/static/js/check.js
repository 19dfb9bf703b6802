// Step 2: the day as an animation, as it is and with a measure.

import { Job } from "./api.js";
import { button, folded, h, heading, labelled, nextStep, pairsOf, replace, select, table } from "./dom.js";
import { clinicPicker } from "./fields.js";
import { Floor, legend } from "./floor.js";
import { withProgress } from "./progress.js";
import { compared, currentClinic, options, packageLabel, scenario, work } from "./state.js";
import { clock, fewer, roughly, whole } from "./words.js";

/** @type {Job<PlayedDay>} */
const job = new Job("day");
/** @type {Pair[]} */
const SPEEDS = [
  [300, "Slow"],
  [900, "Normal"],
  [2700, "Fast"],
]; // seconds of the day in one of ours
const player = {
  seconds: -1, // outside any day, until one is played
  playing: !matchMedia("(prefers-reduced-motion: reduce)").matches,
  speed: 900,
  run: 0,
};

function packagesOffered() {
  /** @param {string} name */
  const applies = (name) => name !== "appointments" || !currentClinic()?.has_appointments;
  const chosen = work.draft.chosen.filter(applies);
  const singles = [...options.measures, ...options.optional_measures].filter(applies);
  return [...(chosen.length > 1 ? [chosen.join("+")] : []), ...singles];
}

/** @param {AbortSignal} signal */
export function checkView(signal) {
  const [progress, stage] = [h("div"), h("div.stack")];
  const offered = packagesOffered();
  const fallback = [work.draft.chosen.join("+"), "queue", ...compared()].find((name) =>
    offered.includes(name),
  );
  let shown =
    work.shown !== undefined && ["", ...offered].includes(work.shown) ? work.shown : (fallback ?? "");
  let playing = new AbortController();
  signal.addEventListener("abort", () => {
    playing.abort();
    job.cancel();
  });

  async function load() {
    stage.classList.add("stale");
    const request = {
      draft: scenario(),
      clinic: currentClinic()?.name ?? null,
      package: shown,
      run: player.run,
    };
    const reply = await withProgress(progress, job, request, { again: load });
    if (!reply || signal.aborted) return;
    playing.abort();
    playing = new AbortController();
    stage.classList.remove("stale");
    play(stage, reply.result, playing.signal);
  }
  load();

  /** @type {Pair[]} */
  const measures = [
    ["", "Nothing"],
    ...pairsOf(offered, (name) => (name.includes("+") ? "Your choice of measures" : packageLabel(name))),
  ];
  return h(
    "div.stack",
    {},
    h(
      "div.toolbar",
      {},
      heading(
        "Is this your clinic?",
        "Each dot is a person. Ask someone who works there: do the rooms fill like this?",
      ),
      h(
        "div.toolbar",
        {},
        clinicPicker(),
        labelled(
          "Compare with",
          select(measures, shown, (name) => {
            work.shown = shown = name;
            load();
          }),
        ),
        button("Another day", () => {
          player.run++;
          load();
        }),
      ),
    ),
    progress,
    stage,
    advice(),
    h(
      "div.actions",
      {},
      h("a.button", { href: "#describe" }, "Change something"),
      nextStep("try", "Next: try measures"),
    ),
  );
}

const advice = () =>
  folded(
    "advice",
    "If it doesn't look right",
    table(
      "What to change",
      ["What you see", "What to change under Describe"],
      [
        [
          "Every room is too full or too empty",
          "The head count, the length of a visit, or the waiting done in the open air",
        ],
        ["One room is too full or too empty", "What people wait there for, or its crowding"],
        ["The rush is at the wrong time", "Arrivals in each hour, under More about the day"],
        ["A queue is missing", "The steps of a visit"],
      ],
    ),
  );

/**
 * @param {HTMLElement} stage
 * @param {PlayedDay} day
 * @param {AbortSignal} signal
 */
function play(stage, day, signal) {
  const floors = day.sides.map((side) => new Floor(day, side));
  const start = 300 * Math.floor(Math.min(...floors.map((floor) => floor.firstSeconds)) / 300);
  const end = 300 * Math.ceil(Math.max(...floors.map((floor) => floor.lastSeconds)) / 300 + 1);
  const seats = day.places.map((_, place) => Math.max(...floors.map((floor) => floor.peaks[place].people)));
  const isInDay = player.seconds >= start && player.seconds < end;
  if (!isInDay) player.seconds = player.playing ? start : floors[0].busiestSeconds;

  const time = h("span.clock");
  const toggle = button(
    "",
    () => {
      if (player.seconds >= end) player.seconds = start;
      setPlaying(!player.playing);
    },
    "primary",
  );
  const scrubber = h("input", {
    type: "range",
    min: start,
    max: end,
    step: 300,
    "aria-label": "Time of day",
    oninput: () => {
      player.seconds = Number(scrubber.value);
      setPlaying(false);
    },
  });
  const speed = select(SPEEDS, player.speed, (value) => (player.speed = Number(value)), {
    "aria-label": "Speed",
  });

  function draw() {
    time.textContent = clock(player.seconds);
    scrubber.value = String(player.seconds);
    if (!player.playing) scrubber.setAttribute("aria-valuetext", time.textContent);
    for (const floor of floors) floor.draw(player.seconds, player.playing ? player.speed : 0);
  }

  let frame = 0;
  /** @param {boolean} on */
  function setPlaying(on) {
    player.playing = on;
    toggle.textContent = on ? "Pause" : "Play";
    scrubber.removeAttribute("aria-valuetext");
    cancelAnimationFrame(frame);
    /** @type {number | undefined} */
    let last;
    /** @param {number} now */
    const step = (now) => {
      player.seconds = Math.min(
        player.seconds + (player.speed * Math.min(now - (last ?? now), 200)) / 1000,
        end,
      );
      last = now;
      draw();
      if (player.seconds < end) frame = requestAnimationFrame(step);
      else setPlaying(false);
    };
    if (on) frame = requestAnimationFrame(step);
    draw();
  }

  replace(
    stage,
    h("div.controls", {}, toggle, time, scrubber, speed),
    h(
      "div.sides",
      {},
      floors.map((floor, number) => sideCard(day, floor, seats, number)),
    ),
    legend(day),
    folded("peaks", "The same day in numbers", peaksTable(day, floors)),
  );

  const resized = new ResizeObserver(() => {
    for (const floor of floors) floor.measure();
    draw();
  });
  for (const floor of floors) resized.observe(floor.node);
  signal.addEventListener("abort", () => {
    cancelAnimationFrame(frame);
    resized.disconnect();
  });
  setPlaying(player.playing);
}

/** @param {Side} side */
const sideTitle = (side) => (side.package ? `With: ${packageLabel(side.package)}` : "As it is now");

/**
 * @param {PlayedDay} day
 * @param {Floor} floor
 * @param {number[]} seats
 * @param {number} number
 */
function sideCard(day, floor, seats, number) {
  const [side, now] = [day.sides[number], day.sides[0]];
  const cut = now.infections > 0 ? 1 - side.infections / now.infections : 0;
  return h(
    "section.card",
    {},
    h("h2", {}, side.package.includes("+") ? "With your choice" : sideTitle(side)),
    h(
      "p.hint",
      {},
      `${whole(side.people)} people · on this day a visit takes ${roughly(side.median_visit_minutes)}`,
      number > 0 && ` · infections: ${fewer(cut)}`,
    ),
    floor.build(seats),
  );
}

/**
 * @param {PlayedDay} day
 * @param {Floor[]} floors
 */
const peaksTable = (day, floors) =>
  table(
    "Most people at once",
    ["Most people at once", ...day.sides.map(sideTitle)],
    day.places.map((_, place) => [
      floors[0].labelOf(place),
      ...floors.map(({ peaks }) =>
        peaks[place].people ? `${peaks[place].people} at ${clock(peaks[place].seconds)}` : "Nobody",
      ),
    ]),
  );
