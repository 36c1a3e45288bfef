import type { ColumnReference, Expression, ExpressionOf } from "../sql/expression.ts";

/** How a statement writes the parts of an expression that depend on the statement. */
export interface Naming {
  column(reference: ColumnReference): string;
  /** Another way to compute an aggregate that has no FILTER and at most one argument. */
  aggregate?(call: ExpressionOf<"aggregate">, argument: string | undefined): string | undefined;
  subquery?(call: ExpressionOf<"subquery">): string;
  outer?(reference: ExpressionOf<"outer">): string;
  parameter?(parameter: ExpressionOf<"parameter">): string;
  /** Asked first at every node, for values that the statement has computed already. */
  replace?(expression: Expression): string | undefined;
}

/** The SQL for a node that is the statement's to write, if it is one. */
export function named(expression: Expression, naming: Naming): string | undefined {
  const replaced = naming.replace?.(expression);
  if (replaced !== undefined) return replaced;
  switch (expression.kind) {
    case "column":
      return naming.column(expression);
    case "subquery":
      return naming.subquery?.(expression);
    case "outer":
      return naming.outer?.(expression);
    case "parameter":
      return naming.parameter?.(expression);
    default:
      return undefined;
  }
}
