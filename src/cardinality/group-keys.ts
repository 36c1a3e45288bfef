import { distinctExpressions, type Expression, keyOf } from "../sql/expression.ts";
import type { EquivalenceClass, QueryGraph } from "../sql/query-graph.ts";
import type { Query } from "../sql/query.ts";

export const outputsOf = (query: Query): Expression[] => query.outputs.map(({ expression }) => expression);

/** What a query's DISTINCT, or else its GROUP BY, makes unique. */
export const groupKeysOf = (query: Query): Expression[] =>
  distinctExpressions(query.distinct ? outputsOf(query) : query.groupBy);

export function classOf({ classes }: QueryGraph, expression: Expression): EquivalenceClass | undefined {
  const key = keyOf(expression);
  return classes.find(({ members }) => members.some((member) => keyOf(member.expression) === key));
}

/** Without the keys that equal a constant or an earlier key. */
export function varyingKeys(graph: QueryGraph, keys: readonly Expression[]): Expression[] {
  const seen = new Set<EquivalenceClass>();
  return distinctExpressions(keys).filter((key) => {
    const equal = classOf(graph, key);
    if (!equal || equal.isNullable) return key.kind !== "constant";
    return !equal.isConstant && seen.size < seen.add(equal).size;
  });
}
