// Expressions as SQLite SQL that means what they mean in PostgreSQL.
import type { ColumnSchema } from "../../catalog/catalog.ts";
import { isInteger, type SqlType, type Value } from "../../catalog/values.ts";
import { type Expression, type ExpressionOf, windowOf } from "../../sql/expression.ts";
import { quoteName } from "../../sql/keywords.ts";
import { parsePattern } from "../../sql/like.ts";
import type { SortKey } from "../../sql/query.ts";
import { quoteText, spellCase, spellOver } from "../../sql/spell.ts";
import { named, type Naming } from "../naming.ts";
import { DECIMAL_FUNCTION, LIKE_FUNCTION } from "./functions.ts";
import { renderAggregate, renderCast, renderFunction } from "./render-calls.ts";

/** Reads a column that may hold anything as its type. What cannot be converted is NULL. */
export function convertStored(sql: string, type: SqlType): string {
  switch (type) {
    case "text":
      return `(CAST(${sql} AS TEXT) COLLATE BINARY)`;
    case "date":
      return `date(${sql}, 'auto')`;
    case "timestamp": {
      // SQLite's functions stop at milliseconds, so the fraction of a second in text is carried over as it is.
      const fraction = `substr(${sql}, 20, length(${sql}) - 19 - length(ltrim(substr(${sql}, 21), '0123456789')))`;
      const exact = `datetime(replace(${sql}, ${fraction}, '')) || rtrim(${fraction}, '.0')`;
      const rounded = `rtrim(rtrim(strftime('%Y-%m-%d %H:%M:%f', ${sql}, 'auto'), '0'), '.')`;
      return `(CASE WHEN ${sql} GLOB '????-??-??[ T]??:??:??.*' THEN ${exact} ELSE ${rounded} END)`;
    }
    case "boolean":
      return `(CASE WHEN lower(${sql}) IN ('1', 't', 'true', 'y', 'yes') THEN 1 WHEN lower(${sql}) IN ('0', 'f', 'false', 'n', 'no') THEN 0 END)`;
    case "bytea":
      return sql;
    default:
      return `(CASE WHEN typeof(${sql}) IN ('integer', 'real') THEN ${sql} END)`;
  }
}

export function readColumn({ name, type, irregular }: ColumnSchema, alias?: string): string {
  const sql = alias ? `${alias}.${quoteName(name)}` : quoteName(name);
  return irregular ? convertStored(sql, type) : sql;
}

function renderValue(value: Value | null): string {
  if (value === null) return "NULL";
  if (typeof value !== "string") return value < 0 ? `(${value})` : `${value}`;
  return value.includes("\0")
    ? `(${value.split("\0").map(quoteText).join(" || char(0) || ")})`
    : quoteText(value);
}

/** SQLite limits an expression's depth, and a chain is as deep as it is long. */
export function joinTerms(terms: readonly string[], operator: "AND" | "OR"): string {
  if (terms.length <= 32) return terms.join(` ${operator} `);
  const half = terms.length >> 1;
  return `(${joinTerms(terms.slice(0, half), operator)}) ${operator} (${joinTerms(terms.slice(half), operator)})`;
}

export const whereClause = (terms: readonly string[]): string =>
  terms.length > 0 ? ` WHERE ${joinTerms(terms, "AND")}` : "";

/** In a sum, decimals are left to SQLite's own fast arithmetic, and only the total is rounded. */
export function render(expression: Expression, naming: Naming, isSummed = false): string {
  const own = named(expression, naming);
  if (own !== undefined) return own;
  const isSum = expression.kind === "aggregate" && /sum|avg/.test(expression.name) && !expression.distinct;
  const staysSummed =
    isSummed && expression.type === "numeric" && expression.kind !== "function" && expression.kind !== "cast";
  const args = expression.args.map((arg) => render(arg, naming, isSum || staysSummed));
  const [a, b] = args;
  const not = "negated" in expression && expression.negated ? "NOT " : "";
  switch (expression.kind) {
    case "column":
    case "subquery":
    case "outer":
    case "parameter":
      throw new Error(`the statement has no name for this ${expression.kind}`);
    case "constant":
      return renderValue(expression.value);
    case "cast":
      return renderCast(a, expression.args[0].type, expression.type);
    case "negate":
      return `(- ${a})`;
    case "not":
      return `(NOT ${a})`;
    case "and":
    case "or":
      return `(${joinTerms(args, expression.kind === "and" ? "AND" : "OR")})`;
    case "arithmetic":
      return renderArithmetic(expression, a, b, isSummed);
    case "compare":
      return `(${a} ${expression.operator} ${b})`;
    case "distinct":
      return `(${a} IS ${not}DISTINCT FROM ${b})`;
    case "is":
      return `(${a} IS ${not}${{ null: "NULL", true: "1", false: "0" }[expression.test]})`;
    case "in":
      return `(${a} ${not}IN (${args.slice(1).join(", ")}))`;
    case "like": {
      const glob = globOf(expression);
      if (glob !== undefined) return `(${a} ${not}GLOB ${renderValue(glob)})`;
      return `(${not}${LIKE_FUNCTION}(${a}, ${b}, ${quoteText(expression.escape)}, ${Number(expression.ignoreCase)}))`;
    }
    case "case":
      return `(${spellCase(args)})`;
    case "function":
      return renderFunction(expression, args);
    case "aggregate":
      if (expression.filtered)
        return renderAggregate(expression, args.slice(0, -1), ` FILTER (WHERE ${args.at(-1)})`);
      return renderAggregate(expression, args, "", (argument) =>
        args.length <= 1 ? naming.aggregate?.(expression, argument) : undefined,
      );
    case "window": {
      const over = ` OVER ${spellOver(expression, args, renderDirection)}`;
      return renderAggregate(expression, args.slice(0, windowOf(expression).args.length), over);
    }
  }
}

/** SQLite's NULLs are the least values, and PostgreSQL's the greatest. */
const renderDirection = ({ descending, nullsFirst }: Omit<SortKey, "expression">): string =>
  `${descending ? " DESC" : ""} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;

/** SQLite's LIKE ignores case. Its GLOB does not. */
function globOf({ args: [, pattern], escape, ignoreCase }: ExpressionOf<"like">): string | undefined {
  if (ignoreCase || pattern.kind !== "constant" || pattern.value === null) return undefined;
  return parsePattern(`${pattern.value}`, escape)
    ?.map((part) => (part === "%" ? "*" : part === "_" ? "?" : part.character.replace(/[*?[]/, "[$&]")))
    .join("");
}

function renderArithmetic(
  { operator, type, args }: ExpressionOf<"arithmetic">,
  a: string,
  b: string,
  isSummed: boolean,
): string {
  if (type === "date") return `date(julianday(${a}) ${operator} ${b})`;
  if (args[0].type === "date") return `CAST(julianday(${a}) - julianday(${b}) AS INTEGER)`;
  if (isInteger(type) || type === "text") return `(${a} ${operator} ${b})`;
  if (type === "numeric" && (!isSummed || operator === "%"))
    return `${DECIMAL_FUNCTION}(${a}, '${operator}', ${b})`;
  // SQLite stores a whole numeric as an integer, and would divide it as one.
  return operator === "/" ? `(CAST(${a} AS REAL) / ${b})` : `(${a} ${operator} ${b})`;
}
