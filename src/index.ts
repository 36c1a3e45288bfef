// The library. Whatever is exported here keeps working in later releases, so it is kept small.
import type { RowEstimate } from "./cardinality/estimator.ts";
import type { Catalog } from "./catalog/catalog.ts";
import { now } from "./engines/clock.ts";
import { PlanlabError } from "./errors.ts";
import { choosePlan, estimateStatement } from "./explain/choice.ts";
import { describeChoice } from "./explain/describe.ts";
import type { Explanation } from "./explain/explanation.ts";
import { type PlanOptions, resolveOptions } from "./explain/options.ts";
import { renderText } from "./explain/text.ts";
import { prepareOne } from "./sql/statement.ts";

export type { Catalog, Explanation, PlanOptions, RowEstimate };
export { applyRowChanges, type RowChanges } from "./catalog/update.ts";
export { analyze, type AnalyzeOptions } from "./engines/analyze.ts";
export { demoCatalog, readCatalog, writeCatalog } from "./engines/catalog-file.ts";
export { load, type LoadedTable, type LoadOptions } from "./engines/csv/load.ts";
export { type Database, openDatabase } from "./engines/database.ts";
export { PlanlabError } from "./errors.ts";
export type { PlanNode } from "./explain/explanation.ts";
export { SqlError } from "./sql/sql-error.ts";

/** Plans one statement from the catalog alone. */
export function explain(catalog: Catalog, sql: string, options: PlanOptions = {}): Explanation {
  const { text, graph, analyze } = prepareOne(sql, catalog);
  if (analyze)
    throw new PlanlabError(
      "EXPLAIN ANALYZE needs a database",
      "Call `explain` on what `openDatabase` returns.",
    );
  return describeChoice(text, choosePlan(graph, resolveOptions(catalog, options), now));
}

/** Estimates the rows of one statement's FROM and WHERE, before any grouping, from the catalog alone. */
export function estimate(catalog: Catalog, sql: string, options: PlanOptions = {}): RowEstimate {
  return estimateStatement(prepareOne(sql, catalog), resolveOptions(catalog, options));
}

/** An explanation as the command prints it, without colour. */
export function formatExplanation(explanation: Explanation): string {
  return renderText(explanation);
}
