// Moerkotte and Neumann's DPccp: only pairs of connected sets that a condition links are ever looked at.
import { type BitSet, firstN, lowest, membersOf, singleton, unionOf } from "../math/bit-set.ts";
import type { QueryGraph } from "../sql/query-graph.ts";

/**
 * For each relation, those that it can be joined to. A condition links all the relations that it reads.
 * Parts that nothing links need a cross join, which may then come at any point.
 */
export function joinGraph({ query, classes, predicates }: QueryGraph): BitSet[] {
  const links = [...classes, ...predicates].map(({ relations }) => relations);
  const linked = query.relations.map((_, i) =>
    unionOf([singleton(i), ...links.filter((link) => link & singleton(i))]),
  );
  return linked.map((own, i) => {
    let part = own;
    for (let before = 0; before !== part;) [before, part] = [part, neighboursOf(linked, part) | part];
    return (own | (firstN(linked.length) & ~part)) & ~singleton(i);
  });
}

export function neighboursOf(edges: readonly BitSet[], set: BitSet): BitSet {
  let neighbours = 0;
  for (let rest = set; rest !== 0; rest &= rest - 1) neighbours |= edges[lowest(rest)];
  return neighbours & ~set;
}

/**
 * Visits each pair of a connected subgraph and a connected complement once, and only after every pair that
 * makes up either of them. Stops, and returns false, when `visit` does.
 */
export function forEachPair(edges: readonly BitSet[], visit: (a: BitSet, b: BitSet) => boolean): boolean {
  /** EnumerateCsgRec: emits each connected superset of `set` that avoids `excluded`. */
  const grow = (set: BitSet, excluded: BitSet, emit: (grown: BitSet) => boolean): boolean => {
    const frontier = neighboursOf(edges, set) & ~excluded;
    // (part − frontier) & frontier steps through the subsets in ascending order.
    for (let part = frontier & -frontier; part !== 0; part = (part - frontier) & frontier) {
      if (!emit(set | part)) return false;
    }
    for (let part = frontier & -frontier; part !== 0; part = (part - frontier) & frontier) {
      if (!grow(set | part, excluded | frontier, emit)) return false;
    }
    return true;
  };

  /** EnumerateCmp. */
  const complements = (set: BitSet): boolean => {
    const excluded = firstN(lowest(set)) | set;
    const frontier = neighboursOf(edges, set) & ~excluded;
    const emit = (complement: BitSet) => visit(set, complement);
    return membersOf(frontier)
      .toReversed()
      .every(
        (start) =>
          emit(singleton(start)) && grow(singleton(start), excluded | (frontier & firstN(start + 1)), emit),
      );
  };

  for (let start = edges.length - 1; start >= 0; start--) {
    if (!complements(singleton(start)) || !grow(singleton(start), firstN(start + 1), complements))
      return false;
  }
  return true;
}
