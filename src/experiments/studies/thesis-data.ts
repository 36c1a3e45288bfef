// The synthetic data sets and the workloads of Khachatryan's thesis, section 4.7. Its domain of 0 to 1,000 is
// the unit cube here.
import { type Box, intersection, unitBox, volume } from "../../math/box.ts";
import { boxAround } from "../../math/metric.ts";
import { bisect, range, sum } from "../../math/numbers.ts";
import { pointAt, type PointSet, pointSet, somePoints, sortedDistances } from "../../math/point-set.ts";
import type { Random } from "../../math/random.ts";

/** The thesis gives no width for the bars of Cross. */
export const BAR_WIDTH = 0.1;
const BELL_DEVIATION = 0.05;
/** A query's share of the tuples is measured on this many of them. */
const SIZING_ROWS = 20_000;

/** Two uniform bars of 10,000 points that cross in the middle, and 2,000 points of noise. */
export function crossData(random: Random): PointSet {
  return pointSet(22_000, 2, (i) =>
    range(2).map((j) =>
      j === Math.floor(i / 10_000) ? 0.5 + BAR_WIDTH * (random.next() - 0.5) : random.next(),
    ),
  );
}

/**
 * Deals `count` tuples to `members` by Zipf's law (4.14), with the ranks shuffled. Gives a tuple's member.
 */
function zipfMembers(count: number, members: number, skew: number, random: Random): (i: number) => number {
  const weights = Array.from(random.permutation(members), (rank) => (rank + 1) ** -skew);
  const total = sum(weights);
  let dealt = 0;
  const ends = weights.map((weight) => (dealt += (count * weight) / total));
  return (i) => bisect(members, (member) => ends[member] > i + 0.5);
}

export interface GaussShape {
  readonly count: number;
  readonly dimensions: number;
  readonly bells: number;
  /** As in 6.5.2: each bell lies in a projection of two or more dimensions, and is uniform in the others. */
  readonly inSubspaces?: boolean;
}

/** Bells whose sizes follow Zipf's law with a skew of 1, cut off at the domain's faces. */
export function gaussData({ count, dimensions, bells, inSubspaces }: GaussShape, random: Random): PointSet {
  const centres = range(bells).map(() => {
    const used = inSubspaces ? 2 + random.below(dimensions - 1) : dimensions;
    return Array.from(random.permutation(dimensions), (turn) => (turn < used ? random.next() : undefined));
  });
  const near = (centre: number | undefined): number => {
    const x = centre === undefined ? random.next() : centre + BELL_DEVIATION * random.normal();
    return x >= 0 && x < 1 ? x : near(centre);
  };
  const bellOf = zipfMembers(count, bells, 1, random);
  return pointSet(count, dimensions, (i) => centres[bellOf(i)].map(near));
}

export interface ArrayShape {
  readonly count: number;
  readonly dimensions: number;
  /** How many distinct values a dimension has. */
  readonly values: number;
  readonly skew: number;
}

/** Algorithm 7: a grid of random values, whose points are repeated by Zipf's law. */
export function arrayData({ count, dimensions, values, skew }: ArrayShape, random: Random): PointSet {
  const axes = range(dimensions).map(() => range(values).map(() => random.next()));
  const cellOf = zipfMembers(count, values ** dimensions, skew, random);
  return pointSet(count, dimensions, (i) => {
    const cell = cellOf(i);
    return axes.map((axis, j) => axis[Math.floor(cell / values ** j) % values]);
  });
}

/** Section 4.7.3. (Uniform, V[1%]) is `{ centres: "uniform", share: 0.01, of: "volume" }`. */
export interface QueryPattern {
  readonly centres: "uniform" | "data";
  readonly share: number;
  readonly of: "volume" | "tuples";
}

/** Cubes cut off at the domain's faces, each grown until what is left of it has the pattern's share. */
export function workload(data: PointSet, pattern: QueryPattern, count: number, random: Random): Box[] {
  const { dimensions } = data;
  const domain = unitBox(dimensions);
  const cube = (centre: ArrayLike<number>, radius: number) =>
    intersection(boxAround({ centre, radius }), domain);
  const sizing = somePoints(
    data,
    pattern.of === "tuples" ? random.permutation(data.count).subarray(0, SIZING_ROWS) : [],
  );

  const radiusAt = (centre: ArrayLike<number>): number => {
    if (pattern.of === "volume") {
      const steps = 2 ** 24;
      return bisect(steps, (step) => volume(cube(centre, step / steps)) >= pattern.share) / steps;
    }
    // The margin keeps the last tuple, and any tie with it, off the box's open face.
    return sortedDistances(sizing, centre, "linf")[Math.ceil(pattern.share * sizing.count) - 1] + 1e-6;
  };
  return range(count).map(() => {
    const centre =
      pattern.centres === "data"
        ? pointAt(data, random.below(data.count))
        : range(dimensions).map(() => random.next());
    return cube(centre, radiusAt(centre));
  });
}
