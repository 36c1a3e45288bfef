// SEC, section 3 of Böhm, Kriegel, Kröger and Linhart: a Gaussian mixture with full covariance matrices.
import type { Interval } from "../../math/box.ts";
import { clamp, range } from "../../math/numbers.ts";
import type { PointSet } from "../../math/point-set.ts";
import type { Random } from "../../math/random.ts";
import { normalQuantile } from "../../math/special.ts";
import { scatter } from "../points.ts";
import { fitMixture } from "../sec-plus/mixture.ts";
import type { Mapping, Points, SynopsisMethod } from "../synopsis.ts";
import { componentsWithin, decodeModel, encodeModel } from "./codec.ts";
import { fullFactor } from "./factor.ts";
import { marginalQuantile } from "./marginal.ts";
import { type Bound, integrate } from "./splitting.ts";

const MOST_COMPONENTS = 128;
/** A row takes EM some d² steps a component, so a wide table is fitted on this many rows over d². */
const MOST_STEPS = 5e7;
const LEAST_ROWS = 4000;
const BOUND: Bound = { tolerance: 0.002, splits: 64 };
/** A rank is held this far from 0 and 1, whose normal scores are infinite. */
const LEAST_RANK = 1e-6;
/** The middle share of its interval that a tie is spread over. The gaps let components tell ties apart. */
const TIE_SPREAD = 0.15;

export const sec: SynopsisMethod = {
  groupSize: 32,

  build(table, { budget, mapping, random }) {
    const most = Math.min(MOST_COMPONENTS, componentsWithin(budget, table.dimensions.length));
    if (most < 1) return undefined;
    const points = affordableRows(table, random);
    const factor = fullFactor(onModelAxes(points, mapping, random));
    const { weights, columns } = fitMixture(points, [factor], most, random);
    return encodeModel({ weights, gaussians: columns[0].gaussians });
  },

  open(bytes, dimensions, mapping) {
    const model = decodeModel(bytes, dimensions);
    // A rank is placed where the mixture has that share below it, so that any one side is exact.
    const quantiles = mapping === "rank" ? range(dimensions).map((j) => marginalQuantile(model, j)) : [];
    // The tails beyond the data belong to its first and last value.
    const place = (x: number, j: number) =>
      x <= 0 ? -Infinity : x >= 1 ? Infinity : mapping === "rank" ? quantiles[j](x) : x;
    return {
      shares: model.weights,
      chances(window) {
        const sides = window.flatMap((side, dimension) => {
          const intervals = side?.map(([low, high]): Interval => [
            place(low, dimension),
            place(high, dimension),
          ]);
          return intervals ? [{ dimension, intervals }] : [];
        });
        return integrate(model, sides, BOUND);
      },
    };
  },
};

function affordableRows(points: Points, random: Random): Points {
  const count = Math.max(LEAST_ROWS, Math.floor(MOST_STEPS / points.dimensions.length ** 2));
  if (count >= points.count) return points;
  const rows = random.permutation(points.count).subarray(0, count);
  const dimensions = points.dimensions.map((column) => ({
    ...column,
    codes: rows.map((row) => column.codes[row]),
  }));
  return { count, dimensions };
}

/** The rows as EM sees them: the values themselves, or the normal scores of their ranks. */
function onModelAxes({ count, dimensions }: Points, mapping: Mapping, random: Random): PointSet {
  const narrowed = dimensions.map((dimension) => {
    const { low, high } = dimension;
    const margin = (code: number) => ((1 - TIE_SPREAD) * (high[code] - low[code])) / 2;
    return {
      ...dimension,
      low: low.map((x, code) => x + margin(code)),
      high: high.map((x, code) => x - margin(code)),
    };
  });
  const set = scatter({ count, dimensions: narrowed }, random);
  if (mapping === "raw") return set;
  return {
    ...set,
    coordinates: set.coordinates.map((rank) => normalQuantile(clamp(rank, LEAST_RANK, 1 - LEAST_RANK))),
  };
}
