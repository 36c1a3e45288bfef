import type { BitSet } from "../../math/bit-set.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Costing } from "../costing.ts";
import type { IndexAccess, Restriction } from "../path.ts";
import { indexAccess } from "./index-access.ts";
import { rtreeAccesses } from "./rtree-access.ts";

/** One table under its conditions. `joined` take values from `parameters`, which are among `scope`. */
export interface Search extends Restriction {
  readonly costing: Costing;
  readonly relation: number;
  readonly parameters: BitSet;
  readonly scope: BitSet;
}

/** A relation under its own filters. */
export const ownSearch = (costing: Costing, relation: number): Search => ({
  costing,
  relation,
  filters: costing.filtersOf(relation),
  joined: [],
  parameters: 0,
  scope: 0,
});

/** All of a search's conditions but `enforced`, the cheapest first. */
export function filterOf(
  { costing, filters, joined }: Search,
  enforced: readonly Expression[],
): Expression[] {
  const filter: Expression[] = [];
  for (const { expression } of filters) if (!enforced.includes(expression)) filter.push(expression);
  for (const condition of joined) if (!enforced.includes(condition)) filter.push(condition);
  return filter.length > 1
    ? filter.toSorted((a, b) => costing.work([a]).perRow - costing.work([b]).perRow)
    : filter;
}

export function accessesOf({ costing, relation }: Search, restriction: Restriction): IndexAccess[] {
  const { indexes, rtrees } = costing.query.relations[relation].table;
  const accesses = rtrees ? rtreeAccesses(costing, relation, restriction) : [];
  // PostgreSQL looks at the newest index first, which decides ties.
  for (const index of indexes.toReversed()) {
    const access =
      costing.rules.allowsIndex(relation, index) && indexAccess(costing, relation, index, restriction);
    if (access) accesses.push(access);
  }
  return accesses;
}
