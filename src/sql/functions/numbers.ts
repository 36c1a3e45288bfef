import { isInteger, type SqlType, type Value } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import { calculate, inRange } from "../arithmetic.ts";
import { roundDecimal, roundToEven } from "../decimal.ts";
import {
  type Definitions,
  DOUBLE,
  FRACTIONS,
  INTEGERS,
  NUMBERS,
  type ScalarFunction,
  signature,
} from "./definition.ts";

const keeping = (types: readonly SqlType[], count = 1) =>
  types.map((type) => signature(Array<SqlType>(count).fill(type), type));

/** A function whose result is seldom exact. A numeric one keeps the 15 digits that a double is sure of. */
const inexact = (
  compute: (...args: number[]) => number,
  signatures = keeping(FRACTIONS),
): ScalarFunction => ({
  signatures,
  compute(args, type) {
    const result = compute(...args.map(Number));
    if (!Number.isFinite(result)) throw new PlanlabError("value out of range: overflow");
    return type === "numeric" ? Number(result.toPrecision(15)) : result;
  },
});

const whole = (compute: (x: number) => number): ScalarFunction => ({
  signatures: keeping(FRACTIONS),
  compute: ([x]: readonly Value[]) => (typeof x === "number" ? compute(x) + 0 : x),
});

const toPlaces = (ofDouble: (x: number) => number, ofDigits: (x: number) => number): ScalarFunction => ({
  signatures: [...keeping(FRACTIONS), signature(["numeric", "integer"], "numeric")],
  compute([x, places = 0]: readonly Value[], type) {
    if (type === DOUBLE) return ofDouble(Number(x)) + 0;
    return typeof x === "bigint" && Number(places) >= 0
      ? x
      : roundDecimal(Number(x), Number(places), ofDigits);
  },
});

function positive(x: number): number {
  if (x > 0) return x;
  throw new PlanlabError(`cannot take logarithm of ${x === 0 ? "zero" : "a negative number"}`);
}

function logarithm(...args: number[]): number {
  const [first, second] = args.map((x) => Math.log10(positive(x)));
  if (args.length === 1) return first;
  if (first === 0) throw new PlanlabError("division by zero");
  return second / first;
}

const power = inexact(
  (x, y) => {
    if (x === 0 && y < 0) throw new PlanlabError("zero raised to a negative power is undefined");
    if (x < 0 && !Number.isInteger(y))
      throw new PlanlabError("a negative number raised to a non-integer power yields a complex result");
    return x ** y;
  },
  keeping(FRACTIONS, 2),
);

export const NUMBER_FUNCTIONS: Definitions = {
  abs: {
    signatures: keeping(NUMBERS),
    compute([x]: readonly (number | bigint)[], type) {
      const size = x < 0 ? -x : x;
      return isInteger(type) ? inRange(size, type) : size;
    },
  },
  sign: { signatures: keeping(FRACTIONS), compute: ([x]) => Math.sign(Number(x)) + 0 },
  floor: whole(Math.floor),
  ceil: whole(Math.ceil),
  ceiling: whole(Math.ceil),
  round: toPlaces(roundToEven, Math.round),
  trunc: toPlaces(Math.trunc, Math.trunc),
  mod: {
    signatures: keeping([...INTEGERS, "numeric"], 2),
    compute: ([x, y]: readonly Value[], type) => calculate("%", x, y, type),
  },
  power,
  pow: power,
  sqrt: inexact((x) => {
    if (x < 0) throw new PlanlabError("cannot take square root of a negative number");
    return Math.sqrt(x);
  }),
  exp: inexact(Math.exp),
  ln: inexact((x) => Math.log(positive(x))),
  log: inexact(logarithm, [...keeping(FRACTIONS), ...keeping(["numeric"], 2)]),
  log10: inexact(logarithm),
  pi: { signatures: [signature([], DOUBLE)], compute: () => Math.PI },
  random: { signatures: [signature([], DOUBLE)], volatility: "volatile" },
};
