import type { RowEstimate } from "../cardinality/summary.ts";
import type { Catalog } from "../catalog/catalog.ts";
import type { ComparedExplanation } from "../explain/compare.ts";
import type { PlanOptions } from "../explain/options.ts";
import { prepareFor } from "../explain/request.ts";
import { type ExportFormat, planAs } from "./export-plan.ts";
import { learnFrom } from "./feedback.ts";
import { GroundTruth } from "./ground-truth.ts";
import { withComparison } from "./postgres/explain.ts";
import { openSession, type SessionOptions } from "./source.ts";

/** A database, opened read-only, against which plans and estimates are checked. */
export interface Database {
  /**
   * Plans one statement. With `analyze`, or after EXPLAIN ANALYZE, it adds the ground truth. With `compare`,
   * it adds a PostgreSQL server's own plan, and the places where the two part.
   */
  explain(
    catalog: Catalog,
    sql: string,
    options?: PlanOptions & { readonly analyze?: boolean; readonly compare?: boolean },
  ): Promise<ComparedExplanation>;
  /** The estimated and the exact rows of a statement's FROM and WHERE. */
  estimate(
    catalog: Catalog,
    sql: string,
    options?: PlanOptions,
  ): Promise<RowEstimate & { readonly actual: number }>;
  /** As the function of this name, but the estimator may be `true`. */
  exportPlan(catalog: Catalog, sql: string, format: ExportFormat, options?: PlanOptions): Promise<string>;
  /** The catalog recalibrated from the counts of the statement's plan, with any STHoles histograms refined. */
  learn(catalog: Catalog, sql: string, options?: Pick<PlanOptions, "parameters">): Promise<Catalog>;
  /** Stops any statement that is running. */
  close(): void;
}

/** Opens a PostgreSQL server, an SQLite file, a CSV file or folder, or `"demo"`. */
export async function openDatabase(source: string, sessionOptions: SessionOptions = {}): Promise<Database> {
  const session = await openSession(source, sessionOptions);
  function prepare(catalog: Catalog, sql: string, planOptions: PlanOptions) {
    const { statement, options } = prepareFor(catalog, sql, planOptions);
    return { statement, truth: new GroundTruth(session, statement, options, sessionOptions) };
  }
  return {
    async explain(catalog, sql, planOptions = {}) {
      const { truth } = prepare(catalog, sql, planOptions);
      const explanation = await truth.explain(planOptions.analyze);
      return planOptions.compare ? withComparison(session, explanation, planOptions) : explanation;
    },
    estimate: async (catalog, sql, planOptions = {}) => prepare(catalog, sql, planOptions).truth.estimate(),
    async exportPlan(catalog, sql, format, planOptions = {}) {
      const { truth, statement } = prepare(catalog, sql, planOptions);
      return planAs(format, (await truth.choose()).plan, statement);
    },
    async learn(catalog, sql, { parameters } = {}) {
      const { truth, statement } = prepare(catalog, sql, { parameters });
      await truth.countPlan();
      return learnFrom(session, catalog, statement.graph, truth.joins);
    },
    close: () => session.close(),
  };
}
