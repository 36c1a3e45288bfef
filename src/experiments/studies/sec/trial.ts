import type { Box } from "../../../math/box.ts";
import { mean, range } from "../../../math/numbers.ts";
import { countInBox, type PointSet } from "../../../math/point-set.ts";
import type { Random } from "../../../math/random.ts";
import { workload } from "../thesis-data.ts";
import { Competitors } from "./competitors.ts";

export interface Scale {
  /** Of a synthetic data set. */
  readonly rows: number;
  /** Each draws the data, the samples, the fits and the queries anew. */
  readonly repetitions: number;
  /** For each selectivity in each repetition. */
  readonly queries: number;
  /** Of those, the ones that the printed rule answers. It is slow in many dimensions. */
  readonly printedQueries: number;
  readonly trainingQueries: number;
  readonly dimensions: readonly number[];
}

/** Section 5's two measures in percent, each the mean over queries. */
export interface Errors {
  readonly relative: number;
  readonly absolute: number;
}

/** One data set, with every method built on it and queries of each selectivity (in percent). */
export function trialOn(data: PointSet, selectivities: readonly number[], scale: Scale, random: Random) {
  const windows = (percent: number, count: number) =>
    workload(data, { centres: "data", share: percent / 100, of: "tuples" }, count, random);
  const queries = selectivities.map((percent) =>
    windows(percent, scale.queries).map((box) => ({ box, actual: countInBox(data, box) / data.count })),
  );
  const ofTraining = selectivities.flatMap((percent) =>
    windows(percent, Math.ceil(scale.trainingQueries / selectivities.length)),
  );
  const order = random.permutation(ofTraining.length);
  const competitors = new Competitors(data, random);
  return {
    competitors,
    ...competitors.all(range(scale.trainingQueries).map((i) => ofTraining[order[i]])),
    /** On the first `count` queries of the selectivity at `position`. Each holds a row at least. */
    errors(estimate: (box: Box) => number, position: number, count = scale.queries): Errors {
      const misses = queries[position]
        .slice(0, count)
        .map(({ box, actual }) => 100 * Math.abs(estimate(box) - actual));
      return {
        relative: mean(misses.map((miss, i) => miss / queries[position][i].actual)),
        absolute: mean(misses),
      };
    },
  };
}

export type Trial = ReturnType<typeof trialOn>;
