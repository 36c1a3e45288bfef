// The three ways to generate points from a sample (sections 3.1 to 3.3). Distances are Euclidean.
import { KdTree } from "../../math/kd-tree.ts";
import { range } from "../../math/numbers.ts";
import { pointAt, type PointSet, pointSet, somePoints } from "../../math/point-set.ts";
import type { Random } from "../../math/random.ts";
import type { Placement } from "../synopsis.ts";
import { allPairs, imbalance, regionShares } from "./balance.ts";
import { PLACE, REGIONS, type Spread } from "./regions.ts";

export interface SynthesisOptions {
  readonly placement: Placement;
  /** Points generated for each sampled one: the k of algorithm 2. */
  readonly perPoint: number;
  /** Default `axis`. */
  readonly spread?: Spread;
}

type Pair = readonly [number, number];

interface Generation {
  readonly sample: PointSet;
  readonly perPoint: number;
  readonly random: Random;
  /** A point in a random region of a pair. The next call overwrites it. */
  readonly place: (pair: Pair) => Float64Array;
}

/** The ε of a balanced synthesis. The paper gives no value. */
export const TOLERANCE = 0.05;
/** After this many points in a row are rejected, the least harmful is taken, so that algorithm 1 ends. */
const MOST_TRIES = 32;
/** Departure: a point's effect is counted on this many pairs of this many sampled points, not on all. */
const WITNESSES = { points: 256, pairs: 2048 };

/** The paper gives no k. The generated points stand for the unsampled rows, so they need be no more. */
export const usualPerPoint = (rows: number, sampled: number): number =>
  Math.min(16, Math.ceil(rows / sampled) - 1);

/** The generated points alone. Some may lie outside the sample's domain. */
export function synthesize(sample: PointSet, options: SynthesisOptions, random: Random): PointSet {
  const { placement, perPoint, spread = "axis" } = options;
  if (sample.count < 2 || perPoint === 0) return somePoints(sample, []);
  const point = new Float64Array(sample.dimensions);
  const views = range(sample.count).map((i) => pointAt(sample, i));
  const place = ([a, b]: Pair): Float64Array => {
    PLACE[spread](views[a], views[b], random.below(REGIONS), random, point);
    return point;
  };
  return GENERATORS[placement]({ sample, perPoint, random, place });
}

/** Whether there are points enough for the all-pairs variants, which use each pair before any is used again. */
const coversPairs = ({ sample, perPoint }: Generation): boolean => 2 * perPoint >= sample.count - 1;

/** Gives the pair for the i-th generated point. */
function pairSource(generation: Generation): (i: number) => Pair {
  const { sample, random } = generation;
  if (coversPairs(generation)) {
    const pairs = shuffledPairs(sample.count, Infinity, random);
    return (i) => [pairs[(2 * i) % pairs.length], pairs[(2 * i + 1) % pairs.length]];
  }
  return () => {
    const first = random.below(sample.count);
    return [first, (first + 1 + random.below(sample.count - 1)) % sample.count];
  };
}

function shuffledPairs(count: number, most: number, random: Random): Uint32Array {
  const pairs = allPairs(count);
  const order = random.permutation(pairs.length / 2);
  const length = Math.min(pairs.length, 2 * most);
  return Uint32Array.from({ length }, (_, at) => pairs[2 * order[at >> 1] + (at & 1)]);
}

function naive(generation: Generation): PointSet {
  const { sample, perPoint, place } = generation;
  const pairFor = pairSource(generation);
  return pointSet(sample.count * perPoint, sample.dimensions, (i) => place(pairFor(i)));
}

/**
 * Algorithm 1. As printed, it keeps a point only if the counts are balanced with it, which the first point
 * can seldom do. Reading, from the text of section 3.2: a point is also kept if it lessens the imbalance.
 * The random variant draws another pair after a rejection, and the all-pairs variant another point.
 */
function holistic(generation: Generation): PointSet {
  const { sample, perPoint, random, place } = generation;
  const pairFor = pairSource(generation);
  const witnesses = somePoints(sample, random.permutation(sample.count).subarray(0, WITNESSES.points));
  const sharesOf = regionShares(witnesses, shuffledPairs(witnesses.count, WITNESSES.pairs, random));
  // As if one balanced point were there already, so that no ratio divides by 0.
  let counts: Float64Array = new Float64Array(REGIONS).fill(1 / REGIONS);
  const kept = new Float64Array(sample.dimensions);

  return pointSet(sample.count * perPoint, sample.dimensions, (i) => {
    const before = counts;
    const allowed = Math.max(TOLERANCE, imbalance(before));
    for (let tries = 0, least = Infinity; tries < MOST_TRIES && least >= allowed; tries++) {
      const point = place(pairFor(i));
      const after = sharesOf(point).map((share, region) => before[region] + share);
      if (imbalance(after) >= least) continue;
      least = imbalance(after);
      counts = after;
      kept.set(point);
    }
    return kept;
  });
}

/** Algorithm 2. A sample with too few neighbours uses them again. */
function nearestNeighbour({ sample, perPoint, place }: Generation): PointSet {
  const tree = new KdTree(sample);
  const neighbours = range(sample.count).map((i) =>
    tree
      .nearest(pointAt(sample, i), Math.min(perPoint + 1, sample.count), "l2")
      .map(({ index }) => index)
      .filter((index) => index !== i),
  );
  return pointSet(sample.count * perPoint, sample.dimensions, (at) => {
    const i = Math.floor(at / perPoint);
    return place([i, neighbours[i][(at % perPoint) % neighbours[i].length]]);
  });
}

const GENERATORS: Readonly<Record<Placement, (generation: Generation) => PointSet>> = {
  naive,
  holistic,
  "nearest-neighbour": nearestNeighbour,
};

/** The sample and then its generated points: what a query is run on (section 1). */
export function withSynthesis(sample: PointSet, options: SynthesisOptions, random: Random): PointSet {
  const generated = synthesize(sample, options, random);
  const coordinates = new Float64Array(sample.coordinates.length + generated.coordinates.length);
  coordinates.set(sample.coordinates);
  coordinates.set(generated.coordinates, sample.coordinates.length);
  return { count: sample.count + generated.count, dimensions: sample.dimensions, coordinates };
}
