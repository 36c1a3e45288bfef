// Every task and method on one map.
import { PlanlabError } from "../../../errors.ts";
import { treeOfPoints } from "../../../engines/sqlite/rtree/point-tree.ts";
import { KdTree } from "../../../math/kd-tree.ts";
import type { Metric } from "../../../math/metric.ts";
import { mean, range, sum } from "../../../math/numbers.ts";
import { pointAt, type PointSet } from "../../../math/point-set.ts";
import { buildAnchors, measureAnchor, openAnchors } from "../../../synopses/power/anchors.ts";
import type { PowerModel } from "../../../synopses/power/model.ts";
import { buildScaledAnchors, openScaledAnchors } from "../../../synopses/power/scaled-anchors.ts";
import type { StudyContext } from "../study.ts";
import {
  type Estimator,
  fromAnchors,
  fromGlobalLaw,
  fromMinSkew,
  fromOwnLaws,
  printedJoinCost,
} from "./estimators.ts";
import { RADII, RHO, TASK_IDS, type TaskId, TASKS } from "./tasks.ts";
import { truthOf } from "./truth.ts";

export const METRICS = ["linf", "l2"] as const satisfies readonly Metric[];

export type Method = "power" | "minskew" | "global" | "scaled anchors" | "own law" | "theorem 3.5 as printed";

/** One task on one map in one metric. */
export interface Outcome {
  readonly map: string;
  readonly task: TaskId;
  readonly metric: (typeof METRICS)[number];
  /** In percent, for each of the task's `xs`. Empty for a method that cannot do the task. */
  errors(method: Method): readonly number[];
}

export interface Trial {
  readonly map: string;
  readonly rows: number;
  readonly fanout: number;
  readonly outcomes: readonly Outcome[];
  /** The local exponents at the biased queries' centres. */
  readonly exponents: readonly number[];
  /** For each of `RADII`, the share of biased L∞ queries that cover an anchor. */
  readonly recognised: readonly number[];
  /** For each query, how much further its 100th neighbour is than its 10th. */
  readonly contrasts: readonly { readonly ratio: number; readonly isMeaningless: boolean }[];
}

const BUDGET = 1024;
const ANCHORS = 100;

/** The paper's measure: the absolute errors of a workload over its true total, in percent. */
const workloadError = (actual: readonly number[], estimated: readonly number[]): number =>
  (100 * sum(actual.map((value, i) => Math.abs(value - estimated[i])))) / Math.max(1, sum(actual));

/** Section 3.4: a query that covers no anchor is taken to be empty. */
const withBiasTest = (model: PowerModel): Estimator => ({
  rangeRows: (ball) => (model.isBiased(ball) ? model.rangeSelectivity(ball) * model.rows : 0),
});

export function runTrial(map: string, points: PointSet, queries: number, context: StudyContext): Trial {
  context.progress(`${map}: R*Tree and synopses`);
  const random = context.random(`power/${map}`);
  const published = buildAnchors(points, { budget: BUDGET, anchors: ANCHORS, radius: RHO, random });
  const scaled = buildScaledAnchors(points, { budget: BUDGET, random });
  if (!published || !scaled) throw new PlanlabError(`${map} has no points`);
  const model = openAnchors(published);
  const [index, tree] = [new KdTree(points), treeOfPoints(points)];
  const truth = truthOf(points, index, tree);
  const shared = {
    minskew: fromMinSkew(points, tree, context.random(`power/${map}/monte-carlo`)),
    global: fromGlobalLaw(points, tree),
    "scaled anchors": fromAnchors(openScaledAnchors(scaled), tree),
  };
  const forBiased = Object.entries({
    ...shared,
    power: fromAnchors(model, tree),
    "own law": fromOwnLaws(index, RHO, tree),
    "theorem 3.5 as printed": printedJoinCost(model, tree),
  });
  const forUnbiased = Object.entries({ ...shared, power: withBiasTest(model) });
  const biased = range(queries).map(() => pointAt(points, random.below(points.count)));
  const unbiased = range(queries).map(() => Float64Array.of(random.next(), random.next()));

  const outcomes = TASK_IDS.flatMap((id) => {
    const task = TASKS[id];
    context.progress(`${map}: ${task.title.toLowerCase()}`);
    const [centres, methods] = task.isUnbiased ? [unbiased, forUnbiased] : [biased, forBiased];
    return METRICS.map((metric): Outcome => {
      const answers = (estimator: Estimator): number[][] =>
        task.xs.map((x) => centres.flatMap((centre) => task.answer(estimator, centre, x, metric) ?? []));
      const actual = answers(truth);
      const errorsOf = (estimator: Estimator): number[] =>
        answers(estimator).flatMap((estimated, i) =>
          estimated.length > 0 ? workloadError(actual[i], estimated) : [],
        );
      const errors = new Map(methods.map(([name, estimator]) => [name, errorsOf(estimator)]));
      return { map, task: id, metric, errors: (method) => errors.get(method) ?? [] };
    });
  });

  return {
    map,
    rows: points.count,
    fanout: tree.fanout,
    outcomes,
    exponents: biased.map((centre) => measureAnchor(index, centre, RHO).exponent),
    recognised: RADII.map((radius) =>
      mean(biased.map((centre) => Number(model.isBiased({ centre, radius, metric: "linf" })))),
    ),
    contrasts: [...biased, ...unbiased].map((centre) => {
      const found = index.nearest(centre, 100, "l2");
      const distanceTo = (k: number): number => found[Math.min(k, found.length) - 1].distance;
      return {
        ratio: distanceTo(100) / distanceTo(10) || 1,
        isMeaningless: model.isMeaningless(centre, 10, "l2"),
      };
    }),
  };
}
