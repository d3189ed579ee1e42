// Numbers in words. The page is in English, so the reader's locale must not change the separators.

export const NO_FIGURE = "–";

export function figure(value, fewestDecimals = 0, mostDecimals = fewestDecimals) {
  if (Number.isNaN(value)) return NO_FIGURE;
  const options = { minimumFractionDigits: fewestDecimals, maximumFractionDigits: mostDecimals };
  return value.toLocaleString("en-US", options).replace("-", "−");
}

export const metres = (value) => (Number.isNaN(value) ? NO_FIGURE : `${figure(value)} m`);
export const percent = (share) => `${figure(100 * share)}%`;
export const counted = (count, noun) => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

export function clock(hours) {
  const minutes = Math.floor(hours * 60 + 1e-6);
  const twoDigits = (value) => String(Math.floor(value)).padStart(2, "0");
  const day = Math.floor(minutes / (24 * 60));
  return `${twoDigits((minutes / 60) % 24)}:${twoDigits(minutes % 60)}${day ? ` (day ${day + 1})` : ""}`;
}

export const timeSpan = (from, to) => `${clock(from)}–${clock(to)}`;
