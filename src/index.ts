// The library. Whatever is exported here keeps working in later releases, so it is kept small.
import type { RowEstimate } from "./cardinality/summary.ts";
import type { Catalog } from "./catalog/catalog.ts";
import { now } from "./engines/clock.ts";
import { type ExportFormat, planAs } from "./engines/export-plan.ts";
import { PlanlabError } from "./errors.ts";
import { choosePlan, estimateStatement } from "./explain/choice.ts";
import { renderCompared } from "./explain/compare-text.ts";
import { describeChoice } from "./explain/describe.ts";
import { examineChoice } from "./explain/examine.ts";
import type { Explanation } from "./explain/explanation.ts";
import type { PlanOptions } from "./explain/options.ts";
import { prepareFor } from "./explain/request.ts";
import type { EstimatorPlugin } from "./synopses/plugin.ts";
import { addPlugin } from "./synopses/registry.ts";

export type { Catalog, EstimatorPlugin, Explanation, PlanOptions, RowEstimate };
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
  const { statement, options: resolved } = prepareFor(catalog, sql, options);
  if (statement.analyze)
    throw new PlanlabError(
      "EXPLAIN ANALYZE needs a database",
      "Call `explain` on what `openDatabase` returns.",
    );
  return describeChoice(statement, examineChoice(statement, choosePlan(statement, resolved, now)));
}

/** Estimates the rows of one statement's FROM and WHERE, before any grouping, from the catalog alone. */
export function estimate(catalog: Catalog, sql: string, options: PlanOptions = {}): RowEstimate {
  const { statement, options: resolved } = prepareFor(catalog, sql, options);
  return estimateStatement(statement, resolved);
}

/** One statement's plan as SQL: under the pg_hint_plan hints that ask for it, or pinned for SQLite. */
export function exportPlan(
  catalog: Catalog,
  sql: string,
  format: ExportFormat,
  options: PlanOptions = {},
): string {
  const { statement, options: resolved } = prepareFor(catalog, sql, options);
  return planAs(format, choosePlan(statement, resolved, now).plan, statement);
}

/** An explanation as the command prints it, without colour. */
export function formatExplanation(explanation: Explanation): string {
  return renderCompared(explanation);
}

/** Adds an estimator for the rest of the process. `analyze` builds for it, and the others use it, by its name. */
export function addEstimator(plugin: EstimatorPlugin): void {
  addPlugin(plugin, "the plugin");
}
