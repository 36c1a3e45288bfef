// The synthetic data and the queries of the DCT paper's section 5, on the unit cube.
import { type Box, intersection, unitBox } from "../../../math/box.ts";
import { boxAround } from "../../../math/metric.ts";
import { bisect, range } from "../../../math/numbers.ts";
import { pointAt, type PointSet, pointSet, sortedDistances } from "../../../math/point-set.ts";
import type { Random } from "../../../math/random.ts";
import { normalCdf, normalQuantile } from "../../../math/special.ts";

/** The paper gives neither the width of its clusters nor the number of values in a Zipf column. */
export const CLUSTER_DEVIATION = 0.2;
export const ZIPF_VALUES = 100;

export type Population =
  | { readonly kind: "normal" | "Zipf" }
  | { readonly kind: "clustered"; readonly clusters: number; readonly deviation: number };

/** A normal distribution cut off at 0 and 1, as its quantile function. */
function truncatedNormal(centre: number, deviation: number): (p: number) => number {
  const [low, high] = [0, 1].map((end) => normalCdf((end - centre) / deviation));
  return (p) => centre + deviation * normalQuantile(low + p * (high - low));
}

export function generate(
  population: Population,
  count: number,
  dimensions: number,
  random: Random,
): PointSet {
  const axes = range(dimensions);
  if (population.kind === "clustered") {
    const clusters = range(population.clusters).map(() =>
      axes.map(() => truncatedNormal(random.next(), population.deviation)),
    );
    return pointSet(count, dimensions, () => random.pick(clusters).map((side) => side(random.next())));
  }
  if (population.kind === "normal") {
    const side = truncatedNormal(0, dimensions <= 4 ? 0.4 : 1);
    return pointSet(count, dimensions, () => axes.map(() => side(random.next())));
  }
  const skew = dimensions <= 5 ? 0.3 : 0.2;
  let total = 0;
  const ends = range(ZIPF_VALUES).map((i) => (total += (i + 1) ** -skew));
  const draw = () => {
    const place = total * random.next();
    return (bisect(ZIPF_VALUES, (i) => ends[i] >= place) + random.next()) / ZIPF_VALUES;
  };
  return pointSet(count, dimensions, () => axes.map(draw));
}

export const SELECTIVITIES = { large: 0.3, medium: 0.067, small: 0.0067, "very small": 0.0013 };
export type QuerySize = keyof typeof SELECTIVITIES;

/** Under the biased model a query's centre is a row. Under the random one it is anywhere. */
export type QueryModel = "biased" | "random";

export interface CountedQuery {
  readonly box: Box;
  readonly rows: number;
}

/** Draws a centre. A query of any size is then the cube around it that holds that share of the rows. */
export function queriesAround(
  points: PointSet,
  model: QueryModel,
  random: Random,
): (size: QuerySize) => CountedQuery {
  const { count, dimensions } = points;
  const centre =
    model === "biased" ? pointAt(points, random.below(count)) : range(dimensions).map(() => random.next());
  const distances = sortedDistances(points, centre, "linf");
  const queries = Object.fromEntries(
    Object.entries(SELECTIVITIES).map(([size, selectivity]) => {
      const rows = Math.ceil(selectivity * count);
      const radius = (distances[rows - 1] + distances[rows]) / 2;
      return [size, { box: intersection(boxAround({ centre, radius }), unitBox(dimensions)), rows }];
    }),
  );
  return (size) => queries[size];
}
