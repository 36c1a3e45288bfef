// Works out a formula, and finds how many digits its numbers need for a reader to get the same result.
import { nextPowerOfTwo } from "../../../cost/hash-table.ts";
import { roundToEven } from "../../../math/numbers.ts";

const FUNCTIONS: Readonly<Record<string, (...values: number[]) => number>> = {
  ceil: Math.ceil,
  floor: Math.floor,
  round: roundToEven,
  min: Math.min,
  max: Math.max,
  sqrt: Math.sqrt,
  exp: Math.exp,
  ln: Math.log,
  log2: Math.log2,
  next_power_of_2: nextPowerOfTwo,
};

/** A name that is not a function's, nor a number's exponent. */
export const NAME = /\b[A-Za-z]\w*\b(?!\()/g;

const TOKEN = /[\d.]+(?:e[-+]\d+)?|\w+|\S/g;

/** The value of a formula that has only numbers. */
export function calculate(numbers: string): number {
  const tokens = numbers.match(TOKEN) ?? [];
  let at = 0;
  const skips = (token: string): boolean => tokens[at] === token && ++at > 0;
  const sum = (): number => {
    for (let value = product(); ;) {
      if (skips("+")) value += product();
      else if (skips("-")) value -= product();
      else return value;
    }
  };
  const product = (): number => {
    for (let value = power(); ;) {
      if (skips("×")) value *= power();
      else if (skips("/")) value /= power();
      else return value;
    }
  };
  const power = (): number => {
    const base = operand();
    return skips("^") ? base ** operand() : base;
  };
  const list = (): number[] => {
    const values = [sum()];
    while (skips(",")) values.push(sum());
    skips(")");
    return values;
  };
  const operand = (): number => {
    if (skips("-")) return -operand();
    if (skips("(")) return list()[0];
    const token = tokens[at++];
    return skips("(") ? FUNCTIONS[token](...list()) : Number(token);
  };
  return sum();
}

const DIGITS = 4;
const ALL_DIGITS = 17;

/** To so many significant digits, and never fewer than the two decimals of EXPLAIN's costs. */
function rounded(value: number, digits: number): number {
  const whole = Math.floor(Math.log10(Math.abs(value) || 1)) + 1;
  return Number(
    value.toPrecision(Math.min(ALL_DIGITS, Math.max(digits, Math.min(whole + digits - 2, digits + 11)))),
  );
}

/** A term's or a quantity's value as it is printed. */
export const formatFigure = (value: number): string => String(rounded(value, DIGITS));

const filled = (formula: string, valueOf: (name: string) => number): string =>
  formula.replaceAll(NAME, (name) => (valueOf(name) < 0 ? `(${valueOf(name)})` : String(valueOf(name))));

export const evaluate = (formula: string, valueOf: (name: string) => number): number =>
  calculate(filled(formula, valueOf));

/** Bounds and rounding that most often change nothing. */
const GUARD = /\bmax\([012], |\bround\(/g;

/** A formula without the guards that make no difference to these values. */
export function simplify(formula: string, valueOf: (name: string) => number): string {
  let text = formula;
  // From the right, so that the places of those still to come stay the same.
  for (const { 0: guard, index } of [...formula.matchAll(GUARD)].toReversed()) {
    const start = index + guard.length;
    const end = start + depthsOf(text.slice(start)).indexOf(-1);
    const [before, inner, after] = [text.slice(0, index), text.slice(start, end), text.slice(end + 1)];
    if (evaluate(inner, valueOf) !== evaluate(text.slice(index, end + 1), valueOf)) continue;
    const isOperand = depthsOf(inner).every((depth, i) => depth > 0 || inner[i] !== " ");
    const standsAlone = /(^|\(|, )$/.test(before) && /^($|[),])/.test(after);
    text = before + (isOperand || standsAlone ? inner : `(${inner})`) + after;
  }
  return text;
}

/** The brackets that are open after each character. */
export function depthsOf(text: string): number[] {
  let depth = 0;
  return text.split("").map((character) => (depth += Number(character === "(") - Number(character === ")")));
}

/** A formula with its numbers, rounded only as far as leaves `result` as it is printed. */
export function fillIn(formula: string, valueOf: (name: string) => number, result: number): string {
  for (let digits = DIGITS; ; digits++) {
    const numbers = filled(formula, (name) => rounded(valueOf(name), digits));
    if (digits === ALL_DIGITS || formatFigure(calculate(numbers)) === formatFigure(result)) return numbers;
  }
}
