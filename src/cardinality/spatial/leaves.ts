// The local law by which the leaves that a search of an R-tree reads are estimated.
import type { Metric } from "../../math/metric.ts";
import { clamp, minBy } from "../../math/numbers.ts";
import type { Query } from "../../sql/query.ts";
import type { Distance, Range } from "../../sql/spatial.ts";
import { anchorsFor, anchorsOfCentres, knownBall, numbersOf } from "./anchors.ts";

export interface LocalShape {
  /** The local exponent: 2 where points fill the plane, and 1 along a line. */
  readonly exponent: number;
  /** Of the ball that prunes the tree. */
  readonly metric: Metric;
}

const PLANE = 2;
const LEAST_EXPONENT = 0.5;

const shapeOf = (metric: Metric, exponent = PLANE): LocalShape => ({
  metric,
  exponent: clamp(exponent, LEAST_EXPONENT, PLANE),
});

/** Around the smallest of the ranges whose size is known. With no anchors, points are taken to fill the plane. */
export function shapeOfRanges(query: Query, ranges: readonly Range[], fanout: number): LocalShape {
  const radiusOf = (range: Range) =>
    (range.shape === "ball" ? numbersOf([range.radius])?.[0] : knownBall(range)?.radius) ?? Infinity;
  const range = minBy(ranges, radiusOf);
  const [metric, radius] = [range.shape === "ball" ? range.metric : "linf", radiusOf(range)];
  const anchored = radius < Infinity ? anchorsFor(query, range) : undefined;
  if (!anchored) return shapeOf(metric);
  const { model, shape } = anchored;
  const centre = knownBall(shape)?.centre;
  if (centre) return shapeOf(metric, model.leafLaw(centre, radius, fanout).exponent);
  const outer = shape.shape === "ball" ? anchorsOfCentres(query, shape) : undefined;
  return shapeOf(metric, model.lookupLaw(radius, fanout, outer?.model).exponent);
}

/** Out to the k-th neighbour. */
export function shapeOfNeighbours(query: Query, distance: Distance, k: number, fanout: number): LocalShape {
  const { metric } = distance;
  const anchored = anchorsFor(query, distance);
  if (!anchored) return shapeOf(metric);
  const { model, shape } = anchored;
  const centre = numbersOf(shape.centre);
  const law = centre
    ? model.leafLaw(centre, model.neighbourDistance(centre, k, metric), fanout)
    : model.lookupLaw(0, fanout);
  return shapeOf(metric, law.exponent);
}
