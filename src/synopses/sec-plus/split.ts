import { dot, mean, minBy } from "../../math/numbers.ts";
import type { Random } from "../../math/random.ts";
import { midpoints, type Points } from "../synopsis.ts";

const LEAST_ROWS = 8;
const DIRECTION_ROWS = 500;
const POWER_ITERATIONS = 12;

/** Splits the largest cluster in two until there are `target`, or none can be split. */
export function splitClusters(
  points: Points,
  clusters: number[][],
  target: number,
  random: Random,
  onSplit?: (whole: number[], halves: readonly number[][], clusters: readonly number[][]) => void,
): number[][] {
  const telling = points.dimensions.filter(({ identifier }) => !identifier);
  const dimensions = telling.length > 0 ? telling : points.dimensions;
  // The order of categories means nothing, so each round tries another.
  const positions = dimensions.map((d) => (d.nominal ? d.low.map(() => random.next()) : midpoints(d)));
  const open = [...clusters];
  const closed: number[][] = [];
  while (open.length > 0 && open.length + closed.length < target) {
    const largest = minBy(open, (cluster) => -cluster.length);
    open.splice(open.indexOf(largest), 1);
    const columns = dimensions.map(({ codes }, j) => largest.map((row) => positions[j][codes[row]]));
    const side = largest.length < LEAST_ROWS ? [] : principalScores(columns.map(standardise), random);
    const halves = [largest.filter((_, i) => side[i] > 0), largest.filter((_, i) => side[i] <= 0)];
    if (halves.every((half) => half.length > 0)) {
      open.push(...halves);
      onSplit?.(largest, halves, [...open, ...closed]);
    } else closed.push(largest);
  }
  return [...open, ...closed];
}

function standardise(values: number[]): number[] {
  const centre = mean(values);
  const deviation = Math.sqrt(mean(values.map((x) => (x - centre) ** 2)));
  return values.map((x) => (deviation > 1e-12 ? (x - centre) / deviation : 0));
}

/**
 * Each row's place along the first principal axis of the correlations, by power iteration. A diagonal
 * component already fits spread; correlation is what only a split can remove.
 */
function principalScores(columns: readonly number[][], random: Random): Float64Array {
  const project = (direction: readonly number[], length: number) => {
    const scores = new Float64Array(length);
    columns.forEach((column, j) => {
      for (let i = 0; i < length; i++) scores[i] += direction[j] * column[i];
    });
    return scores;
  };
  let direction = columns.map(() => random.normal());
  for (let i = 0; i < POWER_ITERATIONS; i++) {
    const scores = project(direction, Math.min(DIRECTION_ROWS, columns[0].length));
    const next = columns.map((column) => dot(scores, column));
    const norm = Math.sqrt(dot(next, next)) || 1;
    direction = next.map((x) => x / norm);
  }
  return project(direction, columns[0].length);
}
