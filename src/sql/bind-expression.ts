import { isInteger, isNumber, isTemporal, type SqlType } from "../catalog/values.ts";
import { didYouMean } from "../errors.ts";
import {
  addInterval,
  cast,
  fold,
  inUtc,
  isUntyped,
  literal,
  noOperator,
  resolve,
  unify,
  widerNumber,
} from "./coercion.ts";
import { COMMUTED, comparison, constant, type Expression } from "./expression.ts";
import { parsePattern } from "./like.ts";
import { and, not, or } from "./logic.ts";
import type { Scope } from "./scope.ts";
import { SqlError, unsupported } from "./sql-error.ts";
import type { Comparison, Syntax, SyntaxOf } from "./syntax.ts";
import type { Token } from "./tokens.ts";
import { hasTimeZone, isPadded, TYPES_BY_NAME } from "./type-names.ts";

export interface Context {
  readonly scope: Scope;
  /** Names the place, where it is one in which aggregates are not allowed. */
  readonly noAggregatesIn?: string;
  /** Filled with where each column was written, for later errors. */
  readonly places: Map<Expression, Token>;
}

export function bindCondition(syntax: Syntax, context: Context, argumentOf: string): Expression {
  const bound = resolve(bindExpression(syntax, context), "boolean", syntax.at);
  if (bound.type === "boolean") return bound;
  throw new SqlError(`argument of ${argumentOf} must be type boolean, not type ${bound.type}`, syntax.at);
}

export function bindExpression(syntax: Syntax, context: Context): Expression {
  const { at } = syntax;
  const bind = (operand: Syntax) => bindExpression(operand, context);
  const negatedIf = (negated: boolean, condition: Expression) => (negated ? not(condition) : condition);
  const compare = (left: Syntax, operator: Comparison, right: Syntax) =>
    compared(unify([bind(left), bind(right)], [left.at, right.at], operator, at), operator, at);

  switch (syntax.kind) {
    case "literal":
      return literal(at);
    case "column": {
      const column = { ...context.scope.column(syntax.path) };
      context.places.set(column, at);
      return column;
    }
    case "star":
      throw new SqlError(
        'syntax error at or near "*"',
        at,
        "A star stands alone in the select list, or in count(*).",
      );
    case "cast":
      return bindCast(syntax, context);
    case "sign": {
      const operand = resolve(bind(syntax.operand), "double precision", syntax.operand.at);
      if (!isNumber(operand.type))
        throw new SqlError(`operator does not exist: ${syntax.operator} ${operand.type}`, at);
      return syntax.operator === "+"
        ? operand
        : fold({ kind: "negate", type: operand.type, args: [operand] }, at);
    }
    case "arithmetic":
      return bindArithmetic(syntax, context);
    case "compare":
      return compare(syntax.left, syntax.operator, syntax.right);
    case "between": {
      const { operand, low, high } = syntax;
      return negatedIf(syntax.negated, and([compare(operand, ">=", low), compare(operand, "<=", high)]));
    }
    case "distinct": {
      const args = unify([bind(syntax.left), bind(syntax.right)], [syntax.left.at, syntax.right.at], "=", at);
      return fold({ kind: "distinct", type: "boolean", negated: syntax.negated, args }, at);
    }
    case "in": {
      const written = [syntax.operand, ...syntax.list];
      const places = written.map((item) => item.at);
      const args = unify(written.map(bind), places, "=", at);
      const [operand, ...list] = args;
      if (list.length > 1 && list.every((item) => item.kind === "constant")) {
        return fold({ kind: "in", type: "boolean", negated: syntax.negated, args }, at);
      }
      return negatedIf(syntax.negated, or(list.map((item) => compared([operand, item], "=", at))));
    }
    case "like":
      return bindLike(syntax, context);
    case "is": {
      const { test, negated, operand } = syntax;
      const arg =
        test === "null" ? bind(operand) : bindCondition(operand, context, `IS ${test.toUpperCase()}`);
      return fold(
        { kind: "is", type: "boolean", test: test === "unknown" ? "null" : test, negated, args: [arg] },
        at,
      );
    }
    case "not":
      return not(bindCondition(syntax.operand, context, "NOT"));
    case "and":
    case "or": {
      const operands = syntax.operands.map((operand) =>
        bindCondition(operand, context, syntax.kind.toUpperCase()),
      );
      return syntax.kind === "and" ? and(operands) : or(operands);
    }
    case "call":
      return bindAggregate(syntax, context);
  }
}

/** A comparison with any constant on the right, where the rest of planlab looks for it. */
function compared([left, right]: readonly Expression[], operator: Comparison, at: Token): Expression {
  if (left.kind === "constant" && right.kind !== "constant")
    return compared([right, left], COMMUTED[operator], at);
  if (right.kind !== "constant") return comparison(left, operator, right);
  if (right.value === null) return constant(null, "boolean");
  if (left.kind === "cast" && left.type === "timestamp") {
    // A date against a timestamp: compare dates instead, so that statistics and indexes apply.
    const date = constant(`${right.value}`.slice(0, 10), "date");
    if (`${right.value}`.endsWith(" 00:00:00")) return comparison(left.args[0], operator, date);
    if (operator !== "=" && operator !== "<>")
      return comparison(left.args[0], operator[0] === "<" ? "<=" : ">", date);
  }
  return fold(comparison(left, operator, right), at);
}

