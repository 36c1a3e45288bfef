import { fold, resolve, unify } from "../coercion.ts";
import { COMMUTED, comparison, constant, type Expression } from "../expression.ts";
import { parsePattern } from "../like.ts";
import { and, not, or } from "../logic.ts";
import { SqlError } from "../sql-error.ts";
import type { Comparison, Syntax, SyntaxOf } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import type { Context } from "./context.ts";
import { bindElapsed } from "./intervals.ts";
import { bindExpression } from "./parts.ts";

/**
 * What goes on the right of a comparison, the better known last. An outer value stays where it was written,
 * because once its subquery is pulled up, that order decides the first member of an equivalence class.
 */
const FIXED: readonly Expression["kind"][] = ["parameter", "constant"];

const negatedIf = (negated: boolean, condition: Expression) => (negated ? not(condition) : condition);

/** Operands in types that compare. SQLite writes booleans as 0 and 1. */
export function bindOperands(written: readonly Syntax[], operator: string, at: Token, context: Context) {
  const bound = written.map((operand) => bindExpression(operand, context));
  const takesFlags = context.environment.isStored && bound.some(({ type }) => type === "boolean");
  const operands = bound.map((operand) =>
    takesFlags && operand.kind === "constant" && (operand.value === 0 || operand.value === 1)
      ? constant(operand.value, "boolean")
      : operand,
  );
  return unify(
    operands,
    written.map((operand) => operand.at),
    operator,
    at,
  );
}

export function bindComparison(
  left: Syntax,
  operator: Comparison,
  right: Syntax,
  at: Token,
  context: Context,
): Expression {
  const operands =
    bindElapsed(left, right, context) ??
    bindElapsed(right, left, context)?.toReversed() ??
    bindOperands([left, right], operator, at, context);
  return compared(operands, operator, at);
}

/** A comparison with any fixed value on the right, where the rest of planlab looks for it. */
export function compared([left, right]: readonly Expression[], operator: Comparison, at: Token): Expression {
  if (FIXED.indexOf(left.kind) > FIXED.indexOf(right.kind))
    return compared([right, left], COMMUTED[operator], at);
  if (right.kind !== "constant") return comparison(left, operator, right);
  if (right.value === null) return constant(null, "boolean");
  // As in PostgreSQL, `flag = false` is `NOT flag`, which costs no operator and is estimated differently.
  if (right.type === "boolean" && (operator === "=" || operator === "<>"))
    return negatedIf((operator === "=") !== (right.value === 1), left);
  if (left.kind === "cast" && left.type === "timestamp" && left.args[0].type === "date") {
    // A date against a timestamp: compare dates instead, so that statistics and indexes apply.
    const date = constant(`${right.value}`.slice(0, 10), "date");
    if (`${right.value}`.endsWith(" 00:00:00")) return comparison(left.args[0], operator, date);
    if (operator !== "=" && operator !== "<>")
      return comparison(left.args[0], operator[0] === "<" ? "<=" : ">", date);
  }
  return fold(comparison(left, operator, right), at);
}

export function bindBetween(syntax: SyntaxOf<"between">, context: Context): Expression {
  const { at, operand, low, high } = syntax;
  const within = (from: Syntax, to: Syntax) =>
    and([bindComparison(operand, ">=", from, at, context), bindComparison(operand, "<=", to, at, context)]);
  return negatedIf(
    syntax.negated,
    syntax.symmetric ? or([within(low, high), within(high, low)]) : within(low, high),
  );
}

/** Constants and parameters stay a list, and the other values are compared one by one. */
export function bindIn({ at, negated, ...syntax }: SyntaxOf<"in">, context: Context): Expression {
  const [operand, ...list] = bindOperands([syntax.operand, ...syntax.list], "=", at, context);
  const isListed = ({ kind }: Expression) => kind === "constant" || kind === "parameter";
  const listed = list.filter(isListed);
  const equals = (item: Expression) => compared([operand, item], "=", at);
  if (listed.length < 2) return negatedIf(negated, or(list.map(equals)));
  const inList = fold({ kind: "in", type: "boolean", negated: false, args: [operand, ...listed] }, at);
  const others = list.filter((item) => !isListed(item));
  return negatedIf(negated, others.length > 0 ? or([inList, ...others.map(equals)]) : inList);
}

export function bindLike(syntax: SyntaxOf<"like">, context: Context): Expression {
  const { at, negated, ignoreCase } = syntax;
  const bind = (arg: Syntax) => resolve(bindExpression(arg, context), "text", arg.at);
  // PostgreSQL prints `p ESCAPE e` as like_escape(p, e).
  const { pattern: written } = syntax;
  const isPrinted = written.kind === "call" && written.name === "like_escape" && written.args.length === 2;
  const [pattern, escapeSyntax] = isPrinted ? written.args : [written, syntax.escape];
  const args = [bind(syntax.operand), bind(pattern)];
  if (args.some(({ type }) => type !== "text")) {
    throw new SqlError(
      `operator does not exist: ${args[0].type} ${ignoreCase ? "ILIKE" : "LIKE"} ${args[1].type}`,
      at,
    );
  }
  const given = escapeSyntax ? bind(escapeSyntax) : constant("\\", "text");
  const escape = given.kind === "constant" && given.type === "text" ? given.value : null;
  if (typeof escape !== "string" || Array.from(escape).length > 1) {
    throw new SqlError("ESCAPE takes one character in quotes, or none", escapeSyntax?.at ?? at);
  }
  if (args[1].kind === "constant" && !parsePattern(`${args[1].value ?? ""}`, escape)) {
    throw new SqlError("LIKE pattern must not end with escape character", pattern.at);
  }
  return fold({ kind: "like", type: "boolean", negated, ignoreCase, escape, args }, at);
}
