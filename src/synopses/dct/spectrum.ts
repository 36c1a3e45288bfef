// A table's cosine coefficients: computing them, choosing among them, and reading a window's share off them.
import { coveredLength, type Interval, type Window } from "../../math/box.ts";
import { clamp, product, range, sum } from "../../math/numbers.ts";
import type { Points } from "../synopsis.ts";
import { cellCosine, transform } from "./transform.ts";
import type { Frequencies } from "./zones.ts";

/** Coefficients divided by the row count, so that the constant one is 1 and the whole domain gives 1. */
export interface Spectrum {
  /** Cells a dimension. */
  readonly grid: number;
  /** The constant comes first. */
  readonly indices: readonly Frequencies[];
  readonly values: readonly number[];
}

export const spectrumOf = (points: Points, grid: number, indices: readonly Frequencies[]): Spectrum => ({
  grid,
  indices,
  values: Array.from(transform(points, grid, indices), (total) => total / points.count),
});

interface Choice {
  /** What a coefficient takes of the room. By default the room is a number of coefficients. */
  readonly sizeOf?: (index: Frequencies) => number;
  /** A coefficient is ranked as if it were at least this large. */
  readonly leastOf?: (index: Frequencies) => number;
}

/** Section 5.5: the constant, and as many of the largest coefficients as fit in `room`. */
export function strongest(
  { grid, indices, values }: Spectrum,
  room: number,
  { sizeOf = () => 1, leastOf = () => 0 }: Choice = {},
): Spectrum {
  const priority = indices.map((index, i) =>
    i === 0 ? Infinity : Math.max(Math.abs(values[i]), leastOf(index)),
  );
  let used = 0;
  const kept = range(indices.length)
    .toSorted((a, b) => priority[b] - priority[a])
    .filter((i) => (used += sizeOf(indices[i])) <= room)
    .toSorted((a, b) => a - b);
  return { grid, indices: kept.map((i) => indices[i]), values: kept.map((i) => values[i]) };
}

/** Section 4.4's two ways to estimate. Each gives the area under one factor of a term, over some intervals. */
const READINGS = {
  /** Formula (2), with ∫ cos(uπx) dx = sin(uπx) / uπ. */
  integral(intervals: readonly Interval[], u: number): number {
    const w = u * Math.PI;
    return (Math.SQRT2 * sum(intervals.map(([a, b]) => Math.sin(w * b) - Math.sin(w * a)))) / w;
  },
  /**
   * The inverse transform of each cell, times the share of it in the window. The paper visits every cell.
   * The sum factors by dimension as the integral does, so here it takes no longer in ten dimensions.
   */
  cells(intervals: readonly Interval[], u: number, grid: number): number {
    return sum(
      range(grid).map((n) => cellCosine(n, u, grid) * coveredLength(intervals, n / grid, (n + 1) / grid)),
    );
  },
};

export type Reading = keyof typeof READINGS;

/** The share of the rows in a window. A truncated series can be negative, and is held above `leastDensity`. */
export function shareOf(
  { grid, indices, values }: Spectrum,
  window: Window,
  { reading = "integral", leastDensity = 0 }: { reading?: Reading; leastDensity?: number } = {},
): number {
  const lengths = window.map((intervals) => (intervals ? coveredLength(intervals) : 1));
  const size = product(lengths);
  if (size <= 0) return 0;
  const area = READINGS[reading];
  const means = window.map((): number[] => []);
  let density = 0;
  for (let position = 0; position < indices.length; position++) {
    const index = indices[position];
    let term = values[position];
    for (let i = 0; i < index.length && term !== 0; i += 2) {
      const j = index[i];
      const u = index[i + 1];
      const intervals = window[j];
      // Over a whole side a cosine's area is 0.
      term = intervals ? term * (means[j][u] ??= area(intervals, u, grid) / lengths[j]) : 0;
    }
    density += term;
  }
  return clamp(density * size, leastDensity * size, 1);
}
