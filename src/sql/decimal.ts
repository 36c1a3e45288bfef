// `numeric` is exact in PostgreSQL and a double here. A decimal of up to 15 digits survives being a double, so
// each result is rounded back to the decimal that exact arithmetic gives: 0.06 + 0.01 is 0.07.
import { narrowInteger } from "../catalog/values.ts";

export type NumberOperator = "+" | "-" | "*" | "/" | "%";

export function integerArithmetic(
  operator: NumberOperator,
  a: number | bigint,
  b: number | bigint,
): number | bigint {
  const [x, y] = [BigInt(a), BigInt(b)];
  return narrowInteger(
    { "+": () => x + y, "-": () => x - y, "*": () => x * y, "/": () => x / y, "%": () => x % y }[operator](),
  );
}

export const doubleArithmetic = (operator: NumberOperator, x: number, y: number): number =>
  ({ "+": x + y, "-": x - y, "*": x * y, "/": x / y, "%": x % y })[operator];

function decimalPlaces(x: number): number {
  const [digits, exponent] = x.toExponential().split("e");
  return Math.max(0, (digits.split(".")[1]?.length ?? 0) - Number(exponent));
}

/** `b` must not be 0 for a division. */
export function decimalArithmetic(
  operator: NumberOperator,
  a: number | bigint,
  b: number | bigint,
): number | bigint {
  const [x, y] = [Number(a), Number(b)];
  if (Number.isInteger(x) && Number.isInteger(y) && operator !== "/") {
    const exact = integerArithmetic(operator, a, b);
    // SQLite's integers have 64 bits.
    return Math.abs(Number(exact)) < 2 ** 63 ? exact : Number(exact);
  }
  const result = doubleArithmetic(operator, x, y);
  if (operator === "/") return Number(result.toPrecision(15));
  const places =
    operator === "*" ? decimalPlaces(x) + decimalPlaces(y) : Math.max(decimalPlaces(x), decimalPlaces(y));
  const rounded = places > 100 ? result : Number(result.toFixed(places)) + 0;
  return operator === "%" && Math.abs(rounded) === Math.abs(y) ? 0 : rounded;
}

/** Moves the point, with none of the error of a multiplication. */
function shift(x: number, places: number): number {
  const [digits, exponent] = x.toExponential().split("e");
  return Number(`${digits}e${Number(exponent) + places}`);
}

/** Halves go away from zero, by the decimal digits and not the double's. `round` is given the magnitude. */
export function roundDecimal(x: number, places: number, round: (x: number) => number = Math.round): number {
  if (decimalPlaces(x) <= places) return x;
  // Adding 0 turns −0 into 0.
  return Math.sign(x) * shift(round(shift(Math.abs(x), places)), -places) + 0;
}

export const roundToEven = (x: number): number =>
  Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);

/** With no exponent, and none of the zeros at the end that a numeric's scale would add. */
export function printDecimal(x: number): string {
  if (!`${x}`.includes("e")) return `${x}`;
  const [mantissa, exponent] = Math.abs(x).toExponential().split("e");
  const [digits, power] = [mantissa.replace(".", ""), Number(exponent)];
  return (
    (x < 0 ? "-" : "") + (power > 0 ? digits.padEnd(power + 1, "0") : `0.${"0".repeat(-power - 1)}${digits}`)
  );
}

export function printDouble(x: number): string {
  const size = Math.abs(x);
  return size === 0 || (size >= 1e-4 && size < 1e15)
    ? `${x}`
    : x.toExponential().replace(/(?<=e.)\d$/, "0$&");
}
