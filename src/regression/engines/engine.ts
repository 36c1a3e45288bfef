// Whoever chooses the plans: planlab itself, or a database.
import type { PlanOptions } from "../../explain/options.ts";
import type { RecordedNode } from "../../explain/recorded-plan.ts";
import type { Token } from "../../sql/tokens.ts";
import type { PlanRecord } from "../baseline.ts";

export interface QueryText {
  readonly tokens: readonly Token[];
  /** From its first token to its last, after any hint comment that comes before them. */
  readonly sql: string;
}

/** An earlier plan and today's, priced under today's statistics. Position i is the same scenario in both. */
export type Repricing =
  | {
      readonly before: readonly number[];
      readonly after: readonly number[];
      /** Today's, for the earlier plan's joins. */
      readonly estimates?: PlanRecord["estimates"];
      readonly note?: string;
    }
  /** Why that cannot be done, as a clause: `the index orders_pkey is gone`. */
  | { readonly reason: string };

export interface Planned {
  readonly record: PlanRecord;
  /** Whether a parameter has no value, so that the scenarios are the values that it may take. */
  readonly isGeneric: boolean;
  /** What the reader should know of this plan or its cost, as sentences. */
  readonly notes: readonly string[];
  reprice(earlier: RecordedNode): Repricing;
}

export interface Engine {
  /** Never runs the query. A SqlError or a StatementError is the query's fault, and any other ends the check. */
  plan(query: QueryText, options: PlanOptions): Planned | Promise<Planned>;
}
