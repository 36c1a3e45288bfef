import { range, sum } from "../math/numbers.ts";
import { type Dimension, midpoints, type Points } from "./synopsis.ts";

const BINS = 12;
const MOST_ROWS = 10_000;

/**
 * Splits the dimensions into groups of at most `size` that keep dependent columns together: agglomerative
 * clustering with average linkage on mutual information.
 */
export function groupDimensions(points: Points, size: number): number[][] {
  const all = range(points.dimensions.length);
  if (all.length <= size) return [all];
  const binned = points.dimensions.map((dimension) => bin(dimension, points.count));
  const information = all.map((a) => all.slice(0, a).map((b) => mutualInformation(binned[a], binned[b])));
  const groups = all.map((j) => [j]);
  const linkage = (a: number[], b: number[]) =>
    sum(a.flatMap((i) => b.map((j) => information[Math.max(i, j)][Math.min(i, j)]))) / (a.length * b.length);

  for (;;) {
    let best: { a: number; b: number; strength: number } | undefined;
    for (let a = 0; a < groups.length; a++) {
      for (let b = a + 1; b < groups.length; b++) {
        if (groups[a].length + groups[b].length > size) continue;
        const strength = linkage(groups[a], groups[b]);
        if (!best || strength > best.strength) best = { a, b, strength };
      }
    }
    if (!best) return groups.map((group) => group.toSorted((a, b) => a - b));
    groups[best.a].push(...groups.splice(best.b, 1)[0]);
  }
}

/** The mutual information of the first two dimensions, in nats. */
export const dependenceOf = ({ count, dimensions: [a, b] }: Points): number =>
  mutualInformation(bin(a, count), bin(b, count));

function bin(dimension: Dimension, count: number): Uint8Array {
  const centres = midpoints(dimension);
  const length = Math.min(count, MOST_ROWS);
  return Uint8Array.from({ length }, (_, i) =>
    Math.min(BINS - 1, centres[dimension.codes[Math.floor((i * count) / length)]] * BINS),
  );
}

/** In nats. */
function mutualInformation(a: Uint8Array, b: Uint8Array): number {
  const joint = new Float64Array(BINS * BINS);
  const ofA = new Float64Array(BINS);
  const ofB = new Float64Array(BINS);
  for (let i = 0; i < a.length; i++) {
    joint[a[i] * BINS + b[i]]++;
    ofA[a[i]]++;
    ofB[b[i]]++;
  }
  const terms = joint.map((n, cell) =>
    n === 0 ? 0 : n * Math.log((n * a.length) / (ofA[Math.floor(cell / BINS)] * ofB[cell % BINS])),
  );
  return sum(terms) / a.length;
}
