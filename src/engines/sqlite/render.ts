// Expressions as SQLite SQL that means what they mean in PostgreSQL.
import type { ColumnSchema } from "../../catalog/catalog.ts";
import { isInteger, type SqlType, type Value } from "../../catalog/values.ts";
import type { ColumnReference, Expression, ExpressionOf } from "../../sql/expression.ts";
import { quoteName } from "../../sql/keywords.ts";
import { parsePattern } from "../../sql/like.ts";
import { quoteText } from "../../sql/print.ts";
import { columnOf, type Query } from "../../sql/query.ts";
import { DECIMAL_FUNCTION, LIKE_FUNCTION } from "./functions.ts";

/** How a statement names its columns, and computes its aggregates if not plainly. */
export interface Naming {
  column(reference: ColumnReference): string;
  aggregate?(call: ExpressionOf<"aggregate">, argument: string | undefined): string | undefined;
}

export const aliasOf = (relation: number): string => `r${relation}`;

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

/** Each column from its own table, under the relation's alias. */
export const plainNaming = (query: Query): Naming => ({
  column: (reference) => readColumn(columnOf(query, reference), aliasOf(reference.relation)),
});

export const tableOf = (query: Query, relation: number): string =>
  `${quoteName(query.relations[relation].table.name)} AS ${aliasOf(relation)}`;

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

export const withClause = (tables: readonly string[]): string =>
  tables.length > 0 ? `WITH ${tables.join(",\n  ")}\n` : "";

/** In a sum, decimals are left to SQLite's own fast arithmetic, and only the total is rounded. */
export function render(expression: Expression, naming: Naming, isSummed = false): string {
  const isSum = expression.kind === "aggregate" && /sum|avg/.test(expression.name) && !expression.distinct;
  const args = expression.args.map((arg) =>
    render(arg, naming, isSum || (isSummed && expression.type === "numeric")),
  );
  const [a, b] = args;
  const not = "negated" in expression && expression.negated ? "NOT " : "";
  switch (expression.kind) {
    case "column":
      return naming.column(expression);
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
    case "aggregate": {
      const { name, distinct, type } = expression;
      const isDecimal = type === "numeric" && (name === "sum" || name === "avg");
      // As doubles, because a sum of SQLite's integers can overflow.
      const argument = isDecimal && !distinct ? `1.0 * ${a}` : a;
      const sql =
        naming.aggregate?.(expression, argument) ??
        `${name}(${distinct ? "DISTINCT " : ""}${argument ?? "*"})`;
      return isDecimal ? `(0 * ${sql} + CAST(format('%.15g', ${sql}) AS REAL))` : sql;
    }
  }
}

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

function renderCast(sql: string, from: SqlType, to: SqlType): string {
  if (to === "text")
    return from === "boolean"
      ? `(CASE ${sql} WHEN 1 THEN 'true' WHEN 0 THEN 'false' END)`
      : `CAST(${sql} AS TEXT)`;
  if (to === "date") return `substr(${sql}, 1, 10)`;
  if (to === "timestamp") return `(${sql} || ' 00:00:00')`;
  if (to === "boolean") return `(${sql} <> 0)`;
  if (to === "double precision") return `CAST(${sql} AS REAL)`;
  if (!isInteger(to) || isInteger(from) || from === "boolean") return sql;
  const toEven = `CASE WHEN abs(${sql} - trunc(${sql})) = 0.5 THEN 2 * round(${sql} / 2.0) ELSE round(${sql}) END`;
  return `CAST(${from === "numeric" ? `round(${sql})` : toEven} AS INTEGER)`;
}

/** GROUP BY and HAVING. SQLite would read a constant key as a position. */
export function groupingClauses(query: Query, naming: Naming, withHaving = true): string {
  const keys = query.groupBy.map((key) => (key.kind === "constant" ? "NULL" : render(key, naming)));
  const having = query.having && withHaving ? ` HAVING ${render(query.having, naming)}` : "";
  return (keys.length > 0 ? ` GROUP BY ${keys.join(", ")}` : "") + having;
}

/** The select list. SQLite takes a query for an aggregate one only if that list says so. */
export function selectList(query: Query, naming: Naming): string {
  const outputs = query.outputs.map(({ expression }) => render(expression, naming));
  if (query.isGrouped && query.groupBy.length === 0)
    outputs[0] = `CASE WHEN count(*) >= 0 THEN ${outputs[0]} END`;
  return `${query.distinct ? "DISTINCT " : ""}${outputs.join(", ")}`;
}
