// The three regions of a pair of points (section 3), and how a point is put in one (section 3.4).
import { distance } from "../../math/metric.ts";
import type { Random } from "../../math/random.ts";

/**
 * R₁, R₂ and R₃, counted from 0: how many of the pair are nearer to a point than to each other. The pair is
 * then the shortest, the middle or the longest side of the triangle.
 */
export const REGIONS = 3;

/** On the line through the pair, as in the paper's experiments, or anywhere in the pair's spheres. */
export type Spread = "axis" | "spheres";

/** Writes to `point` a uniformly random place in a region of the pair `a` and `b`. */
type Place = (a: Float64Array, b: Float64Array, region: number, random: Random, point: Float64Array) => void;

// Reading: R₁ has no end, and the paper gives it none. Here it ends at twice the pair's distance from the
// nearer of the two, so that it is as deep as R₂.

const onAxis: Place = (a, b, region, random, point) => {
  const beyond = 1 - region + random.next();
  const along = random.next() < 0.5 ? -beyond : 1 + beyond;
  for (let j = 0; j < point.length; j++) point[j] = a[j] + along * (b[j] - a[j]);
};

const inSpheres: Place = (a, b, region, random, point) => {
  const gap = distance("l2", a, b);
  if (gap === 0) return point.set(a);
  const [near, far] = random.next() < 0.5 ? [a, b] : [b, a];
  // In many dimensions R₃ is a vanishing part of either sphere, but not of the smallest sphere around it.
  const centre = region === 2 ? a.map((x, j) => (x + b[j]) / 2) : near;
  const radius = gap * [2, 1, Math.sqrt(3) / 2][region];
  for (;;) {
    inSphere(centre, radius, random, point);
    const [toNear, toFar] = [distance("l2", near, point), distance("l2", far, point)];
    if (toNear <= toFar && Number(toNear < gap) + Number(toFar < gap) === region) return;
  }
};

/** A Gaussian gives the direction, and the d-th root of a uniform number the distance. */
function inSphere(centre: Float64Array, radius: number, random: Random, point: Float64Array): void {
  let squares = 0;
  for (let j = 0; j < point.length; j++) squares += (point[j] = random.normal()) ** 2;
  const scale = (radius * random.next() ** (1 / point.length)) / Math.sqrt(squares);
  for (let j = 0; j < point.length; j++) point[j] = centre[j] + scale * point[j];
}

export const PLACE: Readonly<Record<Spread, Place>> = { axis: onAxis, spheres: inSpheres };
