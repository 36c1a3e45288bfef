import { collect, conjunctsOf, type Expression } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import { and } from "../logic.ts";
import type { Query } from "../query.ts";
import { hasSubplan } from "./correlation.ts";
import { isTrue } from "./simplify.ts";

const isPerRow = (condition: Expression): boolean =>
  collect(condition, "aggregate").length === 0 && !isVolatile(condition) && !hasSubplan(condition);

/** What HAVING asks without an aggregate is asked before grouping. */
export function moveHavingToWhere(query: Query): Query {
  const conditions = query.having ? conjunctsOf(query.having) : [];
  const moved = conditions.filter(isPerRow);
  if (moved.length === 0) return query;
  // With no GROUP BY, even an empty input gives a row, which HAVING must still remove.
  const kept =
    query.groupBy.length > 0 ? conditions.filter((condition) => !moved.includes(condition)) : conditions;
  return {
    ...query,
    from: {
      ...query.from,
      conditions: [...query.from.conditions, ...moved.filter((condition) => !isTrue(condition))],
    },
    having: kept.length > 0 ? and(kept) : undefined,
  };
}
