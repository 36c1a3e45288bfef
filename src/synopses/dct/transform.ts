import { range } from "../../math/numbers.ts";
import type { Dimension, Points } from "../synopsis.ts";
import type { Frequencies } from "./zones.ts";

/** Rows transformed at a time, few enough for their cosines to stay in cache. */
const CHUNK = 512;

/**
 * The chosen DCT-II coefficients of the points' grid histogram, times √(number of cells). The transform is
 * linear, so it is summed row by row and the grid is never laid out: time and memory do not grow with it.
 */
export function transform(points: Points, grid: number, indices: readonly Frequencies[]): Float64Array {
  const sums = new Float64Array(indices.length);
  const highest = points.dimensions.map(() => 0);
  for (const index of indices) {
    for (let i = 0; i < index.length; i += 2) highest[index[i]] = Math.max(highest[index[i]], index[i + 1]);
  }
  const bases = range(grid).map((u) => basis(u, grid));
  const cosines = highest.map((top) => range(top + 1).map(() => new Float64Array(CHUNK)));
  // products[n] holds each row's product over the first n factors of the previous index.
  const products = range(points.dimensions.length + 1).map(() => new Float64Array(CHUNK).fill(1));

  for (let start = 0; start < points.count; start += CHUNK) {
    const length = Math.min(CHUNK, points.count - start);
    points.dimensions.forEach((dimension, j) => {
      for (let u = 1; u <= highest[j]; u++) bases[u](dimension, start, length, cosines[j][u]);
    });
    let previous: Frequencies = [];
    indices.forEach((index, position) => {
      let shared = 0;
      while (shared < index.length - 2 && index[shared] === previous[shared]) shared++;
      let total = length;
      for (let n = shared >> 1; 2 * n < index.length; n++) {
        total = multiply(products[n], cosines[index[2 * n]][index[2 * n + 1]], products[n + 1], length);
      }
      sums[position] += total;
      previous = index;
    });
  }
  return sums;
}

function multiply(a: Float64Array, b: Float64Array, into: Float64Array, length: number): number {
  let total = 0;
  for (let i = 0; i < length; i++) total += into[i] = a[i] * b[i];
  return total;
}

/** The basis function of a frequency u > 0 in cell n of N: √2 cos((2n + 1)uπ / 2N). */
export const cellCosine = (n: number, u: number, grid: number): number =>
  Math.SQRT2 * Math.cos(((2 * n + 1) * u * Math.PI) / (2 * grid));

/** For each row, the basis function averaged over the cells that its value's interval covers. */
function basis(u: number, grid: number) {
  const inCell = range(grid).map((n) => cellCosine(n, u, grid));
  const before = [0];
  for (const value of inCell) before.push(before[before.length - 1] + value);
  return ({ codes, low, high }: Dimension, start: number, length: number, into: Float64Array) => {
    for (let i = 0; i < length; i++) {
      const from = low[codes[start + i]] * grid;
      const to = high[codes[start + i]] * grid;
      const first = Math.min(grid - 1, Math.floor(from));
      const last = Math.min(grid - 1, Math.floor(to));
      into[i] =
        first === last
          ? inCell[first]
          : (before[last] + (to - last) * inCell[last] - before[first] - (from - first) * inCell[first]) /
            (to - from);
    }
  };
}
