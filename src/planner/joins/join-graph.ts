import {
  type BitSet,
  firstN,
  intersection,
  lowest,
  membersOf,
  singleton,
  union,
  unionOf,
  without,
} from "../../math/bit-set.ts";
import { relationsOf } from "../../sql/expression.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";

const neighboursOf = (edges: readonly BitSet[], set: BitSet): BitSet =>
  without(unionOf(membersOf(set).map((member) => edges[member])), set);

/**
 * For each relation, those that it can be joined to. A condition links all the relations that it reads, and a
 * special join its two sides. `forced` are sets that must be joined too. Parts that nothing links need a cross
 * join, which may then come at any point.
 */
export function joinGraph(
  { query, classes, predicates, specialJoins }: QueryGraph,
  forced: readonly BitSet[] = [],
): BitSet[] {
  const edges: BitSet[] = query.relations.map(() => 0);
  const link = (from: BitSet, to: BitSet) => {
    for (const member of membersOf(from))
      edges[member] = union(edges[member], without(to, singleton(member)));
  };
  /** Links each of a set's connected parts to all the others. */
  const connect = (set: BitSet) => {
    const parts: BitSet[] = [];
    for (let rest = set; rest !== 0;) {
      let part = singleton(lowest(rest));
      for (let added = part; added !== 0; part = union(part, added))
        added = without(intersection(neighboursOf(edges, added), set), part);
      parts.push(part);
      rest = without(rest, part);
    }
    if (parts.length > 1) for (const part of parts) link(part, without(set, part));
  };
  for (const { relations } of classes) link(relations, relations);
  // An ON is checked where its join is made, and links only what it reads.
  for (const { relations, join, expression } of predicates) {
    const linked = join ? relationsOf(expression) : relations;
    link(linked, linked);
  }
  for (const { left, right } of specialJoins)
    for (const set of [right, left, union(left, right)]) connect(set);
  for (const set of [...forced, firstN(edges.length)]) connect(set);
  return edges;
}
