// A report as tables of text, for a terminal and for the page alike.
import type { Table } from "../table.ts";
import type { QueryReport, Report, Summary } from "./report.ts";
import { worstBy } from "./summary.ts";

export type SummaryTable = Table & { readonly topic: "estimates" | "plans" | "objectives" | "runs" };

/** Three digits, and all those before the point. */
export const figure = (value: number | undefined): string =>
  value === undefined
    ? "-"
    : value >= 1e9
      ? value.toExponential(1)
      : value >= 99.95
        ? whole(value)
        : value.toPrecision(3);

const whole = (value: number | undefined): string =>
  value === undefined ? "-" : Math.round(value).toLocaleString("en-US");

const percent = (share: number | undefined): string =>
  share === undefined ? "-" : `${(100 * share).toFixed(1)}%`;

const seconds = (ms: number | undefined): string => (ms === undefined ? "-" : (ms / 1000).toFixed(2));

export function headline({ workload: { queries, failed, generic } }: Report): string {
  const count = `${whole(queries)} ${queries === 1 ? "query" : "queries"}`;
  return `${count}${generic ? ", planned without their literals" : ""}${failed > 0 ? `; ${whole(failed)} failed` : ""}`;
}

export const placeOf = ({ place, parameters = {} }: QueryReport): string =>
  [place, ...Object.entries(parameters).map(([name, value]) => `${name}=${value ?? "NULL"}`)].join(" ");

/** Objectives and settings do not move an estimate, so one configuration speaks for those that share it. */
export function estimatesOf({ configurations }: Report): { name: string; index: number; summary: Summary }[] {
  const nameOf = ({ estimator, distribution }: Summary) =>
    configurations.some((other) => other.estimator === estimator && other.distribution !== distribution)
      ? `${estimator} ${distribution}`
      : estimator;
  return configurations
    .map((summary, index) => ({ name: nameOf(summary), index, summary }))
    .filter(({ name }, i, all) => all.findIndex((other) => other.name === name) === i);
}

function estimates(report: Report): SummaryTable {
  const isGiven = report.estimators.some(
    ({ bytes, buildMs }) => bytes !== undefined && buildMs === undefined,
  );
  return {
    topic: "estimates",
    title: "Estimates: q-error, and the 90% interval",
    header: [
      "estimator",
      "queries",
      "p50",
      "p90",
      "p95",
      "p99",
      "max",
      "coverage",
      "width",
      "bytes",
      "build s",
      "cost error",
    ],
    rows: estimatesOf(report).map(({ name, summary: { estimator, qError, coverage, width, costError } }) => {
      const built = report.estimators.find((one) => one.estimator === estimator);
      const errors = [qError?.p50, qError?.p90, qError?.p95, qError?.p99, qError?.max].map(figure);
      const interval = [percent(coverage), figure(width)];
      return [
        name,
        whole(qError?.count ?? 0),
        ...errors,
        ...interval,
        whole(built?.bytes),
        seconds(built?.buildMs),
        percent(costError?.mean),
      ];
    }),
    words: [0],
    note: isGiven ? "A catalog does not record how long it took to build." : undefined,
  };
}

const regretFigure = (value: number | undefined): string =>
  value && value < 10 ? value.toFixed(3) : figure(value);

const plans = ({ configurations }: Report): SummaryTable => ({
  topic: "plans",
  title: "Plans: regret, and the time of planning",
  header: ["configuration", "queries", "mean", "p50", "p90", "p95", "p99", "max", "median ms", "mean ms"],
  rows: configurations
    .filter(({ objective }) => objective)
    .map(({ name, regret, planningMs }) => [
      name,
      whole(regret?.count ?? 0),
      ...[regret?.mean, regret?.p50, regret?.p90, regret?.p95, regret?.p99, regret?.max].map(regretFigure),
      ...[planningMs?.p50, planningMs?.mean].map((ms) => ms?.toFixed(2) ?? "-"),
    ]),
  words: [0],
});

