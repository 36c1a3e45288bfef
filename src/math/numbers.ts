export const clamp = (x: number, low: number, high: number): number => Math.min(high, Math.max(low, x));

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export const mean = (values: ArrayLike<number>): number => sum(values) / values.length;

/** Of an even number of values, the greater of the middle two. */
export const upperMedian = (values: ArrayLike<number>): number =>
  Float64Array.from(values).toSorted()[values.length >> 1];

export const product = (values: readonly number[]): number => values.reduce((a, b) => a * b, 1);

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

/** 0, 1, …, `length` − 1. */
export const range = (length: number): number[] => Array.from({ length }, (_, i) => i);

/** The first index in [0, length) at which `reached` holds, or `length`. It must hold from there on. */
export function bisect(length: number, reached: (index: number) => boolean): number {
  let low = 0;
  let high = length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (reached(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** The first of the items with the least score. */
export function minBy<T>(items: readonly T[], score: (item: T) => number): T {
  const scores = items.map(score);
  return items[scores.reduce((best, value, i) => (value < scores[best] ? i : best), 0)];
}

/** For a number that is not negative. A half goes to the even neighbour, as C's rint takes it. */
export function roundToEven(x: number): number {
  const rounded = Math.round(x);
  return rounded - x === 0.5 ? rounded - (rounded % 2) : rounded;
}

/** A row estimate as PostgreSQL keeps it: a whole number, at least 1. */
export const clampRows = (rows: number): number => (rows <= 1 ? 1 : Math.min(1e100, roundToEven(rows)));

/** The factor by which an estimate misses, in either direction. Counts below 1 are taken as 1. */
export function qError(estimate: number, actual: number): number {
  const ratio = Math.max(1, estimate) / Math.max(1, actual);
  return Math.max(ratio, 1 / ratio);
}
