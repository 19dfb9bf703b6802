// Clinics where they lie. There is no base map, so nothing is fetched. The table has the same in words.

import { h, svg } from "./dom.js";
import { packageLabel } from "./state.js";
import { twoFigures } from "./words.js";

const [WIDTH, HEIGHT, MARGIN, KM_A_DEGREE] = [400, 300, 22, 111.2];
const [IN_PLAN, OTHER, LEFT_OUT] = ["#005b8f", "#d98e04", "#d9dee3"];

/**
 * @param {DistrictRow[]} all sets the frame, which a filter then leaves where it is
 * @param {DistrictRow[]} shown
 * @param {(number: number) => void} open
 */
export function districtMap(all, shown, open) {
  const located = all.flatMap((row) => (row.latitude == null ? [] : [{ row, north: row.latitude }]));
  if (located.length < 2) return null;
  const [{ row: first, north: latitude }] = located;
  const points = located.map(({ row, north }) => {
    const east = (Number(row.longitude) - Number(first.longitude) + 540) % 360; // across the date line too
    return { row, x: east * Math.cos((latitude * Math.PI) / 180), y: -north };
  });
  const [[left, right], [top, bottom]] = [points.map(({ x }) => x), points.map(({ y }) => y)].map(
    (values) => [Math.min(...values), Math.max(...values)],
  );
  const scale = Math.min(
    (WIDTH - 2 * MARGIN) / Math.max(right - left, 0.01),
    (HEIGHT - 2 * MARGIN) / Math.max(bottom - top, 0.01),
  );
  const most = Math.max(...all.map((row) => row.infections ?? 0), 1e-9);
  const largest = Math.max(Math.min(110 / Math.sqrt(points.length), 12), 4);
  const [wanted, hasPlan] = [new Set(shown), all.some((row) => row.package)];
  /** @param {(typeof points)[number]} point */
  const dot = ({ row, x, y }) =>
    svg(
      "circle",
      {
        cx: WIDTH / 2 + scale * (x - (left + right) / 2),
        cy: HEIGHT / 2 + scale * (y - (top + bottom) / 2),
        r: largest * (0.3 + 0.7 * Math.sqrt((row.infections ?? 0) / most)),
        fill: !wanted.has(row) ? LEFT_OUT : row.package || !hasPlan ? IN_PLAN : OTHER,
        onclick: () => open(row.number),
      },
      svg("title", {}, row.clinic, row.package && `: ${packageLabel(row.package)}`),
    );
  const km = Number(((KM_A_DEGREE * WIDTH) / scale / 5).toPrecision(1));
  const length = (km / KM_A_DEGREE) * scale;
  /**
   * @param {string} background
   * @param {string} label
   */
  const key = (background, label) => [h("span.dot", { style: { background } }), `${label} `];
  return h(
    "figure.map",
    {},
    svg(
      "svg",
      { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": "Map of the clinics in the table" },
      points.sort((a, b) => Number(wanted.has(a.row)) - Number(wanted.has(b.row))).map(dot),
      svg("path", { d: `M8 ${HEIGHT - 8}h${length}` }),
      svg("text", { x: 12 + length, y: HEIGHT - 5 }, `${twoFigures(km)} km`),
    ),
    h(
      "figcaption.hint",
      {},
      hasPlan && [key(IN_PLAN, "In the plan."), key(OTHER, "Not in it.")],
      "Larger dots have more infections. North is up.",
      located.length < all.length && ` ${all.length - located.length} with no position are left off.`,
    ),
  );
}
