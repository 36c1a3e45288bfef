// The search for a plan, as plain data. Costs are means over the scenarios that the search saw.
import type { Objective } from "../../options.ts";

export interface SearchTrace {
  readonly Objective: Objective;
  readonly "Cost Model": "postgres" | "sqlite";
  /** Whether the search took PostgreSQL's shortcuts, such as counting costs within 1% as equal. */
  readonly Imitates: boolean;
  /** How many scenarios each cost is the mean of. */
  readonly Scenarios: number;
  /** Of the winner in those scenarios, with its InitPlans and WITH queries. */
  readonly Cost: number;
  /** The statement's own query first, and then those within it. */
  readonly Blocks: readonly SearchBlock[];
  /** Under `p95`, the winner first. The blocks are then of the search that found it. */
  readonly Finalists?: readonly SearchFinalist[];
  /** Sentences on how this search differs from the textbook's. */
  readonly Notes: readonly string[];
}

export interface SearchFinalist {
  readonly Description: string;
  readonly "Found By": string;
  readonly "Expected Cost": number;
  readonly "Cost P95": number;
}

/** One SELECT, which is planned by itself. */
export interface SearchBlock {
  readonly Name: string;
  /** `None` where there is nothing to join. */
  readonly Method: "Exhaustive" | "Greedy" | "As Written" | "None";
  readonly Relations: readonly SearchRelation[];
  readonly Edges: readonly SearchEdge[];
  readonly "Interesting Orders": readonly InterestingOrder[];
  /** Whether it may be stopped early, so that each path has a `Limited Cost`. */
  readonly Limited: boolean;
  /** The cost of the beam search's plan, from which the ceilings come. */
  readonly "Beam Cost"?: number;
  readonly Levels: readonly SearchLevel[];
  /** The id of the finished path that the plan uses. Missing if the plan does without this block. */
  readonly Winner?: number;
  readonly Notes: readonly string[];
}

export interface SearchRows {
  readonly "Plan Rows": number;
  readonly "Rows P05": number;
  readonly "Rows P95": number;
}

/** Its rows are those that pass its filters. */
export interface SearchRelation extends SearchRows {
  readonly Alias: string;
  readonly "Relation Name": string;
  readonly Filters: readonly string[];
}

export interface SearchEdge {
  /** Positions in `Relations`. An outer, semi or anti join's left side is `From`. */
  readonly From: number;
  readonly To: number;
  readonly Kind: "Inner" | "Left" | "Full" | "Semi" | "Anti" | "Cross";
  readonly Conditions: readonly string[];
  /** Whether it only follows from other equalities. */
  readonly Implied: boolean;
}

export interface InterestingOrder {
  /** Expressions that are known to be equal are one key, as in `p.id = r.product_id`. */
  readonly Keys: readonly string[];
  /** Such as `merge join` or `ORDER BY`. */
  readonly Uses: readonly string[];
}

export interface SearchLevel {
  readonly Kind: "Scan" | "Join" | "Finish";
  /** Such as `Scans`, `Joins of 3` or `ORDER BY`. */
  readonly Name: string;
  /** In the sequence in which they were made. A finishing level has one. */
  readonly Sets: readonly SearchSet[];
  readonly "Sets Left Out": number;
  /** Pairs of connected sets that were not looked at, since no path of one side was kept. */
  readonly "Pairs Untried"?: number;
}

/** A set that no legal join makes has no rows. */
export interface SearchSet extends Partial<SearchRows> {
  /** Positions in the block's `Relations`. */
  readonly Relations: readonly number[];
  /** No path that is sure to cost more is kept. */
  readonly Ceiling?: number;
  readonly Splits: readonly SearchSplit[];
  readonly "Splits Left Out": number;
  /** In the sequence in which they were offered. Every kept path is here, and every `Rival`. */
  readonly Paths: readonly SearchPath[];
  /** The pruned paths that are not in `Paths`. */
  readonly "Paths Left Out": Readonly<Partial<Record<PrunedReason, number>>>;
}

/** Two smaller sets. Each is tried as the outer side. */
export interface SearchSplit {
  readonly Left: readonly number[];
  readonly Right: readonly number[];
  /**
   * `illegal`: it would change the result of an outer, semi or anti join. `ceiling`: reading its sides costs too
   * much already. `collapse-limit`: it breaks a group that PostgreSQL plans by itself. `beam`: only the beam
   * search tried it.
   */
  readonly Outcome: "tried" | "illegal" | "not-left-deep" | "ceiling" | "collapse-limit" | "beam";
}

/**
 * `order`: nothing cheaper is in its order. `quick-start`: `Rival` is cheaper in full, but slower to start.
 * `inner-side`: a scan that lost to `Rival`, which a join may still repeat. `beam`: part of the beam search's plan.
 */
export type KeptReason = "cheapest" | "order" | "quick-start" | "inner-side" | "beam";

/**
 * `Rival` is as well ordered, and: `dominated`, was there already at no more cost; `displaced`, came later at no
 * more cost; `bound`, beat a lower bound on this one's cost; `fuzz`, is dearer by under 1%; `disabled`, has fewer
 * operators that a setting or a hint turns off. The last two reasons have no rival.
 */
export type PrunedReason =
  "dominated" | "displaced" | "bound" | "fuzz" | "disabled" | "ceiling" | "not-left-deep";

export interface SearchPath {
  /** Unique in the trace. Descriptions write it as `#12`. */
  readonly Id: number;
  /** Of its top operator, such as `Hash Join`. */
  readonly Operator: string;
  readonly Description: string;
  /** The ids of the paths that it is built on, where the trace holds them. An index lookup has none. */
  readonly Inputs: readonly number[];
  /** A position in its set's `Splits`. */
  readonly Split?: number;
  /** For a join, the relations of its outer side. */
  readonly Outer?: readonly number[];
  readonly Order: readonly string[];
  readonly "Startup Cost": number;
  readonly "Expected Cost": number;
  /** Of running only until the LIMIT is met. */
  readonly "Limited Cost"?: number;
  /** How many of its operators are turned off. */
  readonly Disabled: number;
  /** False if the search passed over it, and it was priced only for the trace. */
  readonly Priced: boolean;
  /** If not, the lower bound on its `Expected Cost` by which it was judged. */
  readonly "Lower Bound"?: number;
  /** Whether it is part of the chosen plan. */
  readonly Winner: boolean;
  readonly Fate: "kept" | "pruned";
  readonly Reason: KeptReason | PrunedReason;
  /** The id of the path of the same set that the reason names. */
  readonly Rival?: number;
}
