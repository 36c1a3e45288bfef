import type { Box, Window } from "../math/box.ts";
import type { Random } from "../math/random.ts";

/**
 * How a column's values are laid on [0, 1]. Under `rank` every column is uniform and only the dependence
 * between columns is left to model. `raw` scales the values linearly, as the papers do.
 */
export const MAPPINGS = ["rank", "raw"] as const;
export type Mapping = (typeof MAPPINGS)[number];

/** One column of some rows. Each distinct value owns an interval of [0, 1], which its rows share evenly. */
export interface Dimension {
  /** For each row, the index of its value. */
  readonly codes: Uint32Array;
  /** For each value, in ascending order, the ends of its interval. */
  readonly low: Float64Array;
  readonly high: Float64Array;
  /** Whether value 0 is NULL. */
  readonly hasNull: boolean;
  /** Whether neighbouring values have nothing in common, as with names and codes. */
  readonly nominal: boolean;
  /** Whether it is a serial number or a unique name, which queries look up and seldom restrict to a range. */
  readonly identifier: boolean;
}

export interface Points {
  readonly count: number;
  readonly dimensions: readonly Dimension[];
}

export const midpoints = ({ low, high }: Dimension): Float64Array =>
  low.map((from, i) => (from + high[i]) / 2);

export const ZONES = ["reciprocal", "triangular", "spherical", "rectangular"] as const;
export type Zone = (typeof ZONES)[number];

/** The subspace clustering that gives STHoles its first buckets. */
export const STARTS = ["none", "mineclus", "proclus", "clique"] as const;
export type Start = (typeof STARTS)[number];

/** How a cluster becomes a bucket. */
export const RECTANGLES = ["representative", "bounding"] as const;
export type Rectangles = (typeof RECTANGLES)[number];

/** Where point synthesis puts its points. */
export const PLACEMENTS = ["naive", "holistic", "nearest-neighbour"] as const;
export type Placement = (typeof PLACEMENTS)[number];

/** Each is read by the methods that it concerns, which also have its default. */
export interface MethodOptions {
  readonly zone?: Zone;
  /** For a histogram: a limit besides the one that the budget sets. */
  readonly buckets?: number;
  readonly start?: Start;
  readonly rectangles?: Rectangles;
  readonly placement?: Placement;
}

export interface BuildOptions extends MethodOptions {
  /** The most bytes that the encoded synopsis may take. */
  readonly budget: number;
  readonly mapping: Mapping;
  readonly random: Random;
  /** For STHoles: how many queries it is trained on. */
  readonly queries?: number;
  /** For SEC+: a limit besides the one that the budget sets. */
  readonly components?: number;
}

/** The answer to a query that was run: what a self-tuning synopsis learns from. */
export interface Feedback {
  /** The query, as disjoint boxes. */
  readonly boxes: readonly Box[];
  /** The rows that were returned, or a sample of them. Those outside the boxes are ignored. */
  readonly points: Points;
  /** The share of the table that one point stands for. */
  readonly weight: number;
}

export interface Change {
  readonly rowsBefore: number;
  readonly inserted: Points;
  readonly deleted: Points;
}

/** Densities, relative to the unit cube's, each with the volume over which it was seen. */
export interface DensitySample {
  readonly densities: readonly number[];
  readonly weights: readonly number[];
}

/**
 * A model of a table on the unit cube. It divides the rows into parts (buckets, mixture components) whose
 * rows fall inside a window independently, so it gives a distribution as well as a selectivity.
 */
export interface Synopsis {
  /** Each part's share of the rows. They sum to 1. */
  readonly shares: readonly number[];
  /** For each part, the chance that one of its rows lies in the window. */
  chances(window: Window): number[];
  /** The densities observed around a box, where the synopsis keeps observations. */
  densitiesAround?(box: Box): DensitySample | undefined;
  /** The encoded synopsis after learning from a query. */
  refined?(feedback: Feedback): Uint8Array;
  /** The encoded synopsis after inserts and deletes. */
  updated?(change: Change): Uint8Array;
}

export interface SynopsisMethod {
  /** A table with more columns is split into groups, with a synopsis each, unless the user asks for `raw`. */
  readonly groupSize: number;
  /** Set for a method that has a meaning under one mapping only. It is then used whatever was asked for. */
  readonly mapping?: Mapping;
  /** Returns nothing when the budget is too small for any synopsis of these points. */
  build(points: Points, options: BuildOptions): Uint8Array | undefined;
  open(bytes: Uint8Array, dimensions: number, mapping: Mapping): Synopsis;
}
