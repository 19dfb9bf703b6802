// One side of the animation: a box for each place, shaded by risk, and a dot for each person on a canvas.

import { h } from "./dom.js";
import { stageLabel, twoFigures } from "./words.js";

/** @type {Record<string, string>} */
const PLACE_LABELS = { outside: "In the open air", queue: "Outdoor queue", consulting: "Being seen" };
const STAGE_COLOURS = ["#1570d8", "#00875a", "#22232f", "#8a3ffc", "#8c5a00", "#b0226f", "#52606d"];
// An adult's chance of infection in an hour, from the palest shade to the darkest, on a log scale.
const [LOWEST_RISK, HIGHEST_RISK] = [1e-5, 1e-3];
const SHADES = [
  [255, 255, 255],
  [255, 240, 194],
  [253, 196, 132],
  [244, 138, 112],
];
const WALK_SECONDS = 0.5; // of our time, not the day's
const [WIDEST_SEAT, TALLEST_ROOM] = [17, 150]; // pixels
const SEATS_IN_A_ROW = 18;

/** @param {number} number */
const stageColour = (number) => STAGE_COLOURS[number % STAGE_COLOURS.length];
/** @param {number[]} parts */
const rgb = (parts) => `rgb(${parts.map(Math.round).join(" ")})`;

/** @param {number} risk */
function shade(risk) {
  const share = Math.log(Math.max(risk, LOWEST_RISK) / LOWEST_RISK) / Math.log(HIGHEST_RISK / LOWEST_RISK);
  const position = Math.min(share, 1) * (SHADES.length - 1);
  const below = Math.min(Math.floor(position), SHADES.length - 2);
  return rgb(SHADES[below].map((part, at) => part + (SHADES[below + 1][at] - part) * (position - below)));
}

/** @param {PlayedDay} day */
export const legend = (day) =>
  h(
    "div.legend",
    {},
    h(
      "div",
      {},
      h("strong", {}, "Waiting for"),
      h(
        "ul",
        {},
        day.stages.map((stage, number) =>
          h("li", {}, h("span.dot", { style: { background: stageColour(number) } }), stageLabel(stage)),
        ),
      ),
    ),
    h(
      "div",
      {},
      h("strong", {}, "Chance of TB infection in an hour there"),
      h(
        "div.scale",
        {},
        `1 in ${twoFigures(1 / LOWEST_RISK)}`,
        h("span", { style: { background: `linear-gradient(to right, ${SHADES.map(rgb).join()})` } }),
        `1 in ${twoFigures(1 / HIGHEST_RISK)}`,
      ),
    ),
    h(
      "p.hint",
      {},
      `The people are one simulated day. The risk is the mean of ${day.days_averaged} days; the next step uses many more.`,
    ),
  );

/**
 * One person's wait or consultation, with theirs on either side.
 * @typedef {{ who: number, place: number, seat: number, colour: string, from: number, to: number,
 *   before?: Spell, next?: Spell }} Spell
 */

export class Floor {
  node = h("div.floor");
  canvas = h("canvas", { "aria-hidden": "true" });
  door = h("p.door", {}, "Gate");
  /** @type {{ people: number, seconds: number }[]} */
  peaks = [];
  /** @type {{ node: HTMLElement, count: HTMLElement, risk: HTMLElement, area: HTMLElement, seats: number }[]} */
  boxes = [];
  /** @type {{ x: number, y: number, columns: number }[]} */
  grids = [];
  gate = [0, 0];
  seatSize = WIDEST_SEAT;
  /**
   * @param {PlayedDay} day
   * @param {Side} side
   */
  constructor(day, side) {
    this.day = day;
    this.side = side;
    const { person, place, stage, enter_s, leave_s } = side.spells;
    const names = day.places.map((one) => one.name);
    /** @type {Spell[]} */
    this.spells = person.map((who, at) => ({
      who,
      place: names.indexOf(place[at]),
      seat: 0,
      colour: stageColour(day.stages.indexOf(stage[at])),
      from: enter_s[at],
      to: leave_s[at],
    }));
    this.spells.forEach((spell, at) => {
      [spell.before, spell.next] = [this.spells[at - 1], this.spells[at + 1]].map((other) =>
        other?.who === spell.who ? other : undefined,
      );
    });
    this.firstSeconds = enter_s.reduce((a, b) => Math.min(a, b), enter_s[0] ?? 0);
    this.lastSeconds = leave_s.reduce((a, b) => Math.max(a, b), 0);
    this.seatEveryone();
    this.busiestSeconds = this.peaks.reduce((a, b) => (b.people > a.people ? b : a)).seconds;
  }

  /** Each takes the first free seat, and keeps it if their next wait is in the same place. */
  seatEveryone() {
    /** @type {Spell[][]} */
    const taken = this.day.places.map(() => []);
    this.peaks = this.day.places.map(() => ({ people: 0, seconds: this.firstSeconds }));
    for (const spell of [...this.spells].sort((a, b) => a.from - b.from)) {
      const seats = taken[spell.place];
      const free =
        spell.before?.place === spell.place
          ? spell.before.seat
          : seats.findIndex((other) => other.to <= spell.from && other.next?.place !== other.place);
      spell.seat = free < 0 ? seats.length : free;
      seats[spell.seat] = spell;
      if (free < 0) this.peaks[spell.place] = { people: seats.length, seconds: spell.from };
    }
  }

