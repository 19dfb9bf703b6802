// Numbers and names as the page writes them.

export const upperFirst = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const whole = (value) => Math.round(value).toLocaleString("en");
export const plural = (number, noun) => `${whole(number)} ${noun}${number === 1 ? "" : "s"}`;
export const percent = (share) => (share > 0.99 && share < 1 ? "over 99%" : `${Math.round(100 * share)}%`);
export const twoFigures = (value) =>
  Number(value.toPrecision(2)).toLocaleString("en", { maximumFractionDigits: 6 });
export const listing = (items) => new Intl.ListFormat("en-GB").format(items);

export function duration(minutes) {
  const all = Math.round(minutes);
  return all < 60 ? `${all} min` : `${Math.floor(all / 60)} h ${all % 60} min`;
}

export function clock(seconds) {
  const minutes = Math.floor(seconds / 60);
  return [Math.floor(minutes / 60) % 24, minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");
}

export const fewer = (share) =>
  Math.abs(share) < 0.005 ? "no change" : `${percent(Math.abs(share))} ${share > 0 ? "fewer" : "more"}`;

const STAGE_LABELS = { files: "files (reception)", leaving: "the way out" };
export const stageLabel = (name) => upperFirst(STAGE_LABELS[name] ?? name);
