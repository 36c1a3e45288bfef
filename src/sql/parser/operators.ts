import { SPATIAL_HINT } from "../functions/geometry.ts";
import { unsupported } from "../sql-error.ts";
import { type Comparison, isGeometricOperator, type QuantifiedOperator } from "../syntax.ts";
import { is, type Token } from "../tokens.ts";
import { readCastType } from "./operands.ts";
import type { Operator } from "./precedence.ts";
import { inParentheses, type Reader, readSubquery, seesSubquery } from "./reader.ts";

const COMPARISONS = ["=", "<>", "<", "<=", ">", ">="];
const ARITHMETIC = ["+", "-", "*", "/", "%", "^", "||"];
/** LIKE and its kin, as PostgreSQL prints them in the definitions of views and indexes. */
const LIKES = ["~~", "!~~", "~~*", "!~~*"];

/** Whether the operator is complete without an operand after it. */
export const isPostfix = ({ kind }: Operator): boolean =>
  kind === "cast" || kind === "is" || kind === "quantified";

/** The operator that follows an operand, if there is one. IN's list is left to be read. */
export function readOperator(reader: Reader): Operator | undefined {
  const { cursor } = reader;
  const at = cursor.tokens[cursor.index];
  if (cursor.accept("::")) return { kind: "cast", at, type: readCastType(cursor) };
  if (at.kind === "symbol") return is(at, "(", ")", ",", ".", "]") ? undefined : readSymbol(reader);
  if (is(at, "and", "or")) return { kind: "infix", at: cursor.take() };
  if (cursor.accept("escape")) return { kind: "escape", at };
  if (is(at, "isnull", "notnull")) {
    return { kind: "is", at: cursor.take(), test: "null", negated: at.value === "notnull" };
  }
  if (cursor.accept("is")) {
    const negated = cursor.accept("not");
    if (cursor.accept("distinct", "from")) return { kind: "distinct", at, negated };
    const test = (["null", "true", "false", "unknown"] as const).find((word) => cursor.accept(word));
    if (!test) throw cursor.error("IS takes NULL, TRUE, FALSE, UNKNOWN or DISTINCT FROM.");
    return { kind: "is", at, test, negated };
  }
  const negated = is(at, "not");
  const word = cursor.peek(Number(negated));
  if (!word || !is(word, "between", "in", "like", "ilike")) return undefined;
  cursor.index += 1 + Number(negated);
  if (word.value === "between") {
    return {
      kind: "between",
      at,
      negated,
      symmetric: !cursor.accept("asymmetric") && cursor.accept("symmetric"),
    };
  }
  if (word.value !== "in") return like(reader, at, negated, word.value === "ilike");
  if (!seesSubquery(cursor)) return { kind: "in", at, negated };
  const operator = { kind: "compare", operator: "=" } as const;
  return { kind: "quantified", at, negated, quantifier: "any", operator, set: readSubquery(reader) };
}

const OPERATOR_HINTS = new Map([
  ["==", 'Did you mean "="?'],
  ["<@>", SPATIAL_HINT],
]);

function readSymbol(reader: Reader): Operator {
  const at = reader.cursor.take();
  if (is(at, ...LIKES)) return like(reader, at, at.value.startsWith("!"), at.value.endsWith("*"));
  if (is(at, ...ARITHMETIC) || isGeometricOperator(at.value)) return { kind: "infix", at };
  if (is(at, ...COMPARISONS)) {
    return (
      quantified(reader, at, { kind: "compare", operator: at.value as Comparison }) ?? { kind: "infix", at }
    );
  }
  if (is(at, "[")) throw unsupported("an array subscript or a [bracketed] name", at);
  throw unsupported(`the operator ${at.value}`, at, OPERATOR_HINTS.get(at.value));
}

function like(reader: Reader, at: Token, negated: boolean, ignoreCase: boolean): Operator {
  const operator = { kind: "like", negated, ignoreCase } as const;
  return quantified(reader, at, operator) ?? { ...operator, at };
}

function quantified(reader: Reader, at: Token, operator: QuantifiedOperator): Operator | undefined {
  const { cursor } = reader;
  if (!is(cursor.peek(), "any", "some", "all")) return undefined;
  const quantifier = is(cursor.take(), "all") ? "all" : "any";
  const set = seesSubquery(cursor) ? readSubquery(reader) : inParentheses(cursor, () => reader.expression());
  return { kind: "quantified", at, negated: false, quantifier, operator, set };
}
