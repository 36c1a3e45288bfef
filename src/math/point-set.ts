import type { Box } from "./box.ts";
import { distance, type Metric } from "./metric.ts";

/** Points with real coordinates. Coordinate j of point i is at `i * dimensions + j`. */
export interface PointSet {
  readonly count: number;
  readonly dimensions: number;
  readonly coordinates: Float64Array;
}

/** `make` is called for each point in order. */
export function pointSet(
  count: number,
  dimensions: number,
  make: (i: number) => ArrayLike<number>,
): PointSet {
  const coordinates = new Float64Array(count * dimensions);
  for (let i = 0; i < count; i++) coordinates.set(make(i), i * dimensions);
  return { count, dimensions, coordinates };
}

/** A view, not a copy. */
export const pointAt = ({ coordinates, dimensions }: PointSet, i: number): Float64Array =>
  coordinates.subarray(i * dimensions, (i + 1) * dimensions);

export const somePoints = (set: PointSet, which: ArrayLike<number>): PointSet =>
  pointSet(which.length, set.dimensions, (i) => pointAt(set, which[i]));

export const someDimensions = (set: PointSet, which: readonly number[]): PointSet =>
  pointSet(set.count, which.length, (i) => which.map((j) => set.coordinates[i * set.dimensions + j]));

export function boundsOf({ count, dimensions, coordinates }: PointSet): number[] {
  const bounds = Array.from({ length: 2 * dimensions }, (_, i) => (i % 2 === 0 ? Infinity : -Infinity));
  for (let i = 0; i < count; i++) {
    for (let j = 0; j < dimensions; j++) {
      const x = coordinates[i * dimensions + j];
      if (x < bounds[2 * j]) bounds[2 * j] = x;
      if (x > bounds[2 * j + 1]) bounds[2 * j + 1] = x;
    }
  }
  return bounds;
}

/** Each dimension stretched to [0, 1] by itself. A constant one is put in the middle. */
export function inUnitCube(set: PointSet): PointSet {
  const bounds = boundsOf(set);
  const coordinates = set.coordinates.map((x, at) => {
    const j = at % set.dimensions;
    const length = bounds[2 * j + 1] - bounds[2 * j];
    return length > 0 ? (x - bounds[2 * j]) / length : 0.5;
  });
  return { ...set, coordinates };
}

/** The box's faces are inside it. */
export function isInBox({ coordinates, dimensions }: PointSet, i: number, box: Box): boolean {
  for (let j = 0, at = i * dimensions; j < dimensions; j++, at++)
    if (coordinates[at] < box[2 * j] || coordinates[at] > box[2 * j + 1]) return false;
  return true;
}

export function countInBox(set: PointSet, box: Box): number {
  let count = 0;
  for (let i = 0; i < set.count; i++) if (isInBox(set, i, box)) count++;
  return count;
}

/** From a place to each point, nearest first. */
export function sortedDistances(
  { count, dimensions, coordinates }: PointSet,
  centre: ArrayLike<number>,
  metric: Metric,
): Float64Array {
  const distances = new Float64Array(count);
  for (let i = 0; i < count; i++) distances[i] = distance(metric, centre, coordinates, i * dimensions);
  distances.sort();
  return distances;
}
