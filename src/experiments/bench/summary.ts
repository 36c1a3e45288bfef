// From the results of each query to the figures of a workload.
import { summarizeTimings } from "../../engines/sqlite/timing-summary.ts";
import { mean } from "../../math/numbers.ts";
import type { Comparison, Configuration, QueryReport, Spread, Summary } from "./report.ts";

/** True costs within this factor are a tie. */
const TIE = 1.001;

/** Enough digits for any use, without the noise of binary fractions. */
export const tidy = (figure: number): number => Number(figure.toPrecision(6));

/** By nearest rank: the least value that at least this share of them do not exceed. */
export const percentile = (sorted: readonly number[], share: number): number =>
  sorted[Math.ceil(share * sorted.length) - 1];

/** The figures that are there, in rising order. */
export const sortedFigures = (figures: readonly (number | undefined)[]): number[] =>
  figures.filter((figure) => figure !== undefined).toSorted((a, b) => a - b);

function spreadOf(figures: readonly (number | undefined)[]): Spread | undefined {
  const sorted = sortedFigures(figures);
  if (sorted.length === 0) return undefined;
  const [p50, p90, p95, p99, max] = [0.5, 0.9, 0.95, 0.99, 1].map((share) => percentile(sorted, share));
  return { count: sorted.length, mean: tidy(mean(sorted)), p50, p90, p95, p99, max };
}

/** Each query's result under the `i`-th configuration. */
export const resultsOf = (queries: readonly QueryReport[], i: number) =>
  queries.flatMap((query) => (query.results[i] ? { ...query.results[i], actual: query.actual, query } : []));

/** `cap` is given if plans were timed. */
export function summarize(
  configuration: Configuration,
  queries: readonly QueryReport[],
  i: number,
  cap?: number,
): Summary {
  const rows = resultsOf(queries, i);
  const intervals = rows.flatMap(({ p05, p95, actual }) =>
    p05 === undefined || p95 === undefined || actual === undefined ? [] : { p05, p95, actual },
  );
  const covered = intervals.filter(({ p05, p95, actual }) => p05 <= actual && actual <= p95);
  return {
    ...configuration,
    qError: spreadOf(rows.map(({ qError }) => qError)),
    coverage: intervals.length > 0 ? tidy(covered.length / intervals.length) : undefined,
    width: spreadOf(intervals.map(({ p05, p95 }) => tidy(Math.max(1, p95) / Math.max(1, p05))))?.p50,
    costError: spreadOf(rows.map(({ costError }) => costError)),
    regret: spreadOf(rows.map(({ regret }) => regret)),
    planningMs: spreadOf(rows.map(({ planningMs }) => planningMs)),
    timing:
      cap === undefined
        ? undefined
        : summarizeTimings(
            rows.flatMap(({ timing }) => timing ?? []),
            cap,
          ),
    incomplete: queries.length - rows.filter(({ error }) => error === undefined).length,
  };
}

/** The `i`-th configuration's true cost over the `j`-th's, for each query that has both. */
export const costRatios = (queries: readonly QueryReport[], i: number, j: number) =>
  queries.flatMap((query) => {
    const [a, b] = [query.results.at(i), query.results.at(j)];
    if (a?.trueCost === undefined || b?.trueCost === undefined) return [];
    const ratio = a.trueCost === b.trueCost ? 1 : a.trueCost / b.trueCost;
    // An outline leaves out details, such as the order of a merge's keys, that only the cost shows.
    return { query, ratio, differs: a.plan !== b.plan || ratio !== 1 };
  });

/** Each objective against those that were listed before it. */
export function compareObjectives(
  configurations: readonly Configuration[],
  queries: readonly QueryReport[],
): Comparison[] {
  const rest = ({ estimator, distribution, settings }: Configuration) =>
    JSON.stringify([estimator, distribution, settings]);
  return configurations.flatMap((one, i) =>
    configurations.slice(0, i).flatMap((other, j) => {
      if (rest(one) !== rest(other)) return [];
      const pairs = costRatios(queries, i, j);
      const ratios = pairs.filter(({ differs }) => differs).map(({ ratio }) => ratio);
      return {
        configuration: one.name,
        against: other.name,
        queries: pairs.length,
        differ: ratios.length,
        wins: ratios.filter((ratio) => ratio < 1 / TIE).length,
        losses: ratios.filter((ratio) => ratio > TIE).length,
        costRatio: ratios.length > 0 ? tidy(Math.exp(mean(ratios.map(Math.log)))) : undefined,
      };
    }),
  );
}

/** The queries with the greatest value of a figure under any configuration, each with that result. */
export function worstBy(figure: "qError" | "regret", queries: readonly QueryReport[], count: number) {
  return queries
    .flatMap((query) => {
      const [result] = query.results.toSorted((a, b) => (b[figure] ?? 0) - (a[figure] ?? 0));
      const value = result?.[figure] ?? 1;
      return value > TIE ? { query, result, value } : [];
    })
    .toSorted((a, b) => b.value - a.value)
    .slice(0, count);
}
