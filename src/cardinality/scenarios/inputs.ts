import { mean } from "../../math/numbers.ts";
import type { Predicate, QueryGraph } from "../../sql/query-graph.ts";
import type { Draws } from "./draws.ts";
import type { Scope } from "./values.ts";

/** A relation after its filters, as joins see it. */
export interface Input {
  /** At least 1. */
  readonly typical: number;
  readonly logTypical: number;
  /** Its rows over `typical`, unless they are certain. */
  readonly factors: readonly number[] | undefined;
  /** The share of its rows that the filters remove. */
  readonly removed: number;
  /** The logarithm of its rows with no filter over `typical`. */
  readonly headroom: number;
}

/** What the joins of one query are estimated from. */
export interface Inputs extends Scope {
  readonly graph: QueryGraph;
  readonly draws: Draws;
  relation(relation: number): Input;
  isWorthChecking(filter: Predicate): boolean;
}

export function inputOf(
  draws: Draws,
  filtered: readonly number[],
  unfiltered: readonly number[],
  typical?: number,
): Input {
  // As in PostgreSQL, a filter is trusted to leave a row: a 0 would erase all that is known of the join.
  const centre = typical ?? Math.max(1, mean(filtered));
  const factors = draws.each((s) => Math.max(1, filtered[s]) / centre);
  return {
    typical: centre,
    logTypical: Math.log(centre),
    factors: factors.every((factor) => factor === 1) ? undefined : factors,
    removed: Math.max(0, 1 - Math.max(1, mean(filtered)) / mean(unfiltered)),
    headroom: Math.log(Math.max(...unfiltered) / centre),
  };
}
