// One setting of section 4.1: queries of a given size on one data set, and each method's errors on them.
import { KdTree } from "../../../math/kd-tree.ts";
import { type Ball, boxAround, distance, type Metric } from "../../../math/metric.ts";
import { bisect, mean, minBy, range, upperMedian } from "../../../math/numbers.ts";
import { countInBox, pointAt, type PointSet, somePoints, sortedDistances } from "../../../math/point-set.ts";
import type { Random } from "../../../math/random.ts";
import { fitMinSkew } from "../../../synopses/minskew/fit.ts";
import { rowsInBox } from "../../../synopses/minskew/histogram.ts";
import { REFINED } from "../../../synopses/minskew/minskew.ts";
import { measureAnchor } from "../../../synopses/power/anchors.ts";
import { PowerModel } from "../../../synopses/power/model.ts";
import {
  type SynthesisOptions,
  usualPerPoint,
  withSynthesis,
} from "../../../synopses/synthesis/placements.ts";

type Shape = "boxes" | "spheres";

/** Means over the queries and the samples of 1 − estimate / actual (section 2.1), and of its size. */
export interface Errors {
  readonly signed: number;
  readonly absolute: number;
}

/** As in the paper, the rival is MinSkew on boxes and the Power-method on spheres. */
export type Comparison = Readonly<Record<Shape, Readonly<Record<"synthesis" | "rival" | "sample", Errors>>>>;

interface Query extends Ball {
  readonly actual: number;
}

/** MinSkew's cells a dimension. The paper gives no number, and the error depends much on it. */
export const GRIDS = [4, 8, 16, 64];

export class Trial {
  readonly #data: PointSet;
  readonly #random: Random;
  readonly #queries: Readonly<Record<Shape, readonly Query[]>>;
  #tree: KdTree | undefined;

  /** Each query lies around a row, and is just large enough for `share` of the rows. */
  constructor(data: PointSet, share: number, queries: number, random: Random) {
    this.#data = data;
    this.#random = random;
    const centres = range(queries).map(() => pointAt(data, random.below(data.count)));
    const around = (metric: Metric) => centres.map((centre) => queryAround(data, centre, metric, share));
    this.#queries = { boxes: around("linf"), spheres: around("l2") };
  }

  /** Every method at one size: as many sampled points, buckets or anchors. */
  compare(size: number, repeats: number): Comparison {
    const samples = this.samples(size, repeats);
    const perPoint = usualPerPoint(this.#data.count, size);
    const synthesis = this.synthesis(samples, { placement: "nearest-neighbour", perPoint });
    const sample = this.counting(samples);
    return {
      boxes: { synthesis: synthesis.boxes, rival: this.#minskew(size), sample: sample.boxes },
      spheres: { synthesis: synthesis.spheres, rival: this.#power(samples[0]), sample: sample.spheres },
    };
  }

  samples(size: number, count: number): PointSet[] {
    return range(count).map(() =>
      somePoints(this.#data, this.#random.permutation(this.#data.count).subarray(0, size)),
    );
  }

  /** Of the share of each set's points that lies in a query. */
  counting(sets: readonly PointSet[]): Record<Shape, Errors> {
    const errorsFor = (shape: Shape) =>
      this.#errors(
        shape,
        sets.map((set) => (query) => (this.#data.count * countIn(set, query)) / set.count),
      );
    return { boxes: errorsFor("boxes"), spheres: errorsFor("spheres") };
  }

  synthesis(samples: readonly PointSet[], options: SynthesisOptions): Record<Shape, Errors> {
    return this.counting(samples.map((sample) => withSynthesis(sample, options, this.#random)));
  }

  /** On the grid that suits these very queries best, which favours it. */
  #minskew(buckets: number): Errors {
    const errors = [REFINED, ...GRIDS.map((grid) => ({ grid, skew: REFINED.skew }))].map((options) => {
      const root = fitMinSkew(this.#data, { ...options, buckets });
      return this.#errors("boxes", [(query) => rowsInBox(root, boxAround(query))]);
    });
    return minBy(errors, ({ absolute }) => absolute);
  }

  /**
   * The published radius of 0.05 holds no neighbours in many dimensions. The laws are measured at the median
   * radius of the boxes, so that they are used at about the scale at which they were fitted.
   */
  #power(anchors: PointSet): Errors {
    const tree = (this.#tree ??= new KdTree(this.#data));
    const radius = upperMedian(this.#queries.boxes.map((box) => box.radius));
    const model = new PowerModel({
      rows: this.#data.count,
      points: anchors,
      reaches: range(anchors.count).map(() => 0),
      blended: 1,
      // Few anchors are ever the nearest, so each is measured only when it is.
      around: ([{ index }]) => measureAnchor(tree, pointAt(anchors, index), radius),
    });
    return this.#errors("spheres", [(query) => this.#data.count * model.rangeSelectivity(query)]);
  }

  #errors(shape: Shape, estimators: readonly ((query: Query) => number)[]): Errors {
    const errors = estimators.flatMap((estimate) =>
      this.#queries[shape].map((query) => 1 - estimate(query) / query.actual),
    );
    return { signed: mean(errors), absolute: mean(errors.map(Math.abs)) };
  }
}

/** Keeps the last row, and any tie with it, off the query's edge. */
const MARGIN = 1e-9;

function queryAround(data: PointSet, centre: Float64Array, metric: Metric, share: number): Query {
  const { count } = data;
  const distances = sortedDistances(data, centre, metric);
  const radius = distances[Math.ceil(share * count) - 1] + MARGIN;
  return { centre, radius, metric, actual: bisect(count, (i) => distances[i] > radius) };
}

function countIn(set: PointSet, ball: Ball): number {
  if (ball.metric === "linf") return countInBox(set, boxAround(ball));
  let inside = 0;
  for (let i = 0; i < set.count; i++)
    if (distance(ball.metric, ball.centre, set.coordinates, i * set.dimensions) <= ball.radius) inside++;
  return inside;
}
