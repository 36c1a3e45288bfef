import { mean, range } from "../../../math/numbers.ts";
import type { Figure } from "../study.ts";
import { TASK_IDS, type TaskId, TASKS } from "./tasks.ts";
import { type Method, METRICS, type Outcome, type Trial } from "./trial.ts";

const ERROR = { label: "workload error, %", isLog: true };
const METRIC_NAMES = { linf: "L∞", l2: "L2" };

export const outcomesOf = (trials: readonly Trial[], task: TaskId): Outcome[] =>
  trials.flatMap(({ outcomes }) => outcomes.filter((outcome) => outcome.task === task));

export function taskFigure(trials: readonly Trial[], id: TaskId): Figure {
  const { title, source, parameter, xs } = TASKS[id];
  const methods: Method[] = ["power", "minskew", "global", "theorem 3.5 as printed"];
  const series = methods.flatMap((method) =>
    METRICS.flatMap((metric) => {
      const errors = outcomesOf(trials, id)
        .filter((outcome) => outcome.metric === metric)
        .map((outcome) => outcome.errors(method));
      if (errors[0].length === 0) return [];
      const name = id === "nearest-cost" && method === "minskew" ? "uniform" : method;
      const values = xs.map((_, i) => mean(errors.map((ofMap) => ofMap[i])));
      return { name: `${name}, ${METRIC_NAMES[metric]}`, values };
    }),
  );
  return { id, title: `${title}, mean of the maps`, source, x: { label: parameter }, y: ERROR, xs, series };
}

export function mapFigure(trial: Trial): Figure {
  const methods: Method[] = ["power", "minskew", "global", "scaled anchors", "own law"];
  const meanError = (method: Method, task: TaskId): number | undefined => {
    const errors = outcomesOf([trial], task).flatMap((outcome) => outcome.errors(method));
    return errors.length > 0 ? mean(errors) : undefined;
  };
  return {
    id: trial.map,
    title: `Every task on ${trial.map}, mean of its settings and both metrics`,
    x: { label: "task" },
    y: ERROR,
    xs: TASK_IDS,
    series: methods.map((name) => ({ name, values: TASK_IDS.map((task) => meanError(name, task)) })),
  };
}

const BIN = 0.25;
const BINS = 11;

export const exponentFigure = (trials: readonly Trial[]): Figure => ({
  id: "exponents",
  title: "Local exponents",
  source: "figure 6",
  x: { label: "exponent, to the nearest quarter" },
  y: { label: "share of the points, %" },
  xs: range(BINS).map((bin) => bin * BIN),
  series: trials.map(({ map, exponents }) => {
    const bins = exponents.map((exponent) => Math.min(BINS - 1, Math.round(exponent / BIN)));
    return {
      name: map,
      values: range(BINS).map((bin) => 100 * mean(bins.map((one) => Number(one === bin)))),
    };
  }),
});
