import type { SqlType, Value } from "../catalog/values.ts";
import { type BitSet, singleton, union } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import type { Query, SortKey } from "./query.ts";
import type { Arithmetic, Comparison, Test } from "./syntax.ts";

/** A bound, typed expression. Constants are folded, BETWEEN is two comparisons, and NOT is pushed down. */
export type Expression = { readonly type: SqlType; readonly args: readonly Expression[] } &
  /** `standsIn` is set where text stands in for a type that is no string, such as uuid or an enum. */
  (
    | {
        readonly kind: "column";
        readonly relation: number;
        readonly column: number;
        readonly zoned?: true;
        readonly standsIn?: true;
      }
    /** A quoted literal or NULL is `untyped` until it meets a type. */
    | { readonly kind: "constant"; readonly value: Value | null; readonly untyped?: boolean }
    | { readonly kind: "cast" }
    | { readonly kind: "negate" }
    | { readonly kind: "not" }
    | { readonly kind: "and" }
    | { readonly kind: "or" }
    | { readonly kind: "arithmetic"; readonly operator: Arithmetic }
    | { readonly kind: "compare"; readonly operator: Comparison }
    | { readonly kind: "distinct"; readonly negated: boolean }
    | { readonly kind: "is"; readonly test: Exclude<Test, "unknown">; readonly negated: boolean }
    /** The operand, then two or more constants or parameters. */
    | { readonly kind: "in"; readonly negated: boolean }
    /** `escape` is one character, or none. */
    | {
        readonly kind: "like";
        readonly negated: boolean;
        readonly ignoreCase: boolean;
        readonly escape: string;
      }
    /** Each condition and its result in turn, and last the ELSE, which is always there. */
    | { readonly kind: "case" }
    /** A scalar function, COALESCE and NULLIF among them. `sql/functions` describes each. */
    | { readonly kind: "function"; readonly name: string }
    /** `count(*)` has no argument. If `filtered`, the last argument is the FILTER condition. */
    | {
        readonly kind: "aggregate";
        readonly name: string;
        readonly distinct: boolean;
        readonly filtered?: true;
      }
    /** The function's own arguments, then the PARTITION BY keys, then the ORDER BY keys. See `windowOf`. */
    | {
        readonly kind: "window";
        readonly name: string;
        readonly partitionKeys: number;
        readonly directions: readonly Omit<SortKey, "expression">[];
        /** As SQL, such as `ROWS BETWEEN 2 PRECEDING AND CURRENT ROW`, where it is not the default. */
        readonly frame?: string;
      }
    /** A parameter that was given no value. `name` is as it is printed: `$1` (also for the first `?`) or `:id`. */
    | { readonly kind: "parameter"; readonly name: string; readonly untyped?: boolean }
    /**
     * EXISTS, a scalar subquery, or `operands operator ANY | ALL (query)`; IN is `= ANY`, and NOT IN its `not`.
     * The first `operands` arguments are compared with the query's outputs. The rest are the values that it
     * takes from this query, so that a subquery names nothing outside itself.
     */
    | {
        readonly kind: "subquery";
        readonly test: "exists" | "scalar" | "any" | "all";
        readonly operator?: Comparison;
        readonly operands: number;
        readonly query: Query;
      }
    /** In a subquery, or in any FROM subquery within it: the value `args[operands + slot]` of its caller. */
    | { readonly kind: "outer"; readonly slot: number }
  );

export type ExpressionOf<Kind extends Expression["kind"]> = Extract<Expression, { readonly kind: Kind }>;
export type ColumnReference = ExpressionOf<"column">;

export const constant = (value: Value | null, type: SqlType): Expression => ({
  kind: "constant",
  type,
  args: [],
  value,
});

export const comparison = (left: Expression, operator: Comparison, right: Expression): Expression => ({
  kind: "compare",
  type: "boolean",
  operator,
  args: [left, right],
});

export const isNotNull = (operand: Expression): Expression => ({
  kind: "is",
  type: "boolean",
  test: "null",
  negated: true,
  args: [operand],
});

/** The operator that says the same with its operands swapped. */
export const COMMUTED: Record<Comparison, Comparison> = {
  "=": "=",
  "<>": "<>",
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};

/** The outermost nodes of a kind, in the order written. */
export function collect<Kind extends Expression["kind"]>(root: Expression, kind: Kind): ExpressionOf<Kind>[] {
  return root.kind === kind ? [root as ExpressionOf<Kind>] : root.args.flatMap((arg) => collect(arg, kind));
}

export const relationsOf = (root: Expression): BitSet =>
  root.kind === "column"
    ? singleton(root.relation)
    : root.args.reduce<BitSet>((set, arg) => union(set, relationsOf(arg)), 0);

/** Rebuilds an expression from the top. Where `replace` gives a node, that node is taken as it is. */
export function substitute(
  root: Expression,
  replace: (node: Expression) => Expression | undefined,
): Expression {
  const replaced = replace(root);
  if (replaced) return replaced;
  const args = root.args.map((arg) => substitute(arg, replace));
  return args.every((arg, i) => arg === root.args[i]) ? root : { ...root, args };
}

/** The parts of a window function's call. */
export function windowOf({ args, partitionKeys, directions }: ExpressionOf<"window">) {
  const firstOrdered = args.length - directions.length;
  return {
    args: args.slice(0, firstOrdered - partitionKeys),
    partitionBy: args.slice(firstOrdered - partitionKeys, firstOrdered),
    orderBy: directions.map((direction, i): SortKey => ({
      expression: args[firstOrdered + i],
      ...direction,
    })),
  };
}

export const conjunctsOf = (root: Expression): readonly Expression[] =>
  root.kind === "and" ? root.args : [root];

const keys = new WeakMap<Expression, string>();
/** Two subqueries are the same only if they are one object. */
const queryIds = new WeakMap<Query, number>();
let queryCount = 0;

/** Equal for expressions that are the same. */
export function keyOf(expression: Expression): string {
  let key = keys.get(expression);
  if (key === undefined) {
    const { args, ...own } = expression;
    const fields = Object.entries(own).flatMap(([name, value]: [string, unknown]) => {
      if (value === undefined) return [];
      if (name === "query") return `query:${remember(queryIds, value as Query, () => queryCount++)}`;
      return `${name}:${typeof value === "bigint" || typeof value === "number" ? value : JSON.stringify(value)}`;
    });
    keys.set(expression, (key = `${fields.toSorted().join()}(${args.map(keyOf).join()})`));
  }
  return key;
}

/** Without repeats, in order of first appearance. */
export const distinctExpressions = <T extends Expression>(expressions: readonly T[]): T[] => [
  ...new Map(expressions.map((expression) => [keyOf(expression), expression])).values(),
];