const objectives = ({ comparisons, configurations }: Report): SummaryTable => ({
  topic: "objectives",
  title: "Objectives: where the plans differ, which is cheaper at the true counts",
  header: ["configuration", "against", "differ", "wins", "losses", "cost ratio"],
  rows: comparisons
    .filter(({ queries }) => queries > 0)
    .map(({ configuration, against, differ, wins, losses, costRatio }) => [
      configuration,
      configurations.find(({ name }) => name === against)?.objective ?? against,
      ...[differ, wins, losses].map(whole),
      regretFigure(costRatio),
    ]),
  words: [0, 1],
});

function runs({ configurations }: Report): SummaryTable {
  const cap = configurations[0].timing?.cap ?? 0;
  return {
    topic: "runs",
    title: `Runs: pinned plans beside SQLite's own, each stopped after ${cap / 1000} s`,
    header: [
      "configuration",
      "finished",
      "pinned s",
      "own s",
      "ratio",
      "slower",
      "faster",
      "other rows",
      "stopped",
      "capped ratio",
    ],
    rows: configurations.flatMap(({ name, timing }) => {
      if (!timing) return [];
      const times = [seconds(timing.pinnedMs), seconds(timing.ownMs), regretFigure(timing.ratio)];
      const shares = [timing.slowerShare, timing.fasterShare].map(percent);
      const stopped = [timing.onlyOwnFinished, timing.onlyPinnedFinished, timing.neitherFinished].join("/");
      const rest = [whole(timing.differentRows), stopped, regretFigure(timing.cappedRatio)];
      return [[name, whole(timing.finished), ...times, ...shares, ...rest]];
    }),
    words: [0],
    note: "Stopped: only the pinned plan / only SQLite's own / both.",
  };
}

export const summaryTables = (report: Report): SummaryTable[] =>
  [estimates(report), plans(report), objectives(report), runs(report)].filter(({ rows }) => rows.length > 0);

/** Tables whose rows are each about one query. */
export type QueryTable = Table & { readonly queries: readonly QueryReport[] };

/** The worst queries of the first estimator, which is the one on trial, and all those that lack a figure. */
export function queryTables(report: Report, count: number): QueryTable[] {
  const [{ estimator }] = report.configurations;
  const own = report.queries.map((query) => ({
    ...query,
    results: query.results.filter((_, i) => report.configurations[i].estimator === estimator),
  }));
  const [misses, regrets] = [worstBy("qError", own, count), worstBy("regret", own, count)];
  const faults = report.queries.flatMap((query) => {
    const reasons = query.results.map(({ error, timing }) =>
      timing?.sameRows === false ? "a pinned plan gave other rows than SQLite's own" : error,
    );
    return Array.from(new Set([query.error, ...reasons]), (reason) =>
      reason ? { query, reason } : [],
    ).flat();
  });
  const tables: QueryTable[] = [
    {
      title: `Worst estimates of ${estimator}`,
      header: ["query", "q-error", "estimate", "actual"],
      rows: misses.map(({ query, result, value }) => [
        placeOf(query),
        figure(value),
        whole(result.rows),
        whole(query.actual),
      ]),
      words: [0],
      queries: misses.map(({ query }) => query),
    },
    {
      title: `Worst plans of ${estimator}`,
      header: ["query", "configuration", "regret", "true cost", "optimal cost"],
      rows: regrets.map(({ query, result, value }) => [
        placeOf(query),
        result.configuration,
        regretFigure(value),
        ...[result.trueCost, result.optimalCost].map(figure),
      ]),
      words: [0, 1],
      queries: regrets.map(({ query }) => query),
    },
    {
      title: "Not measured in full",
      header: ["query", "reason"],
      rows: faults.map(({ query, reason }) => [placeOf(query), reason]),
      words: [0, 1],
      queries: faults.map(({ query }) => query),
    },
  ];
  return tables.filter(({ rows }) => rows.length > 0);
}
