// How far to trust a distance join that the anchors estimate. No probe measures one.
import { isSubset, membersOf, overlaps } from "../../math/bit-set.ts";
import type { Predicate, QueryGraph } from "../../sql/query-graph.ts";
import { fenceOf, rangeOf } from "../../sql/spatial.ts";
import { filtersOn } from "../../sql/sub-query.ts";

/**
 * In joins that no statistics hold. A global join is an average over all the anchors, and a regional one rests on
 * few. Two other filters may well pick the same places, which is not seen at all. The rows that have no
 * partner are a tail, whose shape is assumed.
 */
const DOUBT = { global: 0.2, regional: 1, filteredTwice: 3, anti: 3 };

/** Nothing unless the condition bounds a distance between two relations. */
export function distanceJoinDoubt(
  graph: QueryGraph,
  { relations, expression }: Predicate,
): number | undefined {
  const sides = membersOf(relations);
  if (sides.length !== 2 || !sides.some((relation) => fenceOf(expression, relation))) return undefined;
  const isAnti = graph.specialJoins.some(
    ({ kind, right }) => kind === "anti" && overlaps(relations, right) && !isSubset(relations, right),
  );
  if (isAnti) return DOUBT.anti;
  const filters = sides.map((relation) =>
    filtersOn(graph, relation).map((filter) => rangeOf(filter.expression, relation)),
  );
  if (filters.every((ranges) => ranges.includes(undefined))) return DOUBT.filteredTwice;
  return filters.flat().length > 0 ? DOUBT.regional : DOUBT.global;
}
