// A distance join is counted by searching one side for each row of the other, and not as a cross product.
import { type BitSet, isSubset, membersOf, unionOf } from "../../math/bit-set.ts";
import { collect, type Expression, relationsOf } from "../../sql/expression.ts";
import { columnOf, type Query } from "../../sql/query.ts";
import { operandsOf, orient, rangeOf } from "../../sql/spatial.ts";
import type { Search } from "./row-source.ts";

/** A search of one of `relations`, for a condition that confines it by values from `known` or from the caller. */
export function searchFor(
  query: Query,
  conditions: readonly Expression[],
  relations: BitSet,
  known: BitSet,
): Search | undefined {
  for (const relation of membersOf(relations)) {
    const range = conditions
      .filter(
        (condition) => !isSubset(relationsOf(condition), relations) || collect(condition, "outer").length > 0,
      )
      .flatMap((condition) => rangeOf(condition, relation) ?? [])
      .find((one) => isSubset(unionOf(operandsOf(one).map(relationsOf)), known));
    if (!range) continue;
    const { table } = query.relations[relation];
    const own = table.rtrees?.find((tree) => !tree.hypothetical && orient(range, table, tree.columns));
    const [x, y] = range.location.map((column) => columnOf(query, column).name);
    return { relation, columns: own?.columns ?? [x, y], ranges: [range] };
  }
  return undefined;
}

/** Up to so many rows for each value, a join key is quicker to go by than a distance. */
const FEW_MATCHES = 64;

/** Whether equalities on these keys leave few enough pairs to be tested one by one. */
export const isNarrow = (query: Query, keys: readonly Expression[]): boolean =>
  keys.some((key) => {
    if (key.kind !== "column") return false;
    const { table, source } = query.relations[key.relation];
    return !source && table.rows <= FEW_MATCHES * columnOf(query, key).distinct;
  });

/** A rough guess, which decides only which side of a join is searched. */
export function likelyRows(query: Query, relation: number, conditions: readonly Expression[]): number {
  const shares = conditions.map((condition) => {
    const [column, ...others] = collect(condition, "column");
    const isEquality =
      condition.kind === "in" || (condition.kind === "compare" && condition.operator === "=");
    return isEquality && column && others.length === 0
      ? 1 / Math.max(3, columnOf(query, column).distinct)
      : 1 / 3;
  });
  return shares.reduce((rows, share) => rows * share, query.relations[relation].table.rows);
}
