// Anchors for a planner, which asks at any radius. They depart from the paper's in four ways:
// - An anchor has a law for each of several scales, which join up and end at the number of rows. One law
//   holds only near the radius at which it was measured.
// - The scales are counts of neighbours and not lengths, so an outlier or a heap of duplicates moves none.
// - The anchors are a stratified sample, and a place between them blends the nearest few.
// - An anchor knows how far its rows reach. Beyond that, a query has empty space to cross first.
import { KdTree, type Neighbour } from "../../math/kd-tree.ts";
import { distance } from "../../math/metric.ts";
import { bisect, clamp, range, sum } from "../../math/numbers.ts";
import { pointAt, pointSet, type PointSet, somePoints } from "../../math/point-set.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import type { AnchorOptions } from "./anchors.ts";
import { cubeRadius, MIN_EXPONENT } from "./law.ts";
import { type Neighbourhood, PowerModel } from "./model.ts";

const MOST_ANCHORS = 2048;
const BLENDED = 4;
/** The share of an anchor's rows that lie within its reach. The rest may be outliers. */
const REACHED = 0.97;
const LARGEST = 3e38;

const float = new Float32Array(1);
const floatBits = new Uint32Array(float.buffer);

/** The upper half of a 32-bit float, rounded up. Codes sort as their lengths do. */
function lengthCode(length: number): number {
  float[0] = Math.min(length, LARGEST);
  return (floatBits[0] + 0xffff) >>> 16;
}

function lengthOf(code: number): number {
  floatBits[0] = code << 16;
  return float[0];
}

/** The neighbours whose distances are kept, ascending. They crowd at the far end, where outliers are. */
function ranksAmong(points: number): number[] {
  const others = points - 1;
  const ranks = [others, others * (63 / 64), others * (7 / 8), others / 2];
  for (let rank = others / 6; rank > 2; rank /= 4) ranks.push(rank);
  return [...new Set([...ranks, 1].map(Math.ceil))].filter((rank) => rank > 0 && rank <= others).toReversed();
}

/** The L∞ distances from one of the points to its neighbours of these ranks, as codes. */
function distanceCodes(points: PointSet, centre: Float64Array, ranks: readonly number[]): number[] {
  const counts = new Uint32Array(lengthCode(Infinity) + 1);
  for (let i = 0; i < points.count; i++)
    counts[lengthCode(distance("linf", centre, points.coordinates, i * points.dimensions))]++;
  let [code, passed] = [0, counts[0] - 1];
  return ranks.map((rank) => {
    while (passed < rank) passed += counts[++code];
    return code;
  });
}

function reachesOf(points: PointSet, anchors: PointSet): number[] {
  const tree = new KdTree(anchors);
  const distances = range(anchors.count).map(() => [0]);
  for (let i = 0; i < points.count; i++) {
    const [nearest] = tree.nearest(pointAt(points, i), 1, "l2");
    distances[nearest.index].push(nearest.distance);
  }
  return distances.map((own) => Float64Array.from(own).toSorted()[Math.floor(REACHED * own.length)]);
}

/** Returns nothing when there are no points, or the budget holds no anchor. Coordinates must be finite. */
export function buildScaledAnchors(
  points: PointSet,
  { budget, random }: Pick<AnchorOptions, "budget" | "random">,
): Uint8Array | undefined {
  const { dimensions } = points;
  const ranks = ranksAmong(points.count);
  const room = Math.floor((budget - 8 - 4 * dimensions) / (4 * dimensions + 2 + 2 * ranks.length));
  const count = Math.min(room, points.count, MOST_ANCHORS);
  if (count < 1) return undefined;
  const chosen = new KdTree(points).spread(count, () => random.next());
  const anchors = somePoints(points, chosen);

  const writer = new ByteWriter();
  writer.u32(points.count);
  writer.u16(dimensions);
  writer.u16(count);
  // Offsets from the middle of the data keep their precision where the data is far from zero.
  const origin = pointAt(anchors, count >> 1).map((x) => Math.fround(clamp(x, -LARGEST, LARGEST)));
  for (const x of origin) writer.f32(x);
  anchors.coordinates.forEach((x, at) => writer.f32(clamp(x - origin[at % dimensions], -LARGEST, LARGEST)));
  for (const reach of reachesOf(points, anchors)) writer.u16(lengthCode(reach));
  for (const i of chosen)
    for (const code of distanceCodes(points, pointAt(points, i), ranks)) writer.u16(code);
  return writer.finish();
}

