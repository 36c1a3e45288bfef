import { fold, literal, parameter, resolve, unify } from "../coercion.ts";
import type { Expression } from "../expression.ts";
import { caseOf } from "../functions/call.ts";
import { castTo } from "../functions/casts.ts";
import { and, not, or } from "../logic.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import { isQuery, type Syntax, type SyntaxOf } from "../syntax.ts";
import { bindArithmetic, bindSign } from "./arithmetic.ts";
import { bindCall } from "./calls.ts";
import { bindColumn } from "./columns.ts";
import { bindBetween, bindComparison, bindIn, bindLike, bindOperands, compared } from "./comparisons.ts";
import type { Context } from "./context.ts";
import { refuseBareShape } from "./geometry.ts";
import { bindCondition, bindExpression } from "./parts.ts";
import { expandArrayTest, expandRowTest } from "./shorthands.ts";
import { bindQuantifiedSubquery, bindSubquery } from "./subqueries.ts";

export function bindAnyExpression(written: Syntax, context: Context): Expression {
  const syntax = expandRowTest(written) ?? written;
  const { at } = syntax;
  switch (syntax.kind) {
    case "literal":
      return literal(at);
    case "parameter": {
      const value = context.environment.parameters.get(at.value);
      if (value === undefined) return parameter(at.value);
      return literal(
        value === null ? { ...at, kind: "word", value: "null" } : { ...at, kind: "string", value },
      );
    }
    case "column":
      return bindColumn(syntax, context);
    case "star":
      throw new SqlError(
        'syntax error at or near "*"',
        at,
        "A star stands alone in the select list, or in count(*).",
      );
    case "row":
      throw unsupported("a row value, unless compared with another or before IN,", at);
    case "array":
      throw unsupported("an array, unless after ANY or ALL,", at);
    case "cast":
      refuseBareShape(syntax);
      return castTo(
        bindExpression(syntax.operand, context),
        syntax.type,
        syntax.operand.kind === "literal" ? syntax.operand.at : at,
      );
    case "sign":
      return bindSign(syntax, context);
    case "arithmetic":
      return bindArithmetic(syntax, context);
    case "compare":
      return bindComparison(syntax.left, syntax.operator, syntax.right, at, context);
    case "between":
      return bindBetween(syntax, context);
    case "distinct": {
      const args = bindOperands([syntax.left, syntax.right], "=", at, context);
      return fold({ kind: "distinct", type: "boolean", negated: syntax.negated, args }, at);
    }
    case "in":
      return bindIn(syntax, context);
    case "like":
      return bindLike(syntax, context);
    case "is":
      return bindTest(syntax, context);
    case "not":
      return not(bindCondition(syntax.operand, context, "NOT"));
    case "and":
    case "or": {
      const word = syntax.kind.toUpperCase();
      const operands = syntax.operands.map((operand) => bindCondition(operand, context, word));
      return syntax.kind === "and" ? and(operands) : or(operands);
    }
    case "case":
      return bindCase(syntax, context);
    case "call":
      refuseBareShape(syntax);
      return bindCall(syntax, context);
    case "subquery":
    case "exists":
      return bindSubquery(syntax, context);
    case "quantified":
      if (isQuery(syntax.set)) return bindQuantifiedSubquery(syntax, syntax.set, context);
      return bindExpression(expandArrayTest(syntax, syntax.set, context.environment), context);
  }
}

function bindTest({ at, test, negated, operand }: SyntaxOf<"is">, context: Context): Expression {
  const arg =
    test === "null"
      ? resolve(bindExpression(operand, context), "text", at)
      : bindCondition(operand, context, `IS ${test.toUpperCase()}`);
  return fold(
    { kind: "is", type: "boolean", test: test === "unknown" ? "null" : test, negated, args: [arg] },
    at,
  );
}

function bindCase({ at, operand, arms, otherwise }: SyntaxOf<"case">, context: Context): Expression {
  const bind = (syntax: Syntax) => bindExpression(syntax, context);
  const subject = operand && resolve(bind(operand), "text", operand.at);
  const conditionOf = (when: Syntax) =>
    subject
      ? compared(unify([subject, bind(when)], [at, when.at], "=", when.at), "=", when.at)
      : bindCondition(when, context, "CASE/WHEN");
  return caseOf(
    arms.map(({ when, result }) => [conditionOf(when), bind(result)]),
    otherwise && bind(otherwise),
    at,
  );
}
