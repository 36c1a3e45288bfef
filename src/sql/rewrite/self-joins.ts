// A table that is joined to itself on a unique key is read once.
import { isUniqueOn } from "../../catalog/catalog.ts";
import { remember } from "../../math/remember.ts";
import { graphOf } from "../query-graph.ts";
import type { InnerJoin, JoinTree, Query } from "../query.ts";
import { compact, nodesOf, replaceAll, replaceNode } from "./edit.ts";

export function removeSelfJoins(query: Query): Query {
  if (new Set(query.relations.map(({ table }) => table)).size === query.relations.length) return query;
  for (const [removed, kept] of sameRowPairs(query)) {
    const isLeafOf = (relation: number) => (node: JoinTree) =>
      node.kind === "relation" && node.relation === relation;
    for (const node of nodesOf(query.from)) {
      // Both must be on the same side of every special join.
      const { inputs, conditions } = flattened(node);
      if (!inputs.some(isLeafOf(removed)) || !inputs.some(isLeafOf(kept))) continue;
      const rest = inputs.filter((input) => !isLeafOf(removed)(input));
      const merged = replaceAll(
        replaceNode(query, node, { kind: "inner", inputs: rest, conditions }),
        (column) =>
          column.kind === "column" && column.relation === removed ? { ...column, relation: kept } : undefined,
      );
      return removeSelfJoins(compact(merged));
    }
  }
  return query;
}

/** The pairs of relations that the classes equate on all of a unique key. */
function sameRowPairs(query: Query): [number, number][] {
  const shared = new Map<number, number[]>();
  const count = query.relations.length;
  for (const { members } of graphOf(query).classes) {
    for (const { expression: a } of members) {
      if (a.kind !== "column" || query.relations[a.relation].source) continue;
      for (const { expression: b } of members) {
        if (b.kind !== "column" || b.relation <= a.relation || b.column !== a.column) continue;
        if (query.relations[a.relation].table !== query.relations[b.relation].table) continue;
        remember(shared, a.relation * count + b.relation, () => []).push(a.column);
      }
    }
  }
  return [...shared]
    .filter(([pair, columns]) => isUniqueOn(query.relations[pair % count].table, columns))
    .map(([pair]) => [Math.floor(pair / count), pair % count]);
}

/** A tree of inner joins as one. */
function flattened(tree: JoinTree): Omit<InnerJoin, "kind"> {
  if (tree.kind !== "inner") return { inputs: [tree], conditions: [] };
  const parts = tree.inputs.map(flattened);
  return {
    inputs: parts.flatMap(({ inputs }) => inputs),
    conditions: [...parts.flatMap(({ conditions }) => conditions), ...tree.conditions],
  };
}
