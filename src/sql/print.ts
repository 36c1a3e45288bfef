import type { SqlType, Value } from "../catalog/values.ts";
import type { Expression, ExpressionOf } from "./expression.ts";
import { implicitCast, isWidenedDate } from "./functions/properties.ts";
import { displayName } from "./keywords.ts";
import { columnOf, type Query } from "./query.ts";
import { quoteText, spell, spellWindow } from "./spell.ts";

export { quoteText };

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

export interface PrintOptions {
  /** Whose columns go without an alias: one relation's, all or none. Left out, all if there is one relation. */
  readonly bare?: number | boolean;
  subquery?(call: ExpressionOf<"subquery">, operands: readonly string[]): string;
  outer?(slot: number): string;
  /** What follows OVER, in place of the whole definition. */
  window?(call: ExpressionOf<"window">): string;
  /** Asked first at every node. */
  replace?(expression: Expression): string | undefined;
}

/** An expression as PostgreSQL's EXPLAIN shows it. */
export function printExpression(expression: Expression, query: Query, options: PrintOptions = {}): string {
  const replaced = options.replace?.(expression);
  if (replaced !== undefined) return replaced;
  const args = expression.args.map((arg, i) => {
    const printed = printExpression(isWidenedDate(expression, i) ? arg.args[0] : arg, query, options);
    const type = implicitCast(expression, i);
    return type ? `(${printed})::${type}` : printed;
  });
  switch (expression.kind) {
    case "column": {
      const { bare = query.relations.length === 1 } = options;
      const name = displayName(columnOf(query, expression).name);
      const isBare = bare === true || bare === expression.relation;
      return isBare ? name : `${displayName(query.relations[expression.relation].alias)}.${name}`;
    }
    case "constant":
      return printConstant(expression.value, expression.type);
    case "parameter":
      return expression.name;
    case "outer":
      return options.outer?.(expression.slot) ?? `$${expression.slot}`;
    case "subquery": {
      const operands = args.slice(0, expression.operands);
      return options.subquery?.(expression, operands) ?? printSubquery(expression, operands);
    }
    case "in": {
      const test = `${args[0]} ${expression.negated ? "<> ALL" : "= ANY"}`;
      if (expression.args.slice(1).some((arg) => arg.kind !== "constant"))
        return `(${test} (ARRAY[${args.slice(1).join(", ")}]))`;
      const list = quoteText(`{${expression.args.slice(1).map(printElement).join()}}`);
      const type = expression.args.some((arg) => arg.type === "numeric")
        ? "numeric"
        : expression.args[1].type;
      return `(${test} (${list}::${type}[]))`;
    }
    case "window":
      return spellWindow(expression, args, options.window?.(expression));
    default:
      return spell(expression, args);
  }
}

function printSubquery({ test, operator }: ExpressionOf<"subquery">, operands: readonly string[]): string {
  if (test === "scalar") return "(SubPlan)";
  if (test === "exists") return "EXISTS(SubPlan)";
  const left = operands.length > 1 ? `(${operands.join(", ")})` : operands[0];
  return `(${left} ${operator} ${test.toUpperCase()} (SubPlan))`;
}

/** Conditions that must all hold, or nothing if there are none. */
export function printConditions(
  conditions: readonly Expression[],
  query: Query,
  options?: PrintOptions,
): string | undefined {
  const printed = conditions.map((condition) => printExpression(condition, query, options));
  return printed.length > 1 ? `(${printed.join(" AND ")})` : printed[0];
}
