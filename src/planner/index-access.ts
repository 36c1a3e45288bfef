import { columnIndex, type Index } from "../catalog/catalog.ts";
import { type BitSet, singleton } from "../math/bit-set.ts";
import { product } from "../math/numbers.ts";
import { comparison, constant, type Expression } from "../sql/expression.ts";
import { type Predicate, predicateOf } from "../sql/query-graph.ts";
import type { Query } from "../sql/query.ts";
import { likeRange } from "../sql/regions.ts";
import { filteredRelation, joinedOn, type JoinKey } from "../sql/sub-query.ts";
import type { Costing } from "./costing.ts";
import type { IndexAccess } from "./path.ts";

const isColumn = (expression: Expression | undefined, column: number): boolean =>
  expression?.kind === "column" && expression.column === column;

/** The conditions by which a b-tree can search one column for a filter. For LIKE, they only narrow it. */
function searchConditions(filter: Predicate, column: number, query: Query): Predicate[] {
  const { expression } = filter;
  const [operand, value] = expression.args;
  if (!isColumn(expression.kind === "column" ? expression : operand, column)) return [];
  switch (expression.kind) {
    case "compare":
      return value.kind === "constant" && expression.operator !== "<>" ? [filter] : [];
    case "in":
      return expression.negated ? [] : [filter];
    case "is":
      return expression.test === "null" ? [filter] : [];
    case "column":
    case "not": {
      const tested = expression.kind === "column" ? expression : operand;
      return [
        predicateOf(
          query,
          comparison(tested, "=", constant(Number(expression.kind === "column"), "boolean")),
        ),
      ];
    }
    case "like": {
      const { from, to } = (expression.negated ? undefined : likeRange(expression)?.range) ?? {};
      if (!from) return [];
      const isEquality = to?.side === 1;
      const bounds = [comparison(operand, isEquality ? "=" : ">=", constant(from.value, "text"))];
      if (to && !isEquality) bounds.push(comparison(operand, "<", constant(to.value, "text")));
      return bounds.map((bound) => predicateOf(query, bound));
    }
    default:
      return [];
  }
}

const isEquals = ({ expression }: Predicate): boolean =>
  expression.kind === "compare" && expression.operator === "=";

const pinsColumn = (predicate: Predicate): boolean =>
  isEquals(predicate) ||
  predicate.expression.kind === "in" ||
  (predicate.expression.kind === "is" && !predicate.expression.negated);

/** What an index can do for a relation's filters, and for `joinKeys` with values from the relations `outer`. */
export function indexAccess(
  costing: Costing,
  relation: number,
  index: Index,
  outer: BitSet = 0,
  joinKeys: readonly JoinKey[] = [],
): IndexAccess {
  const { query } = costing;
  const { table } = query.relations[relation];
  const filters = costing.relation(singleton(relation)).subQuery.predicates;
  const unused = new Set(joinKeys);
  const columns = index.columns.map((name) => {
    const column = columnIndex(table, name);
    const keys = [...unused].flatMap((key) => {
      const inner = key.class.members.find(
        (member) => member.relation === relation && isColumn(member.expression, column),
      );
      return inner && unused.delete(key) ? [{ ...key, inner }] : [];
    });
    return { keys, predicates: filters.flatMap((filter) => searchConditions(filter, column, query)) };
  });
  // The search is bounded by the columns that are pinned to values, and by one more.
  const firstOpen = columns.findIndex(
    ({ keys, predicates }) => keys.length === 0 && !predicates.some(pinsColumn),
  );
  const bounding = firstOpen < 0 ? columns : columns.slice(0, firstOpen + 1);

  const subQuery = (of: typeof columns) => {
    const own = filteredRelation(
      relation,
      of.flatMap(({ predicates }) => predicates),
    );
    return outer === 0
      ? own
      : joinedOn(
          costing.relation(outer).subQuery,
          own,
          of.flatMap(({ keys }) => keys),
        );
  };
  const conditionsOf = (of: typeof columns) =>
    of.flatMap(({ keys, predicates }) => [
      ...keys.map((key) => comparison(key.inner.expression, "=", key.outer.expression)),
      ...predicates.map((predicate) => predicate.expression),
    ]);
  const conditions = conditionsOf(columns);
  const bounds = conditionsOf(bounding);
  const matches = subQuery(columns);
  return {
    index,
    conditions,
    matches,
    entries: bounds.length === conditions.length ? matches : subQuery(bounding),
    keys: columns.flatMap(({ keys }) => keys),
    predicates: columns.flatMap(({ predicates }) => predicates),
    descents: product(bounds.map((bound) => (bound.kind === "in" ? bound.args.length - 1 : 1))),
    findsOne:
      index.unique && columns.every(({ keys, predicates }) => keys.length > 0 || predicates.some(isEquals)),
  };
}
