import type { RowModel } from "../cardinality/row-model.ts";
import type { Index, RTree } from "../catalog/catalog.ts";
import type { BitSet } from "../math/bit-set.ts";
import type { Expression, ExpressionOf } from "../sql/expression.ts";
import type { Predicate, QueryGraph } from "../sql/query-graph.ts";
import type { CommonTable, Query, SortKey } from "../sql/query.ts";
import type { Distance, Range } from "../sql/spatial.ts";
import type { Costing, Policy } from "./costing.ts";
import type { Figures } from "./figures.ts";
import type { Order } from "./orders.ts";

/** Conditions on one table: its own filters, and those that take values from a nested loop's outer row. */
export interface Restriction {
  readonly filters: readonly Predicate[];
  readonly joined: readonly Expression[];
}

/** What a scan asks of an index. */
export interface IndexAccess {
  readonly index: Index;
  /** In the order of the index's columns, each with that column on the left. */
  readonly conditions: readonly Expression[];
  /** The entries that pass all the conditions, and a partial index's own. */
  readonly matches: Restriction;
  /** The entries that are read: those within the bounds that the leading columns set. */
  readonly entries: Restriction;
  /** The table's conditions that need no second check. */
  readonly enforced: readonly Expression[];
  /** The relations from which it takes values. */
  readonly parameters: BitSet;
  /** More than one for an IN list, or where leading columns are skipped. */
  readonly descents: number;
  /** Whether each column of a unique index is compared with one value. */
  readonly findsOne: boolean;
  /** Set for an R-tree, whose `conditions` are as they were written. */
  readonly spatial?: SpatialAccess;
}

/** What a scan asks of an R-tree, with coordinates in the order of the index's columns. */
export interface SpatialAccess {
  readonly tree: RTree;
  /** One for each condition. */
  readonly ranges: readonly Range[];
  /** Set if rows come nearest first. */
  readonly nearest?: Distance & { readonly expression: Expression };
}

export type Bitmap =
  | { readonly kind: "index"; readonly access: IndexAccess }
  | { readonly kind: "and"; readonly inputs: readonly Bitmap[] }
  /** `isExact` if the inputs enforce all of each arm of the condition. */
  | {
      readonly kind: "or";
      readonly inputs: readonly Bitmap[];
      readonly condition: Expression;
      readonly isExact: boolean;
    };

interface ScanFields {
  readonly relation: number;
  /** Checked on each row that is fetched. */
  readonly filter: readonly Expression[];
  /** The relations from which it takes values, as the inner side of a nested loop. Otherwise empty. */
  readonly parameters: BitSet;
  /** All the conditions that use those values. */
  readonly joined: readonly Expression[];
}

export type Scan =
  | (ScanFields & { readonly kind: "seq-scan" })
  /** `recheck` is what the bitmap enforces, so that with `filter` it is every condition. */
  | (ScanFields & {
      readonly kind: "bitmap-scan";
      readonly bitmap: Bitmap;
      readonly recheck: readonly Expression[];
    })
  | (ScanFields & {
      readonly kind: "index-scan";
      readonly access: IndexAccess;
      readonly indexOnly: boolean;
      readonly backward: boolean;
    })
  /** A relation with a source. `plans` has a plan for each of `queriesOf(source)`. */
  | (ScanFields & {
      readonly kind: "derived-scan";
      readonly plans: readonly Plan[];
      readonly hashes: boolean;
      /** For a UNION ALL whose inputs are each in this order, and are merged. */
      readonly mergedOn?: readonly SortKey[];
    });

export type IndexScan = Extract<Scan, { kind: "index-scan" }>;

/** With `right`, the inner side's rows are the ones that are kept. */
export type JoinType = "inner" | "left" | "right" | "full" | "semi" | "anti" | "right-semi" | "right-anti";

/** One equality between a join's sides. The subjects are those of `Order`. */
export interface JoinKey {
  /** `outer = inner`. */
  readonly condition: Expression;
  readonly outer: Expression;
  readonly inner: Expression;
  readonly outerSubject: number;
  readonly innerSubject: number;
}

export interface Join {
  readonly kind: "nested-loop" | "hash-join" | "merge-join";
  readonly type: JoinType;
  /** The equalities that are hashed, merged or automatically indexed on. Each has a `condition`. */
  readonly keys: readonly JoinKey[];
  /** The other conditions that decide whether two rows match, but for those that an inner scan checks. */
  readonly joinFilter: readonly Expression[];
  /** Checked on an outer or anti join's output, after NULLs are filled in. */
  readonly filter: readonly Expression[];
  /** All the conditions that decide a match, wherever they are checked. */
  readonly conditions: readonly Expression[];
  /** Whether an outer row has at most one match. */
  readonly innerUnique: boolean;
  /** The direction of a merge's first key. */
  readonly descending: boolean;
}

