// Conditions on arrays and rows, written out as plain ones. Each keeps its meaning under three-valued logic.
import { SqlError, unsupported } from "../sql-error.ts";
import { type Comparison, impliedLiteral, type Syntax, type SyntaxOf } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import type { Environment } from "./context.ts";

/** PostgreSQL's guess at the length of an array that it cannot see. */
const UNKNOWN_ARRAY_LENGTH = 10;

const ELEMENT = String.raw`\s*(?:"((?:[^"\\]|\\.)*)"|((?:[^\s",{}\\]|\\.)(?:(?:[^",{}\\]|\\.)*?)))\s*(,|\}\s*$)`;

export function expandArrayTest(
  syntax: SyntaxOf<"quantified">,
  array: Syntax,
  environment: Environment,
): Syntax {
  const { at, operand, operator, quantifier } = syntax;
  const list = elementsOf(array, environment);
  const isAny = quantifier === "any";
  if (list.length > 0 && operator.kind === "compare" && operator.operator === (isAny ? "=" : "<>"))
    return { kind: "in", at, negated: !isAny, operand, list };
  const operands = list.map((element): Syntax =>
    operator.kind === "like"
      ? { ...operator, at, operand, pattern: element }
      : { ...operator, at, left: operand, right: element },
  );
  return { kind: isAny ? "or" : "and", at, operands };
}

/** A NULL array compares as one that holds a NULL does. */
function elementsOf(array: Syntax, environment: Environment): readonly Syntax[] {
  const { at } = array;
  if (array.kind === "array") return array.elements;
  if (array.kind === "cast" && array.type.name.endsWith("[]")) {
    const type = { ...array.type, name: array.type.name.slice(0, -2) };
    return elementsOf(array.operand, environment).map((operand) => ({ kind: "cast", at, operand, type }));
  }
  if (array.kind === "literal" && at.kind === "string") return parseArray(at.value, at);
  if (array.kind === "literal" && at.value === "null") return [array];
  if (array.kind !== "parameter")
    throw unsupported("ANY or ALL of anything but a subquery or a written array", at);
  const value = environment.parameters.get(at.value);
  if (value !== undefined) return value === null ? [array] : parseArray(value, at);
  return Array.from({ length: UNKNOWN_ARRAY_LENGTH }, (_, i) => ({
    kind: "parameter",
    at: { ...at, value: `${at.value}[${i + 1}]` },
  }));
}

/** `{a,"b c",NULL}` */
function parseArray(text: string, at: Token): Syntax[] {
  if (/^\s*\{\s*\}\s*$/.test(text)) return [];
  if (/^\s*(\{\s*\{|\[)/.test(text)) throw unsupported("an array with bounds or more than one dimension", at);
  const elements: Syntax[] = [];
  const next = new RegExp(ELEMENT, "sy");
  next.lastIndex = /^\s*\{/.exec(text)?.[0].length ?? text.length;
  for (let match = next.exec(text); match; match = next.exec(text)) {
    const [, quoted, bare, after] = match as (string | undefined)[];
    const value = (quoted ?? bare ?? "").replaceAll(/\\(.)/gs, "$1");
    const isNull = bare?.toLowerCase() === "null";
    elements.push(isNull ? impliedLiteral(at, "word", "null") : impliedLiteral(at, "string", value));
    if (after !== ",") return elements;
  }
  throw new SqlError(`malformed array literal: "${text}"`, at);
}

/** What a condition on row values says of their fields, if it is such a condition. */
export function expandRowTest(syntax: Syntax): Syntax | undefined {
  const { at } = syntax;
  if (syntax.kind === "is" && syntax.test === "null" && syntax.operand.kind === "row")
    return { kind: "and", at, operands: syntax.operand.elements.map((operand) => ({ ...syntax, operand })) };
  if (syntax.kind === "in" && syntax.operand.kind === "row") {
    const { negated, operand: left } = syntax;
    const operands = syntax.list.map((right): Syntax => ({
      kind: "compare",
      at,
      operator: negated ? "<>" : "=",
      left,
      right,
    }));
    return { kind: negated ? "and" : "or", at, operands };
  }
  if (syntax.kind !== "compare" && syntax.kind !== "distinct") return undefined;
  const { left, right } = syntax;
  if (left.kind !== "row" || right.kind !== "row") return undefined;
  if (left.elements.length !== right.elements.length)
    throw new SqlError("unequal number of entries in row expressions", at);
  const fields = left.elements.map((field, i) => ({ ...syntax, left: field, right: right.elements[i] }));
  if (syntax.kind === "distinct") return { kind: syntax.negated ? "and" : "or", at, operands: fields };
  if (syntax.operator === "=" || syntax.operator === "<>")
    return { kind: syntax.operator === "=" ? "and" : "or", at, operands: fields };
  // The first fields that differ decide.
  return fields.reduceRight<Syntax | undefined>((later, field) => {
    if (!later) return field;
    const by = (operator: Comparison): Syntax => ({ ...field, kind: "compare", operator });
    const tie: Syntax = { kind: "and", at, operands: [by("="), later] };
    return { kind: "or", at, operands: [by(syntax.operator[0] as Comparison), tie] };
  }, undefined);
}
