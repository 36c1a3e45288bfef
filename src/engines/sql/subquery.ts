// Subqueries in expressions, and the naming that reaches them.
import type { ExpressionOf } from "../../sql/expression.ts";
import type { Query } from "../../sql/query.ts";
import type { Naming } from "../naming.ts";
import type { Layout } from "./row-source.ts";
import { columnNames, type Scope } from "./scope.ts";

/** SQLite takes a scalar subquery's first row. Given as a JSON path, this text makes it fail as PostgreSQL does. */
export const TOO_MANY_ROWS = "more than one row returned by a subquery used as an expression";

/** Completes a way of naming columns with what every expression of a query may need. */
export function namingIn(
  scope: Scope,
  layout: Layout,
  own: Pick<Naming, "column" | "aggregate" | "replace">,
): Naming {
  const naming: Naming = {
    ...own,
    replace(node) {
      const value = node.kind === "parameter" ? scope.options.values?.(node) : undefined;
      if (value) return scope.spelling.render(value, naming);
      scope.options.inspect?.(node);
      return own.replace?.(node);
    },
    outer: ({ slot }) => scope.slot(slot),
    parameter: ({ name, type }) => (scope.isSqlite ? sqliteParameter(name) : `CAST(${name} AS ${type})`),
    subquery(call) {
      const hashed = layout.hashed?.(call);
      if (hashed) return `(CASE WHEN ${scope.spelling.render(hashed, naming)} THEN 1 ELSE 0 END)`;
      const args = call.args.map((arg) => scope.spelling.render(arg, naming));
      const inner = scope.called(args.slice(call.operands));
      return writeCall(call, args.slice(0, call.operands), inner.select(layout.nested(call.query)), inner);
    },
  };
  return naming;
}

/** An element of an array parameter, `$1[2]`, needs a name of its own. */
export const sqliteParameter = (name: string): string => name.replace(/\[(\d+)\]$/, "_$1");

export const rowOf = (values: readonly string[]): string => `(${values.join(", ")})`;

const givesOneRow = ({ isGrouped, groupBy, limit }: Query): boolean =>
  (isGrouped && groupBy.length === 0) || (limit !== undefined && limit <= 1);

function writeCall(
  { test, operator = "=", query }: ExpressionOf<"subquery">,
  operands: readonly string[],
  select: string,
  scope: Scope,
): string {
  if (test === "exists") return `EXISTS (${scope.close(select)})`;
  if (test === "scalar") {
    if (!scope.isSqlite || givesOneRow(query)) return `(${scope.close(select)})`;
    const guard = `json_extract('0', CASE WHEN count(*) > 1 THEN '${TOO_MANY_ROWS}' ELSE '$' END)`;
    return `(${scope.close(`SELECT CASE ${guard} WHEN 0 THEN min(c0) END FROM (${select})`)})`;
  }
  const row = rowOf(operands);
  if (!scope.isSqlite) return `(${row} ${operator} ${test.toUpperCase()} (${scope.close(select)}))`;
  if (operator === (test === "any" ? "=" : "<>"))
    return `(${row} ${test === "all" ? "NOT " : ""}IN (${scope.close(select)}))`;

  // One row that passes decides ANY, and one that fails decides ALL. Without it, a NULL leaves the answer open.
  const { name } = scope.store("compared", select);
  const compared = `(${row} ${operator} ${rowOf(columnNames(operands.length).map((column) => `${name}.${column}`))})`;
  const gives = (value: string) => `EXISTS (SELECT 1 FROM ${name} WHERE ${compared} IS ${value})`;
  const [decided, otherwise] = test === "any" ? ["1", "0"] : ["0", "1"];
  const answer = `CASE WHEN ${gives(decided)} THEN ${decided} WHEN ${gives("NULL")} THEN NULL ELSE ${otherwise} END`;
  return `(${scope.close(`SELECT ${answer}`)})`;
}
