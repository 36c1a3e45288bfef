import { unify } from "../coercion.ts";
import type { Expression, ExpressionOf } from "../expression.ts";
import { not } from "../logic.ts";
import type { Query } from "../query.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { QuerySyntax, SyntaxOf } from "../syntax.ts";
import type { Context } from "./context.ts";
import { convertOutputs } from "./derived.ts";
import { bindExpression, bindQuery } from "./parts.ts";

/** The query, and the values that it takes from this one. */
function bindCalled(syntax: QuerySyntax, context: Context): { query: Query; passed: Expression[] } {
  const caller = { context, passed: [] };
  return { query: bindQuery(syntax, { ...context.environment, caller }), passed: caller.passed };
}

/** EXISTS, or a scalar subquery. */
export function bindSubquery(syntax: SyntaxOf<"subquery" | "exists">, context: Context): Expression {
  const { subqueries } = context.level;
  const earlier = context.subqueries === "reuse" ? subqueries.get(syntax.text) : undefined;
  if (earlier) return earlier;
  const { query, passed } = bindCalled(syntax.query, context);
  const isScalar = syntax.kind === "subquery";
  if (isScalar && query.outputs.length !== 1)
    throw new SqlError("subquery must return only one column", syntax.at);
  const call: ExpressionOf<"subquery"> = {
    kind: "subquery",
    type: isScalar ? query.outputs[0].expression.type : "boolean",
    test: isScalar ? "scalar" : "exists",
    operands: 0,
    query,
    args: passed,
  };
  if (context.subqueries && !subqueries.has(syntax.text)) subqueries.set(syntax.text, call);
  return call;
}

export function bindQuantifiedSubquery(
  syntax: SyntaxOf<"quantified">,
  set: QuerySyntax,
  context: Context,
): Expression {
  const { at, operand, quantifier } = syntax;
  if (syntax.operator.kind === "like") throw unsupported("LIKE with ANY or ALL of a subquery", at);
  const { operator } = syntax.operator;
  const written = operand.kind === "row" ? operand.elements : [operand];
  if (written.length > 1 && (operator !== "=" || quantifier !== "any")) {
    if (operator !== "<>" || quantifier !== "all")
      throw unsupported(`a row before ${operator} ${quantifier.toUpperCase()}`, at);
    const equals = { kind: "compare", operator: "=" } as const;
    return not(bindQuantifiedSubquery({ ...syntax, quantifier: "any", operator: equals }, set, context));
  }
  const { query, passed } = bindCalled(set, context);
  if (query.outputs.length !== written.length)
    throw new SqlError(
      `subquery has too ${query.outputs.length > written.length ? "many" : "few"} columns`,
      at,
    );
  const bound = written.map((element) => bindExpression(element, context));
  const pair = (output: Expression, i: number) =>
    unify([bound[i], output], [written[i].at, set.at], operator, at);
  return {
    kind: "subquery",
    type: "boolean",
    test: quantifier,
    operator,
    operands: written.length,
    query: convertOutputs(query, (output, i) => pair(output, i)[1]),
    args: [...query.outputs.map(({ expression }, i) => pair(expression, i)[0]), ...passed],
  };
}
