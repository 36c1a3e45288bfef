// A cast as it is written, to a type's name with any length or precision.
import { isNumber } from "../../catalog/values.ts";
import { didYouMean } from "../../errors.ts";
import { cast, inUtc } from "../coercion.ts";
import { constant, type Expression } from "../expression.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { Token } from "../tokens.ts";
import { hasTimeZone, isPadded, type TypeName, TYPES_BY_NAME } from "../type-names.ts";
import { applyFunction } from "./call.ts";

const LONGEST_VARCHAR = 10_485_760;
const REAL_BITS = 24;

export function castTo(operand: Expression, written: TypeName, at: Token): Expression {
  const { name, modifiers, token } = written;
  if (name === "interval")
    throw unsupported("an interval, unless added to or taken from a date or timestamp,", at);
  const type = TYPES_BY_NAME.get(name);
  if (!type) {
    // A name in quotes is the user's own, however like a built-in one it looks.
    const hint = token.kind === "name" ? undefined : didYouMean(name, TYPES_BY_NAME.keys());
    const isValue = operand.type === "text" && (operand.kind === "constant" || operand.kind === "parameter");
    // A column of a type that planlab lacks, such as uuid or an enum, is text. So is a value for it.
    if (isValue && !hint && !name.endsWith("[]")) return cast(operand, "text", at);
    throw unsupported(`a cast to ${name}`, token, hint);
  }

  const modifier = (position: number, what: string, least: number, most: number, otherwise = least) => {
    const value = modifiers.at(position) ?? otherwise;
    if (Number.isInteger(value) && value >= least && value <= most) return value;
    throw new SqlError(`${what} for type ${name} must be between ${least} and ${most}`, token);
  };
  // To the server this is a real conversion, which hides the column's statistics and indexes.
  const isPrinted = type === "text" && operand.kind === "column" && operand.standsIn;
  const converted = (): Expression =>
    isPrinted
      ? { kind: "cast", type, args: [operand] }
      : cast(hasTimeZone(written) ? inUtc(operand) : operand, type, at);
  const narrowed = (to: string, ...sizes: number[]) =>
    applyFunction(to, [converted(), ...sizes.map((size) => constant(size, "integer"))], at);

  const isText = type === "text" && name !== "text";
  const allowed = type === "numeric" ? 2 : Number(isText || type === "timestamp" || name === "float");
  if (modifiers.length > allowed) throw new SqlError(`invalid type modifier for type ${name}`, token);
  if (
    name === "real" ||
    name === "float4" ||
    (name === "float" && modifier(0, "precision", 1, 53, 53) <= REAL_BITS)
  ) {
    return applyFunction("real", [isNumber(operand.type) ? operand : converted()], at);
  }
  if (isPadded(written))
    return narrowed(
      "character",
      modifier(0, "length", 1, LONGEST_VARCHAR, name === "bpchar" ? LONGEST_VARCHAR : 1),
    );
  if (modifiers.length === 0 || name === "float") return converted();
  if (isText) return narrowed("character varying", modifier(0, "length", 1, LONGEST_VARCHAR));
  if (type === "timestamp") return narrowed("timestamp", modifier(0, "precision", 0, 6));
  return narrowed("numeric", modifier(0, "precision", 1, 1000), modifier(1, "scale", -1000, 1000, 0));
}
