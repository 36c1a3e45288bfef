import type { PointSet } from "../../math/point-set.ts";
import type { Random } from "../../math/random.ts";

/** Points that lie close together in some dimensions, and anywhere in the others. */
export interface Cluster {
  readonly members: readonly number[];
  /** The relevant ones, in ascending order. */
  readonly dimensions: readonly number[];
}

export interface ClusteringOptions {
  /** The most clusters to report. PROCLUS takes it as its k. */
  readonly most: number;
  /** PROCLUS's l, the mean number of a cluster's relevant dimensions. Default three quarters of them. */
  readonly relevant?: number;
  readonly random: Random;
}

/** Finds clusters among points of the unit cube, the most important first. */
export type Clustering = (points: PointSet, options: ClusteringOptions) => Cluster[];

/** β: one more relevant dimension is worth keeping only this share of a cluster's points. */
const BETA = 0.25;

/** The logarithm of MineClus's score μ = size · (1 / β) ^ dimensions. */
export const importance = (size: number, dimensions: number): number =>
  Math.log(size) - dimensions * Math.log(BETA);

/** PROCLUS and CLIQUE have no score of their own, so MineClus's orders their clusters too. */
export function byImportance(clusters: readonly Cluster[]): Cluster[] {
  const score = ({ members, dimensions }: Cluster) => importance(members.length, dimensions.length);
  return clusters.toSorted((a, b) => score(b) - score(a));
}

export function centroid({ coordinates, dimensions }: PointSet, members: readonly number[]): Float64Array {
  const centre = new Float64Array(dimensions);
  for (const i of members) for (let j = 0; j < dimensions; j++) centre[j] += coordinates[i * dimensions + j];
  return centre.map((total) => total / members.length);
}

/** For each dimension, the coordinates of some of the points. */
export function columnsOf({ coordinates, dimensions }: PointSet, which: readonly number[]): Float64Array[] {
  return Array.from({ length: dimensions }, (_, j) => {
    const column = new Float64Array(which.length);
    for (let i = 0; i < which.length; i++) column[i] = coordinates[which[i] * dimensions + j];
    return column;
  });
}
