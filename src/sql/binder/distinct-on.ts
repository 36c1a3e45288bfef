import { collect, comparison, constant, distinctExpressions, type Expression, keyOf } from "../expression.ts";
import type { Query } from "../query.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { Token } from "../tokens.ts";
import { asSubquery } from "./derived.ts";

/** DISTINCT ON: a subquery numbers the rows of each group in the query's order, and the first are kept. */
export function firstOfEach(query: Query, written: readonly Expression[], at: Token): Query {
  const keys = distinctExpressions(written);
  const isKey = (expression: Expression) => keys.some((key) => keyOf(key) === keyOf(expression));
  const sorted = distinctExpressions(query.orderBy.map(({ expression }) => expression));
  if (!sorted.slice(0, keys.length).every(isKey))
    throw new SqlError("SELECT DISTINCT ON expressions must match initial ORDER BY expressions", at);
  if ([...keys, ...sorted].some((key) => collect(key, "window").length > 0))
    throw unsupported("DISTINCT ON in the order of a window function", at);

  const rest = query.orderBy.filter(({ expression }) => !isKey(expression));
  const number: Expression = {
    kind: "window",
    type: "bigint",
    name: "row_number",
    partitionKeys: keys.length,
    directions: rest.map(({ descending, nullsFirst }) => ({ descending, nullsFirst })),
    args: [...keys, ...rest.map(({ expression }) => expression)],
  };
  // No two of the rows that are kept agree on the keys, so the keys alone order them.
  const order = query.orderBy.filter(({ expression }) => isKey(expression));
  const outputs = [...query.outputs];
  const positions = order.map(({ expression }) => {
    const listed = outputs.findIndex((output) => keyOf(output.expression) === keyOf(expression));
    return listed >= 0 ? listed : outputs.push({ name: `key${outputs.length + 1}`, expression }) - 1;
  });
  // The estimator knows this form by the name of its last output.
  const outer = asSubquery({
    ...query,
    outputs: [...outputs, { name: "row_number", expression: number }],
    orderBy: [],
  });
  const isFirst = comparison(outer.outputs[outputs.length].expression, "=", constant(1, "integer"));
  return {
    ...outer,
    from: { ...outer.from, conditions: [isFirst] },
    outputs: outer.outputs.slice(0, query.outputs.length),
    orderBy: order.map((key, i) => ({ ...key, expression: outer.outputs[positions[i]].expression })),
  };
}