  /** @param {number} place */
  labelOf(place) {
    const { name, kind } = this.day.places[place];
    return PLACE_LABELS[kind] ?? name;
  }

  /**
   * `seats` is the same on both sides, so that they look alike.
   * @param {number[]} seats
   */
  build(seats) {
    const most = Math.max(...seats, 1);
    this.boxes = this.day.places.map(({ kind }, place) => {
      const [count, risk, area] = [h("span.count"), h("span.risk"), h("div.seats")];
      const weight = Math.sqrt(seats[place] / most);
      area.style.height = `${Math.round(Math.min(WIDEST_SEAT * (1 + seats[place] / SEATS_IN_A_ROW), TALLEST_ROOM))}px`;
      const isAbsent = kind === "queue" && !this.peaks[place].people;
      const node = h(
        isAbsent ? "div.place.absent" : "div.place",
        { "data-kind": kind, style: { flex: `${1 + 2 * weight} 1 ${9 + 7 * weight}rem` } },
        h("p", {}, h("strong", {}, isAbsent ? "No outdoor queue" : this.labelOf(place)), count),
        area,
        risk,
      );
      return { node, count, risk, area, seats: Math.max(seats[place], 1) };
    });

    this.node.append(...this.boxes.map((box) => box.node), this.door, this.canvas);
    return this.node;
  }

  measure() {
    const frame = this.node.getBoundingClientRect();
    this.canvas.width = frame.width * devicePixelRatio;
    this.canvas.height = frame.height * devicePixelRatio;
    const areas = this.boxes.map((box) => box.area.getBoundingClientRect());
    /** @param {number} size */
    const fits = (size) =>
      areas.every(
        ({ width, height }, place) =>
          Math.floor(width / size) * Math.floor(height / size) >= this.boxes[place].seats,
      );
    this.seatSize = WIDEST_SEAT;
    while (this.seatSize > 0.5 && !fits(this.seatSize)) this.seatSize *= 0.95;
    this.grids = areas.map(({ left, top, width }) => ({
      x: left - frame.left,
      y: top - frame.top,
      columns: Math.max(Math.floor(width / this.seatSize), 1),
    }));
    const door = this.door.getBoundingClientRect();
    this.gate = [door.left + door.width / 2 - frame.left, door.top + door.height / 2 - frame.top];
  }

  /** @param {Spell | undefined} spell */
  pointOf(spell) {
    if (!spell) return this.gate;
    const { x, y, columns } = this.grids[spell.place];
    return [
      x + ((spell.seat % columns) + 0.5) * this.seatSize,
      y + (Math.floor(spell.seat / columns) + 0.5) * this.seatSize,
    ];
  }

  /**
   * At `speed` 0 nobody is caught between places, so the dots can be counted.
   * @param {number} seconds
   * @param {number} speed
   */
  draw(seconds, speed) {
    if (!this.grids.length) this.measure();
    const pen = this.canvas.getContext("2d");
    if (!pen) return;
    pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    pen.clearRect(0, 0, this.canvas.width, this.canvas.height);
    const [walk, counts] = [WALK_SECONDS * speed, this.boxes.map(() => 0)];
    /**
     * @param {string} colour
     * @param {number[]} from
     * @param {number[]} to
     * @param {number} share
     */
    const dot = (colour, from, to, share) => {
      const eased = share < 1 ? share * share * (3 - 2 * share) : 1;
      pen.fillStyle = colour;
      pen.beginPath();
      pen.arc(
        from[0] + (to[0] - from[0]) * eased,
        from[1] + (to[1] - from[1]) * eased,
        0.36 * this.seatSize,
        0,
        2 * Math.PI,
      );
      pen.fill();
    };
    for (const spell of this.spells) {
      if (seconds < spell.from) continue;
      if (seconds < spell.to) {
        counts[spell.place]++;
        const share = walk ? (seconds - spell.from) / Math.min(walk, spell.to - spell.from) : 1;
        dot(spell.colour, this.pointOf(spell.before), this.pointOf(spell), share);
      } else if (!spell.next && seconds < spell.to + walk) {
        dot("#9aa5b1", this.pointOf(spell), this.gate, (seconds - spell.to) / walk);
      }
    }
    const step = Math.floor((seconds - this.side.risk_starts_s) / this.day.step_s);
    this.boxes.forEach((box, place) => {
      const risks = this.side.risk_per_hour[this.day.places[place].name];
      const risk = (Array.isArray(risks) && risks[step]) || 0;
      const words = !risks
        ? ""
        : risk < LOWEST_RISK
          ? "Very low risk"
          : `1 in ${twoFigures(1 / risk)} an hour`;
      if (box.count.textContent !== String(counts[place])) box.count.textContent = String(counts[place]);
      if (box.risk.textContent !== words) box.risk.textContent = words;
      if (risks) box.node.style.background = shade(risk);
    });
  }
}
