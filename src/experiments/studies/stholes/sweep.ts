// Error against the number of buckets, for each way to start.
import { range } from "../../../math/numbers.ts";
import { subtree } from "../../../synopses/stholes/bucket.ts";
import type { Histogram } from "../../../synopses/stholes/stholes.ts";
import type { Rectangles, Start } from "../../../synopses/synopsis.ts";
import type { Axis, Figure } from "../study.ts";
import type { Setting } from "./setting.ts";

export const ERROR: Axis = { label: "normalised absolute error" };

export interface Variant {
  readonly name: string;
  readonly start: Start;
  readonly rectangles: Rectangles;
  /** Whether the least important cluster is fed first. */
  readonly isReversed?: boolean;
}

export const PLAIN: Variant = { name: "no start", start: "none", rectangles: "bounding" };
export const BOUNDING: Variant = { name: "MineClus, bounding", start: "mineclus", rectangles: "bounding" };
export const REPRESENTATIVE: Variant = {
  name: "MineClus, representative",
  start: "mineclus",
  rectangles: "representative",
};

export const otherStarts = (rectangles: Rectangles): Variant[] => [
  { name: `PROCLUS, ${rectangles}`, start: "proclus", rectangles },
  { name: `CLIQUE, ${rectangles}`, start: "clique", rectangles },
];

export interface Sweep {
  readonly name: string;
  readonly buckets: readonly number[];
  readonly variants: readonly Variant[];
  /** For each of `buckets`. */
  errors(variant: Variant): number[];
  subspaceBuckets(variant: Variant): number[];
}

export function sweep(setting: Setting, variants: readonly Variant[], buckets: readonly number[]): Sweep {
  const histograms = variants.map(({ start, rectangles, isReversed }) => {
    const clusters = setting.clusters(start, rectangles);
    return buckets.map((limit) => setting.trained(isReversed ? clusters.toReversed() : clusters, limit));
  });
  const errors = histograms.map((row) => row.map((histogram) => setting.error(histogram)));
  return {
    name: setting.data.name,
    buckets,
    variants,
    errors: (variant) => errors[variants.indexOf(variant)],
    subspaceBuckets: (variant) => histograms[variants.indexOf(variant)].map(countSubspaceBuckets),
  };
}

/** The buckets below the root that span some dimension from end to end. */
const countSubspaceBuckets = ({ root }: Histogram): number =>
  subtree(root)
    .slice(1)
    .filter(({ box }) => range(box.length / 2).some((j) => box[2 * j] === 0 && box[2 * j + 1] === 1)).length;

export const sweepFigure = (
  id: string,
  source: string,
  { name, buckets, variants, errors }: Sweep,
): Figure => ({
  id,
  title: `Error by buckets and start: ${name}`,
  source,
  x: { label: "buckets" },
  y: ERROR,
  xs: buckets,
  series: variants.map((variant) => ({ name: variant.name, values: errors(variant) })),
});

export const tally = (cases: readonly boolean[]): string =>
  `${cases.filter(Boolean).length} of ${cases.length}`;

/** At each bucket count of each sweep, whether `a` has less error than `b`. */
export const wins = (sweeps: readonly Sweep[], a: Variant, b: Variant): boolean[] =>
  sweeps.flatMap(({ errors }) => errors(a).map((error, i) => error < errors(b)[i]));
