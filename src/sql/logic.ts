// AND, OR and NOT, simplified as they are built. Every rewrite here holds under three-valued logic.
import { conjunctsOf, constant, type Expression, keyOf } from "./expression.ts";
import { isVolatile } from "./functions/properties.ts";
import type { Comparison } from "./syntax.ts";

const OPPOSITES: Record<Comparison, Comparison> = {
  "=": "<>",
  "<>": "=",
  "<": ">=",
  "<=": ">",
  ">": "<=",
  ">=": "<",
};

function connect(kind: "and" | "or", operands: readonly Expression[]): Expression {
  const neutral = kind === "and" ? 1 : 0;
  const seen = new Set<string>();
  const isNew = (operand: Expression) => seen.size < seen.add(keyOf(operand)).size || isVolatile(operand);
  const flat = operands.flatMap((operand) => (operand.kind === kind ? operand.args : operand)).filter(isNew);
  const args = flat.filter((operand) => operand.kind !== "constant" || operand.value !== neutral);
  const deciding = args.find((operand) => operand.kind === "constant" && operand.value !== null);
  if (deciding) return deciding;
  return args.length > 1 ? { kind, type: "boolean", args } : (args[0] ?? constant(neutral, "boolean"));
}

export const and = (operands: readonly Expression[]): Expression => connect("and", operands);

/** What every arm requires is moved out, so that a join condition repeated in each arm is still one. */
export function or(operands: readonly Expression[]): Expression {
  const whole = connect("or", operands);
  if (whole.kind !== "or") return whole;
  const arms = whole.args.map(conjunctsOf);
  const shared = arms[0].filter(
    (term) => arms.every((arm) => arm.some((other) => keyOf(other) === keyOf(term))) && !isVolatile(term),
  );
  if (shared.length === 0) return whole;
  const isShared = new Set(shared.map(keyOf));
  const rests = arms.map((arm) => and(arm.filter((term) => !isShared.has(keyOf(term)))));
  return and([...shared, connect("or", rests)]);
}

export function not(operand: Expression): Expression {
  switch (operand.kind) {
    case "constant":
      return constant(operand.value === null ? null : 1 - Number(operand.value), "boolean");
    case "not":
      return operand.args[0];
    case "and":
      return or(operand.args.map(not));
    case "or":
      return and(operand.args.map(not));
    case "compare":
      return { ...operand, operator: OPPOSITES[operand.operator] };
    case "distinct":
    case "is":
    case "in":
    case "like":
      return { ...operand, negated: !operand.negated };
    default:
      return { kind: "not", type: "boolean", args: [operand] };
  }
}
