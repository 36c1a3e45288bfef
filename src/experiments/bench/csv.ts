import Papa from "papaparse";
import type { Report } from "./report.ts";

type Cells = Record<string, unknown>;

/** `{ regret: { p95 } }` has the column `regret.p95`. */
const flatten = (value: object, prefix = ""): [string, unknown][] =>
  Object.entries(value).flatMap(([key, field]): [string, unknown][] =>
    typeof field === "object" && field !== null
      ? flatten(field, `${prefix}${key}.`)
      : [[prefix + key, field]],
  );

function csvOf(records: readonly object[]): string {
  const data = records.map((record): Cells => Object.fromEntries(flatten(record)));
  const fields = [
    ...new Set(data.flatMap((row) => Object.keys(row).filter((key) => row[key] !== undefined))),
  ];
  // A spreadsheet would run text that starts as a formula does. A negative number is safe.
  return `${Papa.unparse({ fields, data }, { newline: "\n", escapeFormulae: /^(?:[=+@\t\r]|-(?![\d.]+$))/ })}\n`;
}

/** A row for each configuration. */
export const summaryAsCsv = ({ configurations, estimators }: Report): string =>
  csvOf(
    configurations.map(({ name, ...summary }) => ({
      configuration: name,
      ...summary,
      ...estimators.find(({ estimator }) => estimator === summary.estimator),
    })),
  );

/** A row for each query and configuration. A query that failed has its rows too. */
export const queriesAsCsv = ({ configurations, queries }: Report): string =>
  csvOf(
    queries.flatMap(({ place, parameters, actual, sql, error, results }) =>
      configurations.map(({ name, estimator, distribution, objective, settings }, i) => {
        const { plan, error: own, ...figures } = results.at(i) ?? {};
        const configuration = { configuration: name, estimator, distribution, objective, settings };
        return {
          place,
          parameters,
          ...configuration,
          actual,
          ...figures,
          error: error ?? own ?? "",
          plan,
          sql,
        };
      }),
    ),
  );
