// From a cluster to a bucket's box (Khachatryan, 5.3 and 6.4.1).
import { type Box, intersection, unitBox, volume } from "../../math/box.ts";
import { range, upperMedian } from "../../math/numbers.ts";
import {
  boundsOf,
  countInBox,
  pointAt,
  type PointSet,
  someDimensions,
  somePoints,
} from "../../math/point-set.ts";
import type { Cluster } from "./cluster.ts";

/** Keeps a point off a box's open face, in single precision too, and gives a tie some volume. */
const MARGIN = 2 ** -22;
/** A cluster's density is read around this many members, each time from this many neighbours. */
const PROBES = 15;
const NEIGHBOURS = 8;
/** The first rectangle's sides, and the longest expansion, as a share of the cluster's diameter. */
const STEP = 0.1;

/** Definition 6.7: the least box around the members, which spans every dimension that is not relevant. */
export const extendedBoundingRectangle = (points: PointSet, cluster: Cluster): Box =>
  fitted(points, cluster, (members) => padded(boundsOf(members)));

/** Algorithm 8, in the relevant dimensions. It spans the others, as an extended bounding rectangle does. */
export const representativeRectangle = (points: PointSet, cluster: Cluster): Box =>
  fitted(points, cluster, greedyRectangle);

function fitted(points: PointSet, { members, dimensions }: Cluster, fit: (members: PointSet) => Box): Box {
  const sides = fit(someDimensions(somePoints(points, members), dimensions));
  const box = unitBox(points.dimensions);
  dimensions.forEach((j, n) => box.splice(2 * j, 2, sides[2 * n], sides[2 * n + 1]));
  return intersection(box, unitBox(points.dimensions));
}

const padded = (box: Box): number[] => box.map((bound, side) => bound + (side % 2 === 0 ? -MARGIN : MARGIN));

/**
 * The thesis measures |R ∩ C| by random points (5.6), but has no test for whether one is in C. Its C has one
 * density, so the members are such points already: |R ∩ C| is the number in R over dens(C).
 */
function greedyRectangle(members: PointSet): Box {
  const { count, dimensions, coordinates } = members;
  const bounds = padded(boundsOf(members));
  if (count <= NEIGHBOURS) return bounds;
  const probes = range(PROBES).map((i) => pointAt(members, Math.floor((i * count) / PROBES)));
  const density = upperMedian(
    probes.map((probe) => {
      const box = neighbourhood(members, probe, bounds);
      return (countInBox(members, box) - 1) / volume(box);
    }),
  );
  const centre = range(dimensions).map((j) =>
    upperMedian(range(count).map((i) => coordinates[i * dimensions + j])),
  );
  // Departure: in many dimensions a step holds no member, so here and below it is stretched to hold a few.
  const box = neighbourhood(members, centre, bounds, STEP / 2);
  for (;;) {
    const best = bestExpansion(members, box, bounds, density);
    if (!best) return box;
    box[best.side] = best.bound;
  }
}

/** The least box around `centre` that holds some members, in the shape of `bounds` and cut off at them. */
function neighbourhood(members: PointSet, centre: ArrayLike<number>, bounds: Box, leastReach = 0): number[] {
  const { count, dimensions, coordinates } = members;
  const diameters = range(dimensions).map((j) => bounds[2 * j + 1] - bounds[2 * j]);
  const gaps = new Float64Array(count);
  for (let i = 0; i < count; i++)
    for (let j = 0; j < dimensions; j++)
      gaps[i] = Math.max(gaps[i], Math.abs(coordinates[i * dimensions + j] - centre[j]) / diameters[j]);
  const reach = Math.max(leastReach, gaps.toSorted()[NEIGHBOURS]);
  const box = diameters.flatMap((length, j) => [centre[j] - reach * length, centre[j] + reach * length]);
  return intersection(padded(box), bounds);
}

/** Lines 3 to 11, where `best` starts at 0 and not at ∞. An expansion moves one side out to a member. */
function bestExpansion({ count, dimensions, coordinates }: PointSet, box: Box, bounds: Box, density: number) {
  const beyond = box.map((): number[] => []);
  for (let i = 0; i < count; i++) {
    let side = 0;
    let outside = 0;
    for (let j = 0; j < dimensions && outside < 2; j++) {
      const x = coordinates[i * dimensions + j];
      if (x >= box[2 * j] && x <= box[2 * j + 1]) continue;
      side = 2 * j + Number(x > box[2 * j]);
      outside++;
    }
    if (outside === 1) beyond[side].push(Math.abs(coordinates[i * dimensions + (side >> 1)] - box[side]));
  }
  let best: { side: number; bound: number; gain: number } | undefined;
  for (const [side, gaps] of beyond.entries()) {
    const step = STEP * Math.abs(bounds[side] - bounds[side ^ 1]);
    const face = volume(box) / Math.abs(box[side] - box[side ^ 1]);
    for (const [passed, gap] of Float64Array.from(gaps).toSorted().entries()) {
      if (gap > step && passed >= NEIGHBOURS) break;
      // λ (5.5): the part of the added slab that is in the cluster, less the part that is not.
      const gain = (2 * (passed + 1)) / density - face * gap;
      if (gain > (best?.gain ?? 0))
        best = { side, bound: box[side] + (side % 2 === 0 ? -1 : 1) * (gap + MARGIN), gain };
    }
  }
  return best;
}
