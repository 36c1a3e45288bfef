import type { SqlType, Value } from "../catalog/values.ts";
import type { Expression } from "./expression.ts";
import { displayName } from "./keywords.ts";
import { columnOf, type Query } from "./query.ts";

export const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

function printConstant(value: Value | null, type: SqlType): string {
  if (value === null) return `NULL::${type}`;
  if (type === "boolean") return `${value === 1}`;
  return typeof value === "string" ? `${quoteText(value)}::${type}` : `${value}`;
}

function printElement(element: Expression): string {
  const value = element.kind === "constant" ? element.value : null;
  if (value === null) return "NULL";
  const needsQuotes = typeof value === "string" && /^$|^null$|[\s,{}"\\]/i.test(value);
  return needsQuotes ? `"${value.replaceAll(/["\\]/g, "\\$&")}"` : `${value}`;
}

/** An expression as PostgreSQL's EXPLAIN shows it. Columns of the relation `bare` go without their alias. */
export function printExpression(expression: Expression, query: Query, bare?: number): string {
  const args = expression.args.map((arg) => printExpression(arg, query, bare));
  const [a, b] = args;
  const not = "negated" in expression && expression.negated ? "NOT " : "";
  switch (expression.kind) {
    case "column": {
      const name = displayName(columnOf(query, expression).name);
      const isBare = expression.relation === bare || query.relations.length === 1;
      return isBare ? name : `${displayName(query.relations[expression.relation].alias)}.${name}`;
    }
    case "constant":
      return printConstant(expression.value, expression.type);
    case "cast":
      return `(${a})::${expression.type}`;
    case "negate":
      return `(- ${a})`;
    case "not":
      return `(NOT ${a})`;
    case "and":
    case "or":
      return `(${args.join(` ${expression.kind.toUpperCase()} `)})`;
    case "arithmetic":
    case "compare":
      return `(${a} ${expression.operator} ${b})`;
    case "distinct":
      return `(${a} IS ${not}DISTINCT FROM ${b})`;
    case "is":
      return `(${a} IS ${not}${expression.test.toUpperCase()})`;
    case "in": {
      const list = quoteText(`{${expression.args.slice(1).map(printElement).join()}}`);
      const type = expression.args.some((arg) => arg.type === "numeric")
        ? "numeric"
        : expression.args[1].type;
      return `(${a} ${not ? "<> ALL" : "= ANY"} (${list}::${type}[]))`;
    }
    case "like": {
      const pattern = expression.escape === "\\" ? b : `like_escape(${b}, ${quoteText(expression.escape)})`;
      return `(${a} ${not ? "!" : ""}~~${expression.ignoreCase ? "*" : ""} ${pattern})`;
    }
    case "aggregate":
      return `${expression.name}(${expression.distinct ? "DISTINCT " : ""}${a ?? "*"})`;
  }
}

/** Conditions that must all hold, or nothing if there are none. */
export function printConditions(
  conditions: readonly Expression[],
  query: Query,
  bare?: number,
): string | undefined {
  const printed = conditions.map((condition) => printExpression(condition, query, bare));
  return printed.length > 1 ? `(${printed.join(" AND ")})` : printed[0];
}
