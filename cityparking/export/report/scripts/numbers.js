// Small sums on arrays.

export const indicesOf = (array) => Array.from(array, (_, index) => index);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Give the value that this share of the positive, finite values do not exceed, or 0 if there are none. */
export function positiveQuantile(values, share) {
  const sorted = values.filter((value) => value > 0 && value < Infinity).sort();
  return sorted[Math.ceil(share * sorted.length) - 1] ?? 0;
}

/** Give the least round number from `value` up whose half is round too. */
export function roundUp(value) {
  if (!(value > 0)) return 1;
  const power = 10 ** Math.floor(Math.log10(value));
  return power * [1, 2, 3, 4, 5, 6, 8, 10].find((step) => step * power >= value * (1 - 1e-9));
}

/** Give the greatest of 1, 2, 5, 10, 20… that is at most `value`. */
export function roundDown(value) {
  const power = 10 ** Math.floor(Math.log10(value));
  return power * ([5, 2].find((step) => step * power <= value) ?? 1);
}

/** Give a function that computes its result once for each argument. */
export function remembered(compute) {
  const results = new Map();
  return (key) => (results.has(key) ? results : results.set(key, compute(key))).get(key);
}

export function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}
