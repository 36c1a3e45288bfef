// Aggarwal, Procopiuc, Wolf, Yu and Park's PROCLUS: k medoids, each with dimensions of its own.
import { distance } from "../../math/metric.ts";
import { mean, sum } from "../../math/numbers.ts";
import { pointAt, type PointSet } from "../../math/point-set.ts";
import type { Random } from "../../math/random.ts";
import { byImportance, centroid, type Cluster, type Clustering } from "./cluster.ts";

/** A and B: for each cluster, the points that are sampled, and those of them that may become medoids. */
const SAMPLED = 30;
const CANDIDATES = 10;
/** A medoid is bad if its cluster has less than this share of the average size. */
const LEAST_SIZE = 0.1;
/**
 * A trial's work grows with k. The climb ends after this many trials over k, or a third as many failures in a
 * row.
 */
const EFFORT = 750;
const POINTS_PER_CLUSTER = 10;

interface Trial {
  readonly medoids: readonly number[];
  readonly clusters: readonly Cluster[];
  readonly dispersion: number;
}

export const proclus: Clustering = (
  points,
  { most, random, relevant = Math.ceil(0.75 * points.dimensions) },
) => {
  const k = Math.min(most, Math.floor(points.count / POINTS_PER_CLUSTER));
  if (k === 0) return [];
  const candidates = farApart(points, k, random);
  const filledUp = (kept: readonly number[]) => {
    const others = candidates.filter((candidate) => !kept.includes(candidate));
    return [...kept, ...Array.from(random.permutation(others.length), (i) => others[i])].slice(0, k);
  };
  const attempt = (medoids: readonly number[]): Trial => {
    const clusters = assign(
      points,
      medoids,
      findDimensions(points, medoids, localities(points, medoids), relevant),
    );
    return { medoids, clusters, dispersion: sum(clusters.map((cluster) => dispersionOf(points, cluster))) };
  };

  let best = attempt(filledUp([]));
  for (let trials = 1, failures = 0; trials < EFFORT / k && failures < EFFORT / k / 3; trials++) {
    const sizes = best.clusters.map(({ members }) => members.length);
    const bad = Math.max(Math.min(...sizes), LEAST_SIZE * mean(sizes));
    const trial = attempt(filledUp(best.medoids.filter((_, i) => sizes[i] > bad)));
    if (trial.dispersion < best.dispersion) [best, failures] = [trial, 0];
    else failures++;
  }

  const groups = best.clusters.map(({ members }) => members);
  const refined = assign(points, best.medoids, findDimensions(points, best.medoids, groups, relevant));
  return byImportance(
    withoutOutliers(points, best.medoids, refined).filter(({ members }) => members.length > 0),
  );
};

/** Greedily, each the furthest of a sample from those before it, so that every natural cluster has one. */
function farApart(points: PointSet, k: number, random: Random): number[] {
  const sample = random.permutation(points.count).subarray(0, SAMPLED * k);
  const gaps = new Float64Array(sample.length).fill(Infinity);
  const chosen: number[] = [];
  for (let next = 0; chosen.length < CANDIDATES * k;) {
    const point = pointAt(points, sample[next]);
    chosen.push(sample[next]);
    gaps[next] = -1;
    for (let i = 0; i < sample.length; i++)
      gaps[i] = Math.min(gaps[i], distance("l1", point, points.coordinates, sample[i] * points.dimensions));
    for (let i = 0; i < sample.length; i++) if (gaps[i] > gaps[next]) next = i;
  }
  return chosen;
}

/** For each medoid, the points that are no further from it than the nearest other medoid. */
function localities(points: PointSet, medoids: readonly number[]): number[][] {
  return medoids.map((medoid) => {
    const centre = pointAt(points, medoid);
    const gapTo = (i: number) => distance("l1", centre, points.coordinates, i * points.dimensions);
    const reach = Math.min(...medoids.filter((other) => other !== medoid).map(gapTo));
    const near: number[] = [];
    for (let i = 0; i < points.count; i++) if (gapTo(i) <= reach) near.push(i);
    return near;
  });
}

/** In each dimension, the mean distance of some points from a centre. */
function spreads({ coordinates, dimensions }: PointSet, members: readonly number[], centre: Float64Array) {
  return Array.from(centre, (x, j) => {
    let total = 0;
    for (const i of members) total += Math.abs(coordinates[i * dimensions + j] - x);
    return total / Math.max(1, members.length);
  });
}

/**
 * The k · l dimensions in which groups are tightest around their medoids, by z-score, and two at least for
 * each.
 */
function findDimensions(
  points: PointSet,
  medoids: readonly number[],
  groups: readonly (readonly number[])[],
  relevant: number,
): number[][] {
  const ranked = medoids.map((medoid, i) => {
    const spread = spreads(points, groups[i], pointAt(points, medoid));
    const usual = mean(spread);
    const deviation = Math.hypot(...spread.map((x) => x - usual)) || 1;
    return spread.map((x, j) => ({ i, j, z: (x - usual) / deviation })).toSorted((a, b) => a.z - b.z);
  });
  const chosen = ranked.map((scores) => scores.slice(0, 2).map(({ j }) => j));
  const others = ranked.flatMap((scores) => scores.slice(2)).toSorted((a, b) => a.z - b.z);
  for (const { i, j } of others.slice(0, medoids.length * Math.max(0, relevant - 2))) chosen[i].push(j);
  return chosen.map((dimensions) => dimensions.toSorted((a, b) => a - b));
}

/** The Manhattan segmental distance: the mean gap between two points in some dimensions. */
function segmental({ coordinates, dimensions }: PointSet, a: number, b: number, among: readonly number[]) {
  let total = 0;
  for (let n = 0; n < among.length; n++)
    total += Math.abs(coordinates[a * dimensions + among[n]] - coordinates[b * dimensions + among[n]]);
  return total / among.length;
}

function assign(points: PointSet, medoids: readonly number[], subspaces: readonly number[][]): Cluster[] {
  const clusters = subspaces.map((dimensions) => ({ members: [] as number[], dimensions }));
  for (let i = 0; i < points.count; i++) {
    let nearest = 0;
    for (let m = 0, least = Infinity; m < medoids.length; m++) {
      const gap = segmental(points, i, medoids[m], subspaces[m]);
      if (gap >= least) continue;
      nearest = m;
      least = gap;
    }
    clusters[nearest].members.push(i);
  }
  return clusters;
}

/** The members' segmental distances from their centroid, summed. */
function dispersionOf(points: PointSet, { members, dimensions }: Cluster): number {
  const spread = spreads(points, members, centroid(points, members));
  return members.length * mean(dimensions.map((j) => spread[j]));
}

/** An outlier is further from every medoid than that medoid is from the nearest other one. */
function withoutOutliers(
  points: PointSet,
  medoids: readonly number[],
  clusters: readonly Cluster[],
): Cluster[] {
  const gap = (i: number, m: number) => segmental(points, i, medoids[m], clusters[m].dimensions);
  const reaches = medoids.map((_, m) => Math.min(...medoids.toSpliced(m, 1).map((other) => gap(other, m))));
  return clusters.map(({ members, dimensions }) => ({
    members: members.filter((i) => reaches.some((reach, m) => gap(i, m) <= reach)),
    dimensions,
  }));
}
