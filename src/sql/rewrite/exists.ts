// EXISTS asks only whether there is a row.
import { type Expression, relationsOf } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import type { Query } from "../query.ts";
import { hasSubplan, passedBy, slotsIn, slotsOf } from "./correlation.ts";
import type { Call } from "./edit.ts";
import { isLimited, isPlain, windowsOf } from "./shape.ts";
import { replaceIn } from "./simplify.ts";

/** The query without its select list, grouping, order and limit, if they cannot decide whether it has a row. */
export function simplifyExists(query: Query): Query | undefined {
  const unlimited = { ...query, limit: undefined };
  const isAggregated =
    query.aggregates.length > 0 || !!query.having || (query.isGrouped && query.groupBy.length === 0);
  if (isAggregated || query.limit === 0 || isLimited(unlimited) || windowsOf(query).length > 0)
    return undefined;
  return { ...unlimited, outputs: [], isGrouped: false, groupBy: [], distinct: false, orderBy: [] };
}

/** `EXISTS (SELECT FROM t WHERE t.x = o.x)` as `o.x = ANY (SELECT t.x FROM t)`, if that leaves it uncorrelated. */
export function existsAsAny(call: Call, query: Query): Call | undefined {
  if (!isPlain(query) || query.from.conditions.some(isVolatile)) return undefined;
  const keys = query.from.conditions.map(correlatedKey);
  const pairs = keys.filter((key) => key !== undefined);
  const uncorrelated: Query = {
    ...query,
    from: { ...query.from, conditions: query.from.conditions.filter((_, i) => !keys[i]) },
    outputs: pairs.map(({ own }) => ({ name: "?column?", expression: own })),
  };
  if (pairs.length === 0 || slotsOf(uncorrelated).length > 0) return undefined;
  const values = passedBy(call);
  const args = pairs.map(({ passed }) =>
    replaceIn(passed, (node) => (node.kind === "outer" ? values[node.slot] : undefined)),
  );
  return { ...call, test: "any", operator: "=", operands: args.length, args, query: uncorrelated };
}

function correlatedKey(condition: Expression): { passed: Expression; own: Expression } | undefined {
  if (condition.kind !== "compare" || condition.operator !== "=") return undefined;
  const [passed, own] = slotsIn(condition.args[0]).length > 0 ? condition.args : condition.args.toReversed();
  return slotsIn(passed).length > 0 && relationsOf(passed) === 0 && !hasSubplan(passed)
    ? { passed, own }
    : undefined;
}
