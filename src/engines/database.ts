import type { RowEstimate } from "../cardinality/estimator.ts";
import type { Catalog } from "../catalog/catalog.ts";
import type { Explanation } from "../explain/explanation.ts";
import { type PlanOptions, resolveOptions } from "../explain/options.ts";
import { prepareOne } from "../sql/statement.ts";
import { learnFrom } from "./feedback.ts";
import { GroundTruth } from "./ground-truth.ts";
import { openSession, type SessionOptions } from "./source.ts";

/** A database, opened read-only, against which plans and estimates are checked. */
export interface Database {
  /** Plans one statement. With `analyze`, or after EXPLAIN ANALYZE, it adds the ground truth. */
  explain(
    catalog: Catalog,
    sql: string,
    options?: PlanOptions & { readonly analyze?: boolean },
  ): Promise<Explanation>;
  /** The estimated and the exact rows of a statement's FROM and WHERE. */
  estimate(
    catalog: Catalog,
    sql: string,
    options?: PlanOptions,
  ): Promise<RowEstimate & { readonly actual: number }>;
  /** The catalog with its STHoles histograms refined from the rows that the statement's filters select. */
  learn(catalog: Catalog, sql: string): Promise<Catalog>;
  /** Stops any statement that is running. */
  close(): void;
}

/** Opens an SQLite file, a CSV file or folder, or `"demo"`. */
export async function openDatabase(source: string, options: SessionOptions = {}): Promise<Database> {
  const session = await openSession(source, options);
  const truthOf = (catalog: Catalog, sql: string, planOptions: PlanOptions) =>
    new GroundTruth(session, prepareOne(sql, catalog), resolveOptions(catalog, planOptions), options);
  return {
    explain: async (catalog, sql, planOptions = {}) =>
      truthOf(catalog, sql, planOptions).explain(planOptions.analyze),
    estimate: async (catalog, sql, planOptions = {}) => truthOf(catalog, sql, planOptions).estimate(),
    async learn(catalog, sql) {
      resolveOptions(catalog, { estimator: "stholes" });
      return learnFrom(session, catalog, prepareOne(sql, catalog).graph);
    },
    close: () => session.close(),
  };
}
