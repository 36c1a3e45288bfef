// How EXPLAIN writes each operation, given its arguments' text. PostgreSQL reads the same text back.
import { type Expression, type ExpressionOf, windowOf } from "./expression.ts";
import { isGeometric } from "./functions/geometry.ts";
import { isNarrowingCast } from "./functions/registry.ts";
import { displayName } from "./keywords.ts";
import type { SortKey } from "./query.ts";

export const quoteText = (text: string): string => `'${text.replaceAll("'", "''")}'`;

type Operation = Exclude<
  Expression,
  { kind: "column" | "constant" | "parameter" | "outer" | "subquery" | "in" | "window" }
>;

export function spell(node: Operation, args: readonly string[]): string {
  const [a, b] = args;
  const not = "negated" in node && node.negated ? "NOT " : "";
  switch (node.kind) {
    case "cast":
      return `(${a})::${node.type}`;
    case "negate":
      return `(- ${a})`;
    case "not":
      return `(NOT ${a})`;
    case "and":
    case "or":
      return `(${args.join(` ${node.kind.toUpperCase()} `)})`;
    case "arithmetic":
    case "compare":
      return `(${a} ${node.operator} ${b})`;
    case "distinct":
      return `(${a} IS ${not}DISTINCT FROM ${b})`;
    case "is":
      return `(${a} IS ${not}${node.test.toUpperCase()})`;
    case "like": {
      const pattern = node.escape === "\\" ? b : `like_escape(${b}, ${quoteText(node.escape)})`;
      return `(${a} ${not ? "!" : ""}~~${node.ignoreCase ? "*" : ""} ${pattern})`;
    }
    case "case":
      return spellCase(args);
    case "function":
      return spellFunction(node, args);
    case "aggregate": {
      const own = node.filtered ? args.slice(0, -1) : args;
      const filter = node.filtered ? ` FILTER (WHERE ${args.at(-1)})` : "";
      return `${node.name}(${node.distinct ? "DISTINCT " : ""}${own.join(", ") || "*"})${filter}`;
    }
  }
}

export function spellCase(args: readonly string[]): string {
  const arms = args.slice(0, -1).map((arg, i) => `${i % 2 === 0 ? "WHEN" : "THEN"} ${arg}`);
  return `CASE ${arms.join(" ")} ELSE ${args.at(-1)} END`;
}

function spellFunction({ name, args: nodes }: ExpressionOf<"function">, args: readonly string[]): string {
  const [a, b, c] = args;
  const values = nodes.map((node) => (node.kind === "constant" ? `${node.value}` : ""));
  if (isNarrowingCast(name)) return `(${a})::${name}${args.length > 1 ? `(${values.slice(1).join()})` : ""}`;
  if (isGeometric(name)) return spellGeometric(name, nodes, args);
  switch (name) {
    case "coalesce":
    case "nullif":
    case "greatest":
    case "least":
      return `${name.toUpperCase()}(${args.join(", ")})`;
    case "current_date":
    case "current_timestamp":
    case "localtimestamp":
      return name.toUpperCase();
    case "add_interval":
    case "subtract_interval": {
      const interval = `${quoteText(values[1])}::interval`;
      return `(${a} ${name === "add_interval" ? "+" : "-"} ${c ? `(${c} * ${interval})` : interval})`;
    }
    case "seconds_between":
      return `EXTRACT(epoch FROM (${a} - ${b}))`;
    case "extract":
      return /^[a-z]+$/i.test(values[0]) ? `EXTRACT(${values[0]} FROM ${b})` : `"extract"(${a}, ${b})`;
    case "substring":
      return `SUBSTRING(${a} FROM ${b}${c ? ` FOR ${c}` : ""})`;
    case "position":
      return `POSITION((${b}) IN (${a}))`;
    default:
      return `${displayName(name)}(${args.join(", ")})`;
  }
}

/** A shape of constants is a literal, as PostgreSQL would have folded it. */
function spellGeometric(name: string, nodes: readonly Expression[], args: readonly string[]): string {
  const values = nodes.map((node) => (node.kind === "constant" ? Number(node.value) : NaN));
  const areKnown = (from: number, to?: number) => !values.slice(from, to).some(Number.isNaN);
  const point = (i: number) =>
    areKnown(i, i + 2) ? `'(${values[i]},${values[i + 1]})'::point` : `point(${args[i]}, ${args[i + 1]})`;
  const [, , a, b, c, d] = values;
  if (name === "point_distance") return `(${point(0)} <-> ${point(2)})`;
  if (name === "in_circle") {
    // PostgreSQL builds a circle of negative radius, but does not read one.
    const circle = areKnown(2) && c >= 0 ? `'<(${a},${b}),${c}>'::circle` : `circle(${point(2)}, ${args[4]})`;
    return `(${point(0)} <@ ${circle})`;
  }
  const corners = [Math.max, Math.min].map((end) => `(${end(a, c)},${end(b, d)})`);
  return `(${point(0)} <@ ${areKnown(2) ? `'${corners.join()}'::box` : `box(${point(2)}, ${point(4)})`})`;
}

type Direction = Omit<SortKey, "expression">;

/** What follows a sort key, leaving out what is PostgreSQL's default. */
const spellDirection = ({ descending, nullsFirst }: Direction): string =>
  (descending ? " DESC" : "") + (nullsFirst === descending ? "" : ` NULLS ${nullsFirst ? "FIRST" : "LAST"}`);

/** A window's definition, in parentheses. `args` are all of the call's. */
export function spellOver(
  call: ExpressionOf<"window">,
  args: readonly string[],
  direction = spellDirection,
): string {
  const keys = args.slice(windowOf(call).args.length);
  const partition = keys.slice(0, call.partitionKeys).join(", ");
  const order = call.directions.map((way, i) => keys[call.partitionKeys + i] + direction(way)).join(", ");
  const clauses = [partition && `PARTITION BY ${partition}`, order && `ORDER BY ${order}`, call.frame];
  return `(${clauses.filter(Boolean).join(" ")})`;
}

export function spellWindow(
  call: ExpressionOf<"window">,
  args: readonly string[],
  over = spellOver(call, args),
): string {
  const own = args.slice(0, windowOf(call).args.length).join(", ");
  return `${call.name}(${own || (call.name === "count" ? "*" : "")}) OVER ${over}`;
}
