// The rows that one search of an index finds depend on some of the nested loop's outer side: its scope.
import { type BitSet, has, intersection, singleton, unionOf, without } from "../../math/bit-set.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import type { Costing } from "../costing.ts";
import type { Path, Scan } from "../path.ts";

/** All the relations that share a condition with this one. */
export function linkedTo({ classes, predicates }: QueryGraph, relation: number): BitSet {
  const sets = [...classes.filter(({ isConstant }) => !isConstant), ...predicates].map(
    ({ relations }) => relations,
  );
  return without(unionOf(sets.filter((set) => has(set, relation))), singleton(relation));
}

/** To an estimator only the linked relations matter, so one price serves many outer sides. SQLite's price needs them all. */
export const scopeOf = ({ model, settings }: Costing, outer: BitSet, linked: BitSet): BitSet =>
  model.searchesVary || settings.isSqlite ? outer : intersection(outer, linked);

export const scanScope = (costing: Costing, scan: Scan, outer: BitSet): BitSet =>
  scan.parameters === 0 ? 0 : scopeOf(costing, outer, linkedTo(costing.graph, scan.relation));

/** The outer side from which a path's input can take values, given the path's own. */
export const outerOfInput = ({ operator, inputs }: Path, input: number, outer: BitSet): BitSet =>
  operator.kind === "nested-loop" && input === 1 ? inputs[0].relations : outer;

/** A path's first scan, if that takes values from outside, so that all the path is run for each outer row. */
export function leadingSearch({ operator, inputs }: Path): Scan | undefined {
  if (inputs.length > 0) return leadingSearch(inputs[0]);
  return "parameters" in operator && operator.parameters !== 0 ? operator : undefined;
}
