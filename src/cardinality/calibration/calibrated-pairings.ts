// Pairs of rows in each scenario, moved as far as their sides and their join were.
import { type BitSet, isSingleton, lowest, union } from "../../math/bit-set.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import type { SubQuery } from "../../sql/sub-query.ts";
import type { Pairing } from "../row-model.ts";
import type { KeyLinks } from "./key-links.ts";

/** Rows in each scenario, before and after the estimator's error is added. */
export interface Moved {
  readonly before: readonly number[];
  readonly after: readonly number[];
}

export interface MovedSides {
  readonly graph: QueryGraph;
  readonly links: KeyLinks;
  /** Set if a search's outer side says nothing, as under PostgreSQL's rules. */
  readonly ignoresOuter: boolean;
  side(subQuery: SubQuery): Moved;
  join(relations: BitSet): Moved;
}

/** Before its error, a row count is the same in all scenarios unless it depends on a parameter. */
const at = (rows: readonly number[], s: number): number => rows[rows.length === 1 ? 0 : s];

/** As elsewhere, a side is trusted to have a row. */
const factor = ({ before, after }: Moved, s: number): number =>
  Math.max(1, after[s]) / Math.max(1, at(before, s));

/**
 * The pairs that are rows of the two sides' join follow that join. Those that its other conditions remove
 * follow the sides. So under all of its conditions, the pairs are the join's rows in every scenario.
 */
export function movedPairing(pairing: Pairing, estimate: readonly number[], sides: MovedSides): number[] {
  const { kind } = pairing;
  const inner = sides.side(pairing.inner);
  const rows = inner.after.slice();
  if (kind === "search" && sides.ignoresOuter) {
    for (let s = 0; s < rows.length; s++) rows[s] = at(estimate, s) * factor(inner, s);
    return rows;
  }
  const outer = sides.side(pairing.outer);
  if (kind === "matched") {
    for (let s = 0; s < rows.length; s++) {
      const chance = Math.min(1, at(estimate, s) / Math.max(1, at(outer.before, s)));
      rows[s] = Math.max(1, outer.after[s]) * (1 - (1 - chance) ** factor(inner, s));
    }
    return rows;
  }
  const isInner = sides.graph.specialJoins.length === 0 && pairing.outer.relations !== 0;
  const join = isInner ? sides.join(union(pairing.outer.relations, pairing.inner.relations)) : undefined;
  const isLookup =
    isSingleton(pairing.inner.relations) &&
    sides.links.isLookedUp(lowest(pairing.inner.relations), pairing.outer.relations);
  for (let s = 0; s < rows.length; s++) {
    const given = at(estimate, s);
    const pairs = kind === "search" ? given * Math.max(1, at(outer.before, s)) : given;
    const joined = join ? at(join.before, s) : 0;
    const share = pairs < joined ? pairs / joined : 1;
    const removed = Math.max(0, pairs - joined) * factor(outer, s) * factor(inner, s);
    rows[s] = (join ? share * join.after[s] : 0) + removed;
    if (kind === "search") {
      const most = Math.max(given, isLookup && given <= 1 + 1e-6 ? 1 : inner.after[s]);
      rows[s] = Math.min(most, rows[s] / Math.max(1, outer.after[s]));
    }
  }
  return rows;
}
