import type { SqlType, Value } from "../catalog/values.ts";
import { type BitSet, singleton } from "../math/bit-set.ts";
import type { Arithmetic, Comparison, Test } from "./syntax.ts";

export type AggregateName = "count" | "sum" | "avg" | "min" | "max";

/** A bound, typed expression. Constants are folded, BETWEEN is two comparisons, and NOT is pushed down. */
export type Expression = { readonly type: SqlType; readonly args: readonly Expression[] } & (
  | { readonly kind: "column"; readonly relation: number; readonly column: number; readonly zoned?: true }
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
  /** The operand, then two or more constants. */
  | { readonly kind: "in"; readonly negated: boolean }
  /** `escape` is one character, or none. */
  | {
      readonly kind: "like";
      readonly negated: boolean;
      readonly ignoreCase: boolean;
      readonly escape: string;
    }
  /** `count(*)` has no argument. */
  | { readonly kind: "aggregate"; readonly name: AggregateName; readonly distinct: boolean }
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
  collect(root, "column").reduce((set, column) => set | singleton(column.relation), 0);

export const conjunctsOf = (root: Expression): readonly Expression[] =>
  root.kind === "and" ? root.args : [root];

const keys = new WeakMap<Expression, string>();

/** Equal for expressions that are the same. */
export function keyOf(expression: Expression): string {
  let key = keys.get(expression);
  if (key === undefined) {
    const { args, ...own } = expression;
    const fields = Object.entries(own).map(
      ([name, value]) => `${name}:${typeof value === "string" ? JSON.stringify(value) : value}`,
    );
    keys.set(expression, (key = `${fields.toSorted().join()}(${args.map(keyOf).join()})`));
  }
  return key;
}

/** Without repeats, in order of first appearance. */
export const distinctExpressions = <T extends Expression>(expressions: readonly T[]): T[] => [
  ...new Map(expressions.map((expression) => [keyOf(expression), expression])).values(),
];
