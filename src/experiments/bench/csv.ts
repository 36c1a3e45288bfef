import { csvOf } from "../csv.ts";
import type { Report } from "./report.ts";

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
