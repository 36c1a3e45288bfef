// What an outer, semi or anti join can do to the rows of its left side.
import { isUniqueOn } from "../../catalog/catalog.ts";
import { type BitSet, isSingleton, isSubset, lowest, overlaps, without } from "../../math/bit-set.ts";
import { relationsOf } from "../../sql/expression.ts";
import type { QueryGraph, SpecialJoin } from "../../sql/query-graph.ts";

/** A set's rows are no fewer than those of `rest`, or no more, or both. */
export interface SpecialBound {
  readonly rest: BitSet;
  readonly keepsAll: boolean;
  readonly addsNone: boolean;
  /** A full join's other side, if the set is just that join and keeps all of that side's rows too. */
  readonly other?: BitSet;
}

/** By the set's topmost special join, if it has one. */
export function specialBound(graph: QueryGraph, relations: BitSet): SpecialBound | undefined {
  const join = graph.specialJoins.findLast(
    ({ left, right }) => right !== relations && isSubset(left, relations) && isSubset(right, relations),
  );
  if (!join) return undefined;
  const rest = without(relations, join.right);
  if (join.kind === "semi" || join.kind === "anti") return { rest, keepsAll: false, addsNone: true };
  const isFiltered = graph.predicates.some(
    ({ relations: read, join: owner }) =>
      !owner && isSubset(read, relations) && overlaps(read, join.right) && !isSubset(read, join.right),
  );
  const keepsBoth =
    join.kind === "full" &&
    rest === join.left &&
    graph.predicates.every(
      ({ relations: read, join: owner }) =>
        owner || !isSubset(read, relations) || isSubset(read, rest) || isSubset(read, join.right),
    );
  return {
    rest,
    keepsAll: !isFiltered,
    addsNone: join.kind === "left" && isLookup(graph, join),
    other: keepsBoth ? join.right : undefined,
  };
}

function isLookup({ query, predicates }: QueryGraph, join: SpecialJoin): boolean {
  const { table, source } = query.relations[lowest(join.right)];
  const columns = predicates.flatMap(({ expression, join: owner }) =>
    owner === join && expression.kind === "compare" && expression.operator === "="
      ? expression.args.flatMap((side, i) =>
          side.kind === "column" &&
          relationsOf(side) === join.right &&
          !overlaps(relationsOf(expression.args[1 - i]), join.right)
            ? [side.column]
            : [],
        )
      : [],
  );
  return isSingleton(join.right) && !source && isUniqueOn(table, columns);
}
