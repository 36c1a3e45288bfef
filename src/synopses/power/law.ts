// Tao, Faloutsos and Papadias, The Power-Method, section 3.2.
import type { Box } from "../../math/box.ts";
import { type Metric, unitBallVolume } from "../../math/metric.ts";
import { dot, mean, range } from "../../math/numbers.ts";

/** Assumption 3.1: `constant * r ** exponent` points lie within a distance r, under L∞ unless said. */
export interface PowerLaw {
  readonly constant: number;
  readonly exponent: number;
}

/** A lone point or a heap of duplicates has the exponent 0, and such a law could not be solved for r. */
export const MIN_EXPONENT = 0.05;

/** The half side of the cube that has the volume of a ball with radius 1. */
export const cubeRadius = (metric: Metric, dimensions: number): number =>
  unitBallVolume(metric, dimensions) ** (1 / dimensions) / 2;

/** Lemma 3.2: a ball holds as many points as the cube of the same volume. */
export const inMetric = ({ constant, exponent }: PowerLaw, metric: Metric, dimensions: number): PowerLaw => ({
  constant: constant * cubeRadius(metric, dimensions) ** exponent,
  exponent,
});

export const countWithin = ({ constant, exponent }: PowerLaw, radius: number): number =>
  constant * radius ** exponent;

/** Lemma 3.1: the law with this exponent that has `count` points within `radius`. */
export const lawThrough = (radius: number, count: number, exponent: number): PowerLaw => ({
  constant: count / radius ** exponent,
  exponent,
});

/** Least squares on logarithmic axes, as in the paper's figure 5. Radii and counts are positive. */
export function fitLaw(radii: readonly number[], counts: readonly number[]): PowerLaw {
  const [xs, ys] = [radii.map(Math.log), counts.map(Math.log)];
  const middle = mean(xs);
  const offsets = xs.map((x) => x - middle);
  const exponent = Math.max(MIN_EXPONENT, dot(offsets, ys) / dot(offsets, offsets) || 0);
  return lawThrough(Math.exp(middle), Math.exp(mean(ys)), exponent);
}

/** The scale of a set of points, from its bounding box. */
export const longestSide = (box: Box): number =>
  Math.max(...range(box.length / 2).map((j) => box[2 * j + 1] - box[2 * j]));
