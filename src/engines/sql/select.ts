// Any bound query as SQL, in either dialect.
import { isInteger } from "../../catalog/values.ts";
import { collect, distinctExpressions, type Expression, keyOf, relationsOf } from "../../sql/expression.ts";
import { hasLimit, type Query, upperExpressions } from "../../sql/query.ts";
import type { Naming } from "../naming.ts";
import type { Dialect } from "../session.ts";
import { whereClause } from "../sqlite/render.ts";
import { unreachableColumn } from "./columns.ts";
import { writeFrom } from "./from.ts";
import { asWritten, type Layout } from "./row-source.ts";
import { numbered, Scope, type WriterOptions } from "./scope.ts";
import { namingIn } from "./subquery.ts";

/** All of a SELECT from its FROM to its HAVING, and how the select list names things. */
interface Level {
  readonly sql: string;
  readonly naming: Naming;
}

export const newStatement = (options: WriterOptions): Scope => new Scope(options, writeSelect);

/** A statement with the query's rows. A query with no outputs gets the constant 1. */
export function writeQuery(query: Query, dialect: Dialect): string {
  const scope = newStatement({ dialect });
  return scope.close(scope.select(asWritten(query)));
}

function writeSelect(layout: Layout, scope: Scope): string {
  const { query } = layout;
  const upper = upperExpressions(query);
  const from = writeFrom(layout, scope, upper);
  const aggregate = from.weight === undefined ? undefined : weighted(from.weight);
  let level: Level = { sql: from.sql, naming: namingIn(scope, layout, { column: from.column, aggregate }) };
  if (query.isGrouped) level = grouped(level, layout, scope);

  const outputs = query.outputs.map(({ expression }) => expression);
  const last = [...outputs, ...query.orderBy.map(({ expression }) => expression)];
  // Written inside a subquery, a window function would range over the subquery's rows.
  if (last.flatMap((root) => collect(root, "subquery")).some((call) => collect(call, "window").length > 0)) {
    const parts = partsOf(last, (node) => node.kind === "window" || !hasKind(node, "window"));
    level = computed(level, parts, layout, scope);
  }
  const render = (expression: Expression) => scope.spelling.render(expression, level.naming);
  const order = query.orderBy.flatMap(({ expression, descending, nullsFirst }) => {
    if (expression.kind === "constant") return [];
    const position = outputs.findIndex((output) => keyOf(output) === keyOf(expression)) + 1;
    return `${position || render(expression)}${descending ? " DESC" : ""} NULLS ${nullsFirst ? "FIRST" : "LAST"}`;
  });
  const limit = query.unknownLimit ? render(query.unknownLimit) : (query.limit ?? scope.spelling.noLimit);
  const offset = query.unknownOffset ? render(query.unknownOffset) : query.offset;
  return [
    `SELECT ${query.distinct ? "DISTINCT " : ""}${numbered(outputs.map(render))}${level.sql}`,
    order.length > 0 ? ` ORDER BY ${order.join(", ")}` : "",
    hasLimit(query) ? ` LIMIT ${limit}${offset === 0 ? "" : ` OFFSET ${offset}`}` : "",
  ].join("");
}

const hasKind = (root: Expression, kind: Expression["kind"]): boolean => collect(root, kind).length > 0;

/** The outermost nodes that `isPart` accepts, but for constants. */
function partsOf(roots: readonly Expression[], isPart: (node: Expression) => boolean): Expression[] {
  const within = (node: Expression): Expression[] =>
    node.kind === "constant" ? [] : isPart(node) ? [node] : node.args.flatMap(within);
  return distinctExpressions(roots.flatMap(within));
}

/** Computes some expressions in a subquery, from which they are read as columns. */
function computed(level: Level, parts: readonly Expression[], layout: Layout, scope: Scope): Level {
  const outputs = parts.map((part) => scope.spelling.render(part, level.naming));
  const alias = scope.alias("computed");
  const names = new Map(parts.map((part, i) => [keyOf(part), `${alias}.c${i}`]));
  return {
    sql: ` FROM (SELECT ${numbered(outputs)}${level.sql}) AS ${alias}`,
    naming: namingIn(scope, layout, { column: unreachableColumn, replace: (node) => names.get(keyOf(node)) }),
  };
}

export const COUNT_ALL: Expression = {
  kind: "aggregate",
  type: "bigint",
  args: [],
  name: "count",
  distinct: false,
};

function grouped(input: Level, layout: Layout, scope: Scope): Level {
  const { groupBy, having, outputs } = layout.query;
  const upper = upperExpressions(layout.query);
  const aggregates = distinctExpressions(upper.flatMap((root) => collect(root, "aggregate")));
  let level = input;
  // An aggregate that reads only the caller's values would be taken for one of the caller's.
  if (aggregates.some((call) => relationsOf(call) === 0 && hasKind(call, "outer"))) {
    const leaves = partsOf(upper, ({ kind }) => kind === "column" || kind === "outer");
    level = computed(level, leaves, layout, scope);
  }
  const render = (expression: Expression) => scope.spelling.render(expression, level.naming);
  const clause = (keys: readonly unknown[]) => (keys.length > 0 ? ` GROUP BY ${keys.join(", ")}` : "");
  // SQLite would read a constant key as a position.
  const sqliteKeys = () => groupBy.map((key) => (key.kind === "constant" ? "NULL" : render(key)));

  // It also takes a query for an aggregate one only if GROUP BY or the select list says so.
  const isPlain = groupBy.length > 0 || outputs.some(({ expression }) => hasKind(expression, "aggregate"));
  if (scope.isSqlite && isPlain && !upper.some((root) => hasKind(root, "subquery")))
    return {
      ...level,
      sql: `${level.sql}${clause(sqliteKeys())}${having ? ` HAVING ${render(having)}` : ""}`,
    };

  // Otherwise the groups are made first. A column that the keys determine is one more key.
  const written = new Set(groupBy.map(keyOf));
  const parts = partsOf(upper, (node) => written.has(keyOf(node)) || /^(aggregate|column)$/.test(node.kind));
  const keys = distinctExpressions([...groupBy, ...parts.filter(({ kind }) => kind !== "aggregate")]);
  const grouping = clause(scope.isSqlite ? sqliteKeys() : keys.map((_, i) => i + 1));
  const all = [...keys, ...(aggregates.length > 0 ? aggregates : [COUNT_ALL])];
  level = computed({ ...level, sql: level.sql + grouping }, all, layout, scope);
  return { ...level, sql: level.sql + whereClause(having ? [render(having)] : []) };
}

/** Whether an aggregate can be computed from rows that each stand for several. */
export const takesWeights = ({ name, distinct, filtered }: Query["aggregates"][number]): boolean =>
  distinct ||
  /^(min|max|bool_and|bool_or|every)$/.test(name) ||
  (!filtered && /^(count|sum|avg)$/.test(name));

const weighted =
  (weight: string): Naming["aggregate"] =>
  ({ name, distinct, type }, argument = "1") => {
    if (distinct || !/^(count|sum|avg)$/.test(name)) return undefined;
    const count = `sum(CASE WHEN ${argument} IS NOT NULL THEN ${weight} END)`;
    const sum = `sum(${argument} * ${weight})`;
    const value = name === "count" ? `coalesce(${count}, 0)` : name === "sum" ? sum : `(${sum} / ${count})`;
    return isInteger(type) ? `CAST(${value} AS bigint)` : value;
  };