/** A centre with `others[i]` more rows within `radii[i]`, and a power law from each such radius to the next. */
function piecewise(radii: readonly number[], others: readonly number[], dimensions: number): Neighbourhood {
  const last = radii.length - 1;
  // Inside the first positive radius, the next two pieces are continued.
  const exponentBelow = (i: number): number => {
    const [from, to] = i > 0 && radii[i - 1] > 0 ? [i - 1, i] : [i, Math.min(i + 2, last)];
    const slope = Math.log(others[to] / others[from]) / Math.log(radii[to] / radii[from]) || dimensions;
    return from < i ? slope : clamp(slope, MIN_EXPONENT, dimensions);
  };
  const duplicatesBelow = (i: number): number => (i > 0 && radii[i - 1] === 0 ? others[i - 1] : 0);
  return {
    count(radius) {
      const i = bisect(radii.length, (at) => radii[at] > radius);
      if (i > last) return 1 + (others[last] ?? 0);
      const duplicates = duplicatesBelow(i);
      return 1 + duplicates + (others[i] - duplicates) * (radius / radii[i]) ** exponentBelow(i);
    },
    radius(count) {
      const i = bisect(others.length, (at) => others[at] >= count - 1);
      if (i > last) return radii[last] ?? 0;
      if (count <= 1 || radii[i] === 0) return 0;
      const duplicates = duplicatesBelow(i);
      return radii[i] * ((count - 1 - duplicates) / (others[i] - duplicates)) ** (1 / exponentBelow(i));
    },
  };
}

/** Where the points were a sample, `rows` is the size of their table, and counts are in its rows. */
export function openScaledAnchors(bytes: Uint8Array, rows?: number): PowerModel {
  const reader = new ByteReader(bytes);
  const [sampled, dimensions, count] = [reader.u32(), reader.u16(), reader.u16()];
  const origin = range(dimensions).map(() => reader.f32());
  const points = pointSet(count, dimensions, () => origin.map((x) => x + reader.f32()));
  const reaches = range(count).map(() => lengthOf(reader.u16()));
  const ranks = ranksAmong(sampled);
  const distances = range(count).map(() => ranks.map(() => lengthOf(reader.u16())));
  const total = Math.max(1, rows ?? sampled);
  // With one point there is no distance to go by, and all rows are taken to lie on it.
  const others = sampled > 1 ? ranks.map((rank) => (rank * (total - 1)) / (sampled - 1)) : [total - 1];

  const around = (nearest: readonly Neighbour[]): Neighbourhood => {
    // The distance to the k-th neighbour changes no faster than the place does, so it interpolates well.
    const weights = nearest.map((one) => (one.distance > 0 ? (nearest[0].distance / one.distance) ** 2 : 1));
    const radii = others.map(
      (_, at) => sum(nearest.map(({ index }, i) => weights[i] * (distances[index][at] ?? 0))) / sum(weights),
    );
    const beyond = Math.min(...nearest.map((one) => one.distance - reaches[one.index]));
    const gap = Math.max(0, beyond) * cubeRadius("l2", dimensions);
    const inside = piecewise(radii, others, dimensions);
    return {
      count: (radius) => (radius < gap ? 0 : inside.count(radius - gap)),
      radius: (k) => gap + inside.radius(k),
    };
  };
  return new PowerModel({ rows: total, points, reaches, blended: BLENDED, around });
}
