// Functions, casts and aggregates in SQLite's SQL. Its own are used where they mean the same: they are faster,
// and a statement that needs no others runs in any SQLite.
import { isInteger, type SqlType } from "../../catalog/values.ts";
import type { Metric } from "../../math/metric.ts";
import type { ExpressionOf } from "../../sql/expression.ts";
import { isVolatile } from "../../sql/functions/properties.ts";
import { spanOf } from "../../sql/spatial.ts";
import { quoteText } from "../../sql/spell.ts";
import { CALL_FUNCTION, CAST_FUNCTION, JOIN_FUNCTION, VARIANCE_FUNCTIONS } from "./functions.ts";

const SAME_MEANING: Readonly<Record<string, string>> = {
  coalesce: "coalesce",
  nullif: "nullif",
  abs: "abs",
  sign: "sign",
  floor: "floor",
  ceil: "ceil",
  ceiling: "ceil",
  length: "length",
  char_length: "length",
  character_length: "length",
  btrim: "trim",
  ltrim: "ltrim",
  rtrim: "rtrim",
  position: "instr",
  strpos: "instr",
};

const NOW = "rtrim(rtrim(strftime('%Y-%m-%d %H:%M:%f', 'now'), '0'), '.')";
const WITHOUT_ARGUMENTS: Readonly<Record<string, string>> = {
  now: NOW,
  current_timestamp: NOW,
  localtimestamp: NOW,
  current_date: "date('now')",
  // 53 random bits.
  random: "((random() & 9007199254740991) / 9007199254740992.0)",
};

/** Between the points (x, y) and (a, b). Under L∞, as in `greatest`, a NULL gives way to the other coordinate. */
export function renderDistance(metric: Metric, [x, y, a, b]: readonly string[]): string {
  if (metric === "l2") return `sqrt(pow(${x} - ${a}, 2) + pow(${y} - ${b}, 2))`;
  const gaps = [`abs(${x} - ${a})`, `abs(${y} - ${b})`];
  return metric === "l1" ? `(${gaps.join(" + ")})` : greaterOf(gaps);
}

const greaterOf = ([a, b]: readonly string[]): string => `coalesce(max(${a}, ${b}), ${a}, ${b})`;

/** Unlike AND, & gives NULL if either side is. */
const renderInBox = ([x, y, a, b, c, d]: readonly string[]): string =>
  `((${x} BETWEEN min(${a}, ${c}) AND max(${a}, ${c})) & (${y} BETWEEN min(${b}, ${d}) AND max(${b}, ${d})))`;

export function renderFunction(call: ExpressionOf<"function">, args: readonly string[]): string {
  const { name, type } = call;
  if (spanOf(call)?.metric === "linf" && !isVolatile(call)) return greaterOf(args);
  if (name === "point_distance") return renderDistance("l2", args);
  if (name === "in_circle") return `(${renderDistance("l2", args)} <= ${args[4]})`;
  if (name === "in_box") return renderInBox(args);
  if (Object.hasOwn(WITHOUT_ARGUMENTS, name)) return WITHOUT_ARGUMENTS[name];
  if (Object.hasOwn(SAME_MEANING, name)) return `${SAME_MEANING[name]}(${args.join(", ")})`;
  return `${CALL_FUNCTION}(${[quoteText(name), quoteText(type), ...args].join(", ")})`;
}

export function renderCast(sql: string, from: SqlType, to: SqlType): string {
  if (from === to) return sql;
  const isDouble = from === "double precision";
  if (
    from === "text" ||
    (to === "text" && (isDouble || from === "numeric")) ||
    (isDouble && to === "numeric")
  )
    return `${CAST_FUNCTION}(${sql}, '${from}', '${to}')`;
  if (to === "text")
    return from === "boolean"
      ? `(CASE ${sql} WHEN 1 THEN 'true' WHEN 0 THEN 'false' END)`
      : `CAST(${sql} AS TEXT)`;
  if (to === "date") return `substr(${sql}, 1, 10)`;
  if (to === "timestamp") return `(${sql} || ' 00:00:00')`;
  if (to === "boolean") return `(${sql} <> 0)`;
  if (to === "double precision") return `CAST(${sql} AS REAL)`;
  if (!isInteger(to) || isInteger(from)) return sql;
  if (from === "boolean") return `CAST(${sql} AS INTEGER)`;
  // round() goes through a double, which a large integer would not survive.
  const rounded = isDouble
    ? `WHEN abs(${sql} - trunc(${sql})) = 0.5 THEN 2 * round(${sql} / 2.0)`
    : `WHEN typeof(${sql}) = 'integer' THEN ${sql}`;
  return `CAST(CASE ${rounded} ELSE round(${sql}) END AS INTEGER)`;
}

const AGGREGATE_NAMES: Readonly<Record<string, string>> = {
  bool_and: "min",
  every: "min",
  bool_or: "max",
  string_agg: "group_concat",
  variance: VARIANCE_FUNCTIONS.sample,
  var_samp: VARIANCE_FUNCTIONS.sample,
  var_pop: VARIANCE_FUNCTIONS.population,
  stddev: VARIANCE_FUNCTIONS.sample,
  stddev_samp: VARIANCE_FUNCTIONS.sample,
  stddev_pop: VARIANCE_FUNCTIONS.population,
};

/**
 * An aggregate or window function. `suffix` is its FILTER or OVER clause, and `instead` may give another way
 * to compute it from its argument.
 */
export function renderAggregate(
  call: ExpressionOf<"aggregate" | "window">,
  args: readonly string[],
  suffix: string,
  instead?: (argument: string | undefined) => string | undefined,
): string {
  const { name, type } = call;
  const distinct = call.kind === "aggregate" && call.distinct ? "DISTINCT " : "";
  // SQLite allows DISTINCT only with one argument.
  if (distinct && name === "string_agg")
    return `${JOIN_FUNCTION}(json_group_array(DISTINCT ${args[0]})${suffix}, ${args[1]})`;
  const isDecimal = type === "numeric" && (name === "sum" || name === "avg");
  // As doubles, because a sum of SQLite's integers can overflow.
  const own = isDecimal && !distinct ? [`1.0 * ${args[0]}`] : args;
  const list = own.join(", ") || (name === "count" ? "*" : "");
  const plain = `${AGGREGATE_NAMES[name] ?? name}(${distinct}${list})${suffix}`;
  const sql = instead?.(own.at(0)) ?? (name.startsWith("stddev") ? `sqrt(${plain})` : plain);
  // In a window, SQLite gives a NUL character for a lone empty string. substr() stops at it.
  if (name === "string_agg" && call.kind === "window") return `substr(${sql}, 1)`;
  return isDecimal ? `(0 * ${sql} + CAST(format('%.15g', ${sql}) AS REAL))` : sql;
}
