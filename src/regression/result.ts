// The outcome of a check. It is printed as it is by `--format json`, so its fields are kept in later releases.
import type { RecordedNode } from "../explain/recorded-plan.ts";
import type { EngineName } from "./baseline.ts";

/** `changed` is changed but equal. `new` has no baseline, and `missing` is a baseline with no query. */
export const VERDICTS = [
  "unchanged",
  "changed",
  "improved",
  "regressed",
  "new",
  "missing",
  "invalid",
] as const;
export type Verdict = (typeof VERDICTS)[number];

export interface CostChange {
  /** Expected costs. */
  readonly before: number;
  readonly after: number;
  /** `after` over `before`. It is always finite. */
  readonly ratio: number;
  /** That today's plan is the dearer one, from 0 to 1. */
  readonly chance: number;
}

export interface Cause {
  readonly kind:
    "index" | "constraint" | "estimate" | "statistics" | "setting" | "query" | "view" | "table" | "version";
  /** The index, table, aliases, setting, view or program. */
  readonly subject: string;
  /** One is left out where the subject was added or dropped. */
  readonly before?: string | number;
  readonly after?: string | number;
  /** All of that as a clause: `the index orders_pkey on orders (id) was dropped`. */
  readonly message: string;
}

export interface BrokenExpectation {
  /** As it was written. */
  readonly expectation: string;
  /** In the query's file. */
  readonly line: number;
  /** As a clause: `the plan has Seq Scan on orders o`. */
  readonly message: string;
}

/** An estimate that is far from the data. It fails no check. */
export interface Drift {
  /** `the table orders`, `the filter on o`, `the join of c, o`. */
  readonly subject: string;
  readonly estimate: number;
  readonly actual: number;
}

export interface Fault {
  /** A `query` does not bind, which fails the check. A comment or a baseline that cannot be read is bad input. */
  readonly source: "query" | "comment" | "baseline";
  readonly message: string;
  readonly hint?: string;
  /** In the query's file. */
  readonly line?: number;
  readonly column?: number;
  /** That line and a caret, as psql prints them. */
  readonly excerpt?: string;
}

export interface QueryResult {
  readonly name: string;
  /** Paths are from the working folder, with forward slashes. A `missing` query has no file, line or SQL. */
  readonly file?: string;
  readonly line?: number;
  readonly sql?: string;
  readonly baseline: string;
  readonly verdict: Verdict;
  /** Whether it fails the check. Under `--update`, only a fault or a broken expectation does. */
  readonly failed: boolean;
  /** The old plan against the new, both under today's statistics and in the same scenarios. */
  readonly repriced?: CostChange;
  /** Today's cost against the one that the baseline recorded. */
  readonly recorded?: CostChange;
  /** Which of those two gave the verdict. */
  readonly decidedBy?: "repriced" | "recorded";
  /** The likeliest first. */
  readonly causes: readonly Cause[];
  readonly broken: readonly BrokenExpectation[];
  readonly drift: readonly Drift[];
  readonly fault?: Fault;
  /** Sentences. */
  readonly notes: readonly string[];
  /** The baseline's plan with its recorded figures, and today's. */
  readonly before?: RecordedNode;
  readonly after?: RecordedNode;
  /** What `--update` did to the baseline, if anything. */
  readonly update?: "written" | "removed";
}

export interface CheckResult {
  readonly engine: EngineName;
  readonly updated: boolean;
  /** What `--apply` and `--scale` assumed, each as it was asked for: `--scale orders=10`. */
  readonly whatIf: readonly string[];
  /** Sentences on the whole run, such as a statement of a migration that was passed over. */
  readonly notes: readonly string[];
  readonly failed: boolean;
  readonly counts: Readonly<Record<Verdict, number>>;
  readonly queries: readonly QueryResult[];
}

export function summarizeCheck(
  run: Pick<CheckResult, "engine" | "updated" | "whatIf" | "notes">,
  queries: readonly QueryResult[],
): CheckResult {
  const counts = VERDICTS.map((verdict) => [
    verdict,
    queries.filter((query) => query.verdict === verdict).length,
  ]);
  return {
    ...run,
    failed: queries.some(({ failed }) => failed),
    counts: Object.fromEntries(counts),
    queries,
  };
}