export type Operator =
  | Scan
  | Join
  /** With no input: one row for a query with no FROM, or none for a contradiction. */
  | { readonly kind: "result"; readonly filter: readonly Expression[] }
  /** With `keys`, SQLite gives the stored rows an automatic index on them. */
  | { readonly kind: "materialize"; readonly keys?: readonly JoinKey[] }
  | { readonly kind: "memoize"; readonly keys: readonly Expression[] }
  /** The first `presorted` keys are in order already: an Incremental Sort. */
  | {
      readonly kind: "sort";
      readonly keys: readonly SortKey[];
      readonly presorted: number;
      readonly limit?: number;
    }
  /** Makes a semi join's right side distinct, so that the join above it can be an inner one. */
  | { readonly kind: "unique"; readonly keys: readonly Expression[]; readonly strategy: "sorted" | "hashed" }
  | {
      readonly kind: "aggregate";
      /** GROUP BY and HAVING, or DISTINCT. */
      readonly stage: "having" | "distinct";
      readonly strategy: "plain" | "sorted" | "hashed";
      /** Set where SQLite has a temporary b-tree in place of the hash table. */
      readonly inBtree?: true;
      readonly keys: readonly Expression[];
    }
  /** Calls that share one window. */
  | { readonly kind: "window"; readonly calls: readonly ExpressionOf<"window">[] }
  /** Computes `values`. Its input already has those in `computed`. */
  | {
      readonly kind: "project";
      readonly values: readonly Expression[];
      readonly computed: readonly Expression[];
    }
  | { readonly kind: "limit" };

/** A plan for some of one query's relations, with its costs averaged over the scenarios of one row model. */
export interface Path {
  readonly operator: Operator;
  /** For a join, the outer side and then the inner. */
  readonly inputs: readonly Path[];
  readonly relations: BitSet;
  /** As much of the output's order as a later operator could use. */
  readonly order: Order;
  /** E[start-up cost]. */
  readonly startup: number;
  /** E[total cost]. */
  readonly cost: number;
  /** E[cost] of running only until the query's LIMIT is met. Without a LIMIT, the same as `cost`. */
  readonly limitedCost: number;
  /** Operators in it that a setting or a hint has turned off. Fewer wins, whatever the cost. */
  readonly disabled: number;
  /** Its costs in each scenario. Most joins never need them, so `figuresOf` fills them in. */
  figures: Figures | undefined;
}

/** The plan of one query. Its graph may be of an equivalent query, as after the MIN/MAX shortcut. */
export interface Plan {
  readonly graph: QueryGraph;
  readonly path: Path;
  /** For each subquery in an expression, by the expression's `query`. */
  readonly subplans: ReadonlyMap<Query, Subplan>;
  /** False if a greedy search chose the join order, here or in a query within. */
  readonly isExhaustive: boolean;
  /** At the top of a statement, the WITH queries that are computed once and stored. */
  readonly commonTables: ReadonlyMap<CommonTable, Plan>;
  readonly costing: Costing;
  /** The path's, with the cost of all that runs before it. */
  readonly figures: Figures;
  /** E[total cost] of `figures`. */
  readonly cost: number;
  /** On a statement's plan, as it was found: the sets of relations that were estimated, and any finalists. */
  readonly search?: {
    readonly sets: number;
    readonly origin: Origin;
    readonly finalists?: number;
    /** The finalists, best first. */
    readonly ranking?: readonly Finalist[];
  };
}

/** A plan that was compared by its 95th percentile of cost, priced in all the scenarios. */
export interface Finalist {
  readonly plan: Plan;
  readonly tail: number;
  readonly origin: Origin;
}

/** What the search that found a plan ran under. */
export interface Origin {
  readonly policy: Policy;
  readonly model: RowModel;
}

export interface Subplan {
  /** `once` is an InitPlan. `hashed` is run once into a hash table. `each-row` is run for every call. */
  readonly mode: "once" | "hashed" | "each-row";
  readonly call: ExpressionOf<"subquery">;
  readonly plan: Plan;
  /** A correlated EXISTS as an uncorrelated IN. It is priced as written, and run so if that is cheaper. */
  readonly hashedAs?: Subplan;
}

export const isScan = (operator: Operator): operator is Scan => "relation" in operator;
export const isJoin = (operator: Operator): operator is Join => "innerUnique" in operator;

/** Whether an outer row's search for matches ends at the first. */
export const stopsAtMatch = ({ innerUnique, type }: Join): boolean =>
  innerUnique || type === "semi" || type === "anti";
