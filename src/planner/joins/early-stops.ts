// A merge join stops reading one input when the other ends, so an ordered path may be paid for only in part.
import { mergeRanges } from "../../cardinality/merge-ranges.ts";
import type { EquivalenceClass } from "../../sql/query-graph.ts";
import type { Costing } from "../costing.ts";

/**
 * By the first key of a path's order, the least share of its run that all the merges above it pay for.
 * A key that is not listed has no such bound. That is so of all of them if `hasOtherKeys`, equalities in no
 * class, since those carry an order from one subject to another.
 */
export function leastShares(costing: Costing, hasOtherKeys: boolean): number[] {
  const { graph, orders, policy, limitShares } = costing;
  if (hasOtherKeys || limitShares || policy.imitates) return [];
  return graph.classes.flatMap((equal) => {
    const ascending = leastShare(costing, equal, false);
    const descending = orders.wanted.length > 0 ? leastShare(costing, equal, true) : ascending;
    return [ascending, ascending, descending, descending];
  });
}

/** Each member stands for the other side in at most one of the merges, and their shares multiply. */
function leastShare({ query }: Costing, { members, isConstant }: EquivalenceClass, descending: boolean) {
  let share = 1;
  for (const other of isConstant ? [] : members) {
    let end = 1;
    for (const own of members) {
      if (own.relation !== other.relation)
        end = Math.min(end, mergeRanges(query, own.expression, other.expression, descending)[0].end);
    }
    // The end is rounded to a whole row, which at most doubles what is left unread, or takes a third off.
    share *= Math.max(2 * end - 1, (2 * end) / 3);
  }
  return share;
}
