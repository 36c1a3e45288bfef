// Joins in which a row can have only one match.
import { has, isSingleton, singleton, type BitSet } from "../../math/bit-set.ts";
import { type Expression, relationsOf } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import { sidesOf } from "../graph/special-join.ts";
import { graphOf } from "../query-graph.ts";
import type { JoinTree, Query } from "../query.ts";
import { compact, expressionsOf, mapTree, nodesOf, replaceNode, unwrap, withFrom } from "./edit.ts";
import { isDistinctOn } from "./uniqueness.ts";

/** The relation that is all of a join's right side, if the conditions fix a unique key of it. */
function uniqueRight(query: Query, right: JoinTree, conditions: readonly Expression[]): number | undefined {
  const { input, filters } = unwrap(right);
  if (input.kind !== "relation") return undefined;
  const columns = [...conditions, ...filters].flatMap((condition) => {
    const key = sidesOf(condition, singleton(input.relation))?.inner;
    return key?.kind === "column" && !isVolatile(condition) ? key.column : [];
  });
  return isDistinctOn(query.relations[input.relation], columns) ? input.relation : undefined;
}

/** A left join that neither repeats rows nor gives a column that is used does nothing. */
export function removeUselessJoins(query: Query): Query {
  for (const join of nodesOf(query.from)) {
    if (join.kind !== "left") continue;
    const relation = uniqueRight(query, join.right, join.conditions);
    if (relation === undefined) continue;
    const shorter = replaceNode(query, join, join.left);
    if (expressionsOf(shorter).some((root) => has(relationsOf(root), relation))) continue;
    return removeUselessJoins(compact(shorter));
  }
  return query;
}

/** A semi join with one match at most is an inner join, which can be moved freely. */
export const reduceUniqueSemiJoins = (query: Query): Query =>
  withFrom(
    query,
    mapTree(query.from, (join) =>
      join.kind === "semi" && isChecked(query, uniqueRight(query, join.right, join.conditions))
        ? { kind: "inner", inputs: [join.left, join.right], conditions: join.conditions }
        : join,
    ),
  );

/** PostgreSQL proves a match unique only if a join condition is left, which constants on both sides replace. */
function isChecked(query: Query, relation: number | undefined): boolean {
  if (relation === undefined) return false;
  const { classes, predicates } = graphOf(query);
  const joinsIt = ({ relations }: { relations: BitSet }) =>
    has(relations, relation) && !isSingleton(relations);
  return classes.some((equal) => !equal.isConstant && joinsIt(equal)) || predicates.some(joinsIt);
}