function bindCast({ at, operand, type: name }: SyntaxOf<"cast">, context: Context): Expression {
  const type = TYPES_BY_NAME.get(name.name);
  if (name.name === "interval")
    throw unsupported("an interval, unless added to or taken from a constant,", at);
  if (!type || isPadded(name) || name.name === "real" || name.name === "float4") {
    const hint = type ? undefined : didYouMean(name.name, TYPES_BY_NAME.keys());
    throw unsupported(`a cast to ${name.name}`, name.token, hint);
  }
  if (name.modifiers.length > 0) throw unsupported("a cast to a type with a length or precision", name.token);
  const bound = bindExpression(operand, context);
  return cast(hasTimeZone(name) ? inUtc(bound) : bound, type, operand.kind === "literal" ? operand.at : at);
}

function bindArithmetic({ at, operator, left, right }: SyntaxOf<"arithmetic">, context: Context): Expression {
  let a = bindExpression(left, context);
  if (
    right.kind === "cast" &&
    right.type.name === "interval" &&
    right.operand.at.kind === "string" &&
    "+-".includes(operator)
  ) {
    return addInterval(a, operator === "+" ? 1 : -1, right.operand.at);
  }
  let b = bindExpression(right, context);
  const result = (type: SqlType, args: readonly Expression[]) =>
    fold({ kind: "arithmetic", type, operator, args }, at);
  if (operator === "||") {
    if (a.type !== "text" && b.type !== "text") throw noOperator(a.type, operator, b.type, at);
    return result("text", [cast(a, "text", at), cast(b, "text", at)]);
  }
  [a, b] = [resolve(a, b.type, left.at), resolve(b, a.type, right.at)];
  if (isNumber(a.type) && isNumber(b.type)) {
    const type = widerNumber(a.type, b.type);
    if (operator === "%" && type === "double precision") throw noOperator(a.type, operator, b.type, at);
    if ("/%".includes(operator) && b.kind === "constant" && b.value === 0)
      throw new SqlError("division by zero", at);
    return result(type, [a, b]);
  }
  if (a.type === "date" && isInteger(b.type) && "+-".includes(operator)) return result("date", [a, b]);
  if (isInteger(a.type) && b.type === "date" && operator === "+") return result("date", [b, a]);
  if (a.type === "date" && b.type === "date" && operator === "-") return result("integer", [a, b]);
  if (isTemporal(a.type) && isTemporal(b.type) && operator === "-")
    throw unsupported("the difference of timestamps", at);
  throw noOperator(a.type, operator, b.type, at);
}

function bindLike(syntax: SyntaxOf<"like">, context: Context): Expression {
  const { at, negated, ignoreCase } = syntax;
  const args = [syntax.operand, syntax.pattern].map((arg) =>
    resolve(bindExpression(arg, context), "text", arg.at),
  );
  if (args.some(({ type }) => type !== "text")) {
    throw new SqlError(
      `operator does not exist: ${args[0].type} ${ignoreCase ? "ILIKE" : "LIKE"} ${args[1].type}`,
      at,
    );
  }
  const escape = syntax.escape?.at.value ?? "\\";
  if (syntax.escape && (syntax.escape.at.kind !== "string" || Array.from(escape).length > 1)) {
    throw new SqlError("ESCAPE takes one character in quotes, or none", syntax.escape.at);
  }
  if (args[1].kind === "constant" && !parsePattern(`${args[1].value ?? ""}`, escape)) {
    throw new SqlError("LIKE pattern must not end with escape character", syntax.pattern.at);
  }
  return fold({ kind: "like", type: "boolean", negated, ignoreCase, escape, args }, at);
}

function bindAggregate({ at, distinct, args: written }: SyntaxOf<"call">, context: Context): Expression {
  const name = at.value;
  if (context.noAggregatesIn)
    throw new SqlError(`aggregate functions are not allowed in ${context.noAggregatesIn}`, at);
  if (written.length !== 1) throw new SqlError(`${name}() takes one argument`, at);
  if (name === "count" && !distinct && written[0].kind === "star") {
    // With inner joins only, a whole row is never NULL.
    context.scope.columnsOf(written[0].path);
    return { kind: "aggregate", type: "bigint", name, distinct, args: [] };
  }
  const arg = bindExpression(written[0], { ...context, noAggregatesIn: "another aggregate" });
  const type = aggregateType(name, arg.type);
  if (!type)
    throw new SqlError(`function ${name}(${isUntyped(arg) ? "unknown" : arg.type}) does not exist`, at);
  return { kind: "aggregate", type, name, distinct, args: [arg] };
}

function aggregateType(name: string, of: SqlType): SqlType | undefined {
  if (name === "count") return "bigint";
  if (name === "min" || name === "max") return of === "boolean" ? undefined : of;
  if (!isNumber(of)) return undefined;
  return name === "sum" && (of === "smallint" || of === "integer") ? "bigint" : widerNumber(of, "numeric");
}
