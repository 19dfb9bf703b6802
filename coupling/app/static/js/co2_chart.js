// A CO₂ log, with the curves that were fitted to it.

import { h, svg } from "./dom.js";
import { plural } from "./words.js";

/** @param {Co2} measured */
export function chart({ readings, fitted }) {
  const [first, last] = [readings.hours[0], readings.hours[readings.hours.length - 1]];
  const [low, high] = [Math.min(...readings.ppm), Math.max(...readings.ppm)];
  /**
   * @param {number} hours
   * @param {number} ppm
   */
  const point = (hours, ppm) =>
    `${(1000 * (hours - first)) / (last - first || 1)},${100 - (100 * (ppm - low)) / (high - low || 1)}`;
  /** @type {Map<number, string>} */
  const curves = new Map();
  for (const [at, period] of fitted.period.entries()) {
    curves.set(period, `${curves.get(period) ?? ""} ${point(fitted.hours[at], fitted.ppm[at])}`);
  }
  const about = `CO₂ from ${Math.round(low)} to ${Math.round(high)} ppm, over ${plural(Math.round(last - first), "hour")}. The thick lines are the fits.`;
  return h(
    "figure.chart",
    {},
    svg(
      "svg",
      { viewBox: "0 -6 1000 112", preserveAspectRatio: "none", role: "img", "aria-label": "CO₂ over time" },
      svg("polyline", {
        points: readings.hours.map((hours, at) => point(hours, readings.ppm[at])).join(" "),
      }),
      [...curves.values()].map((points) => svg("polyline", { class: "fit", points })),
    ),
    h("figcaption.hint", {}, about),
  );
}
