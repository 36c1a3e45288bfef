import { EVERY_VALUE, intersectionOfSets, isEmptySet, unionOfSets } from "../../catalog/value-set.ts";
import { type BitSet, isSingleton, isSubset, lowest } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { collect, type Expression } from "../expression.ts";
import type { EquivalenceClass, Member, Predicate } from "../query-graph.ts";
import { columnOf, type Query } from "../query.ts";
import { boxFilters } from "../regions.ts";

/** Whether the filters of an `intact` relation accept nothing, or a class's members have no value in common. */
export function contradicts(
  query: Query,
  predicates: readonly Predicate[],
  classes: readonly EquivalenceClass[],
  intact: BitSet,
): boolean {
  const filters = new Map<number, Expression[]>();
  for (const { expression, relations } of predicates) {
    if (!isSingleton(relations) || !isSubset(relations, intact)) continue;
    // Boxes order text by code point.
    if (collect(expression, "column").some((column) => columnOf(query, column).collated)) continue;
    remember(filters, lowest(relations), () => []).push(expression);
  }
  const regions = new Map(Array.from(filters, ([relation, own]) => [relation, boxFilters(own).region]));
  if ([...regions.values()].some((region) => region.length === 0)) return true;

  const allowed = ({ expression, relation }: Member) => {
    const region = regions.get(relation);
    if (expression.kind !== "column" || !region?.some((box) => box.has(expression.column))) return [];
    return unionOfSets(region.map((box) => box.get(expression.column) ?? EVERY_VALUE));
  };
  return classes.some(({ members }) => {
    const sets = members.flatMap(allowed);
    return sets.length > 0 && isEmptySet({ ...intersectionOfSets(sets), hasNull: false });
  });
}
