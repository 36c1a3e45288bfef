// What section 4 of the paper asks of each method.
import type { Metric } from "../../../math/metric.ts";
import type { Estimator } from "./estimators.ts";

/** The radius at which laws are measured, which is also that of a join's region. */
export const RHO = 0.05;

export const RADII = [0.01, 0.03, 0.05, 0.07, 0.1];
const THRESHOLDS = [0.001, 0.003, 0.005, 0.007, 0.01];

export interface Task {
  readonly title: string;
  readonly source: string;
  readonly parameter: string;
  readonly xs: readonly number[];
  /** Whether queries are centred anywhere in the square, and not on points of the data. */
  readonly isUnbiased?: boolean;
  answer(estimator: Estimator, centre: ArrayLike<number>, x: number, metric: Metric): number | undefined;
}

const rangeSelectivity: Task = {
  title: "Range selectivity",
  source: "figure 7",
  parameter: "radius",
  xs: RADII,
  answer: (estimator, centre, radius, metric) => estimator.rangeRows?.({ centre, radius, metric }),
};

export const TASK_IDS = [
  "range-selectivity",
  "join-selectivity",
  "range-cost",
  "nearest-cost",
  "join-cost",
  "unbiased",
] as const;
export type TaskId = (typeof TASK_IDS)[number];

export const TASKS: Readonly<Record<TaskId, Task>> = {
  "range-selectivity": rangeSelectivity,
  "join-selectivity": {
    title: "Regional join selectivity",
    source: "figure 8",
    parameter: "distance threshold",
    xs: THRESHOLDS,
    answer: (estimator, centre, t, metric) => estimator.joinPairs?.({ centre, radius: RHO, metric }, t),
  },
  "range-cost": {
    title: "Range cost",
    source: "figure 9",
    parameter: "radius",
    xs: RADII,
    answer: (estimator, centre, radius, metric) => estimator.rangeLeaves?.({ centre, radius, metric }),
  },
  "nearest-cost": {
    title: "Nearest-neighbour cost",
    source: "figure 10",
    parameter: "k",
    xs: [1, 25, 50, 75, 100],
    answer: (estimator, centre, k, metric) => estimator.nearestLeaves?.(centre, k, metric),
  },
  "join-cost": {
    title: "Regional join cost",
    source: "figure 11",
    parameter: "distance threshold",
    xs: THRESHOLDS,
    answer: (estimator, centre, t, metric) => estimator.joinLeaves?.({ centre, radius: RHO, metric }, t),
  },
  unbiased: {
    ...rangeSelectivity,
    title: "Range selectivity of unbiased queries",
    source: "figure 12",
    isUnbiased: true,
  },
};
