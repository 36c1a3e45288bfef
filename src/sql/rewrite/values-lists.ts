import type { Expression } from "../expression.ts";
import type { Query } from "../query.ts";
import { mapConditions, withFrom } from "./edit.ts";
import { isPlain, wholeSourceOf } from "./shape.ts";

/** `x IN (VALUES (1), (2))` is `x IN (1, 2)`, which statistics and indexes serve. */
export const valuesToLists = (query: Query): Query => withFrom(query, mapConditions(query.from, asList));

function asList(test: Expression): Expression {
  if (test.kind !== "subquery" || test.test !== "any" || test.operator !== "=" || test.operands > 1)
    return test;
  const source = isPlain(test.query) ? wholeSourceOf(test.query) : undefined;
  const list = source?.kind === "values" ? source.rows.flat() : [];
  if (list.length < 2 || list.some((item) => item.kind !== "constant")) return test;
  return { kind: "in", type: "boolean", negated: false, args: [test.args[0], ...list] };
}
