import { type CostFunction, nLogN } from "../../../math/expected-cost.ts";
import { Trainer } from "../stholes/trainer.ts";
import type { StudyContext } from "../study.ts";
import { workload } from "../thesis-data.ts";
import { CRITERION_NAMES, type CriterionName } from "./criteria.ts";
import {
  meanError,
  type Method,
  METHODS,
  PAIRS,
  predict,
  type Prediction,
  tryCriterion,
} from "./predictions.ts";
import type { Setting } from "./settings.ts";
import type { Tally } from "./tally.ts";

/** Nothing where no query costs anything. */
export type Errors = Readonly<Record<Method, number | undefined>>;

export interface Measurement {
  readonly setting: Setting;
  /** The queries that cost nothing under n log n. */
  readonly free: number;
  /** Under n log n. */
  readonly byBuckets: readonly Errors[];
  /** This and the rest are for the last number of buckets. */
  readonly byCost: ReadonlyMap<string, Errors>;
  readonly comparisons: number;
  readonly criteria: Readonly<Record<CriterionName, Tally>>;
}

/** The chapter's cost functions, for queries of about `usual` rows. */
const costsAround = (usual: number): Record<string, CostFunction> => ({
  linear: (rows) => rows,
  "n log n": nLogN,
  "n^2": (rows) => rows ** 2,
  // Example 7.1's P2, which needs a second pass from 150 MB. The usual query is that example's 130 MB.
  "hash join": (rows) => Math.max(5 + (13 * rows) / usual, (26 * rows) / usual - 10),
});

const recordOf = <Key extends string, Value>(keys: readonly Key[], valueOf: (key: Key) => Value) =>
  Object.fromEntries(keys.map((key) => [key, valueOf(key)])) as Record<Key, Value>;

const errorsOf = (predictions: readonly Prediction[], cost: CostFunction): Errors =>
  recordOf(METHODS, (method) => meanError(predictions, method, cost));

/** Trains a histogram of each size on `queries` queries, and judges it on as many others. */
export function measure(
  setting: Setting,
  queries: number,
  buckets: readonly number[],
  context: StudyContext,
): Measurement {
  const { points, pattern, id, name } = setting;
  const trainer = new Trainer(points);
  const boxes = workload(points, pattern, 2 * queries, context.random(id));
  const judged = boxes.slice(queries).map((box) => ({ box, actual: trainer.count(box) }));
  const runs = buckets.map((limit) => {
    context.progress(`${name}, ${limit} buckets`);
    return predict(trainer.encoded(boxes.slice(0, queries), limit), points.count, judged);
  });
  const last = runs[runs.length - 1];
  const costs = Object.entries(costsAround(pattern.share * points.count));
  return {
    setting,
    free: judged.filter(({ actual }) => nLogN(actual) === 0).length,
    byBuckets: runs.map((predictions) => errorsOf(predictions, nLogN)),
    byCost: new Map(costs.map(([label, cost]) => [label, errorsOf(last, cost)])),
    comparisons: last.length * PAIRS.length,
    criteria: recordOf(CRITERION_NAMES, (criterion) => tryCriterion(criterion, last, nLogN)),
  };
}
