import { EVERY_VALUE, intersectionOfSets, isEmptySet, unionOfSets } from "../../catalog/value-set.ts";
import { isSingleton, lowest, overlaps } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { collect, constant, type Expression } from "../expression.ts";
import { nullableIn } from "../join-tree.ts";
import { graphOf, type Member, type QueryGraph } from "../query-graph.ts";
import { columnOf, type Query } from "../query.ts";
import { boxFilters, type Region } from "../regions.ts";

/** Adds FALSE to a query whose ranges and lists contradict each other. PostgreSQL does not look for that. */
export function markContradiction(query: Query): Query {
  const graph = graphOf(query);
  if (graph.isEmpty || !contradicts(graph)) return query;
  return {
    ...query,
    from: { ...query.from, conditions: [...query.from.conditions, constant(0, "boolean")] },
  };
}

/** Whether a relation that is never nulled has no row left, or a class's members have no value in common. */
function contradicts({ query, predicates, classes }: QueryGraph): boolean {
  const nullable = nullableIn(query.from);
  const filters = new Map<number, Expression[]>();
  for (const { expression, relations } of predicates) {
    if (!isSingleton(relations) || overlaps(relations, nullable)) continue;
    // Boxes order text by code point.
    if (collect(expression, "column").some((column) => columnOf(query, column).collated)) continue;
    remember(filters, lowest(relations), () => []).push(expression);
  }
  const joined = classes.flatMap(({ members }) => (members.length > 1 ? members : []));
  const regions = new Map<number, Region>();
  for (const [relation, own] of filters) {
    const others = joined.filter((member) => member.relation === relation).map((member) => member.expression);
    const suspects = own.filter((filter) => !isLoneTextTest(filter, [...own, ...others]));
    if (suspects.length > 0) regions.set(relation, boxFilters(suspects).region);
  }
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

/** Text lists and patterns are slow to box, and accept something unless their column is tested again. */
function isLoneTextTest(filter: Expression, all: readonly Expression[]): boolean {
  const [operand] = filter.args;
  const isTest =
    filter.kind === "like" || filter.kind === "compare" || (filter.kind === "in" && !filter.negated);
  if (!isTest || operand.kind !== "column" || operand.type !== "text") return false;
  const readsIt = (node: Expression): boolean =>
    node.kind === "column" ? node.column === operand.column : node.args.some(readsIt);
  return all.every((other) => other === filter || !readsIt(other));
}
