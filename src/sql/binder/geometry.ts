// Points, circles and boxes. They stand only beside `<->`, `<@` and `@>`, and are bound as their coordinates.
import { parseValue } from "../../catalog/parse-value.ts";
import { isNumber } from "../../catalog/values.ts";
import { cast, isUntyped } from "../coercion.ts";
import { constant, type Expression } from "../expression.ts";
import { applyFunction } from "../functions/call.ts";
import { DOUBLE } from "../functions/definition.ts";
import { SPATIAL_HINT } from "../functions/geometry.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { Geometric, Syntax, SyntaxOf } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import { isShape, type Shape } from "../type-names.ts";
import type { Context } from "./context.ts";
import { bindExpression } from "./parts.ts";

const PAIR = String.raw`(?:#,#|\(#,#\))`;

/** How PostgreSQL reads each from text, where # is a number, and how each is built. */
const SHAPES: Record<Shape, { size: number; text: RegExp; parts: readonly ("point" | "number")[] }> = {
  point: { size: 2, text: new RegExp(`^${PAIR}$`), parts: ["number", "number"] },
  circle: {
    size: 3,
    text: new RegExp(String.raw`^(?:<${PAIR},#>|\(\(#,#\),#\)|${PAIR},#)$`),
    parts: ["point", "number"],
  },
  box: {
    size: 4,
    text: new RegExp(String.raw`^(?:${PAIR},${PAIR}|\(${PAIR},${PAIR}\))$`),
    parts: ["point", "point"],
  },
};

const FORMS: Record<Shape, string> = {
  point: "point(x, y)",
  circle: "circle(point(x, y), radius)",
  box: "box(point(x1, y1), point(x2, y2))",
};

/** A shape's coordinates, or any other value as it is. */
type Operand = { readonly at: Token } & (
  | { readonly shape: Shape; readonly coordinates: readonly Expression[] }
  | { readonly shape?: undefined; readonly value: Expression }
);

const typeOf = (operand: Operand): string =>
  operand.shape ?? (isUntyped(operand.value) ? "unknown" : operand.value.type);

/** The shape that a call builds or a cast names. */
function shapeOf(syntax: Syntax): Shape | undefined {
  const name = syntax.kind === "call" ? syntax.name : syntax.kind === "cast" ? syntax.type.name : "";
  return isShape(name) ? name : undefined;
}

export function refuseBareShape(syntax: Syntax): void {
  const shape = shapeOf(syntax);
  if (!shape) return;
  throw unsupported(
    `a ${shape}, unless beside ${shape === "point" ? "<->, " : ""}<@ or @>,`,
    syntax.at,
    SPATIAL_HINT,
  );
}

function readShape(text: string, shape: Shape, at: Token): Expression[] {
  const numbers: unknown[] = [];
  const outline = text
    .replaceAll(/[^\s,()<>]+/g, (number) => (numbers.push(parseValue(number, DOUBLE)), "#"))
    .replaceAll(/\s/g, "");
  const values = numbers.filter((number) => typeof number === "number");
  if (
    !SHAPES[shape].text.test(outline) ||
    values.length < numbers.length ||
    (shape === "circle" && values[2] < 0)
  )
    throw new SqlError(`invalid input syntax for type ${shape}: "${text}"`, at, `Write ${FORMS[shape]}.`);
  return values.map((value) => constant(value, DOUBLE));
}

/** Nothing unless the operand is that shape, or is a literal or parameter that can be read as one. */
function coordinatesOf(operand: Operand, shape: Shape): readonly Expression[] | undefined {
  if (operand.shape) return operand.shape === shape ? operand.coordinates : undefined;
  const { value, at } = operand;
  if (!isUntyped(value)) return undefined;
  if (value.kind === "constant") {
    if (value.value !== null) return readShape(`${value.value}`, shape, at);
    return Array<Expression>(SHAPES[shape].size).fill(constant(null, DOUBLE));
  }
  if (value.kind !== "parameter" || shape !== "point")
    throw unsupported(`a ${shape} as one parameter with no value`, at, `Write ${FORMS[shape]}.`);
  // PostgreSQL's own subscripts.
  return [0, 1].map((i) => ({ kind: "parameter", type: DOUBLE, args: [], name: `${value.name}[${i}]` }));
}

function numberOf(operand: Operand): readonly Expression[] | undefined {
  if (operand.shape || !(isUntyped(operand.value) || isNumber(operand.value.type))) return undefined;
  return [cast(operand.value, DOUBLE, operand.at)];
}

function build(call: SyntaxOf<"call">, shape: Shape, context: Context): readonly Expression[] {
  const { at, distinct, filter, over } = call;
  if (distinct || filter || over) {
    const clause = distinct ? "DISTINCT" : filter ? "FILTER" : "OVER";
    throw new SqlError(`${clause} specified, but ${shape} is not an aggregate function`, at);
  }
  const args = call.args.map((arg) => bindOperand(arg, context));
  const { parts } = SHAPES[shape];
  const given =
    args.length === parts.length
      ? parts.map((part, i) => (part === "point" ? coordinatesOf(args[i], part) : numberOf(args[i])))
      : [undefined];
  if (given.every((part) => part !== undefined)) return given.flat();
  const types = args.map(typeOf).join(", ");
  throw new SqlError(`function ${shape}(${types}) does not exist`, at, `Write ${FORMS[shape]}.`);
}

function bindOperand(syntax: Syntax, context: Context): Operand {
  const { at } = syntax;
  if (syntax.kind === "row") throw unsupported("a row value as a point", at, `Write ${FORMS.point}.`);
  const shape = shapeOf(syntax);
  if (shape && syntax.kind === "call") return { at, shape, coordinates: build(syntax, shape, context) };
  if (!shape || syntax.kind !== "cast") return { at, value: bindExpression(syntax, context) };
  const operand = bindOperand(syntax.operand, context);
  const coordinates = coordinatesOf(operand, shape);
  if (coordinates) return { at, shape, coordinates };
  throw unsupported(`a cast from ${typeOf(operand)} to ${shape}`, at, `Write ${FORMS[shape]}.`);
}

export function bindGeometric(
  { at, left, right }: SyntaxOf<"arithmetic">,
  operator: Geometric,
  context: Context,
): Expression {
  const written = [bindOperand(left, context), bindOperand(right, context)];
  const [first, second] = operator === "@>" ? written.toReversed() : written;
  const isDistance = operator === "<->";
  // A bare literal is read as a point only where PostgreSQL would not find it ambiguous.
  const isKnown = isDistance
    ? written.some(({ shape }) => shape === "point")
    : first.shape === "point" && (second.shape === "circle" || second.shape === "box");
  const point = isKnown ? coordinatesOf(first, "point") : undefined;
  const other = point && coordinatesOf(second, isDistance ? "point" : (second.shape as Shape));
  if (point && other)
    return applyFunction(isDistance ? "point_distance" : `in_${second.shape}`, [...point, ...other], at);
  const hint = isDistance
    ? "It takes two points, as in point(x, y) <-> point(a, b)."
    : `It takes a point and a circle or box, as in ${FORMS.point} <@ ${FORMS.circle}.`;
  throw unsupported(`the operator ${written.map(typeOf).join(` ${operator} `)}`, at, hint);
}
