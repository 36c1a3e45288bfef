import type { Arithmetic, Entry } from "../../../cardinality/account/account.ts";
import { withoutUndefined } from "../../nodes.ts";
import type { DerivationStep } from "./derivation.ts";

export const DIGITS = 4;

const MOST_DIGITS = 17;

/** Whole numbers are kept whole, and a share near 1 keeps the digits that tell it from 1. */
export function numberText(x: number, digits = DIGITS): string {
  const size = Math.abs(x);
  // Such as a price that is a histogram's bound.
  if (size >= 1 && size < 1e15 && Number(x.toFixed(2)) === x) return `${x}`.replace(/^-/, "−");
  const nines = size > 0.9 && size < 1 - 1e-12 ? Math.floor(-Math.log10(1 - size)) : 0;
  const whole = size >= 1 && size < 1e15 ? Math.floor(Math.log10(size)) + 2 : 0;
  const rounded = Number(x.toPrecision(Math.min(MOST_DIGITS, Math.max(digits + nines, whole))));
  const text = size >= 1e15 || (size < 1e-6 && size > 0) ? rounded.toExponential() : `${rounded}`;
  return text.replace(/^-/, "−");
}

/** A difference of numbers that are close needs more digits to come out right. */
function numbersOf(arithmetic: Arithmetic, value: number, digits: number): string {
  const subtracts = arithmetic.some((part) => typeof part === "string" && part.includes("−"));
  const lost = subtracts && value !== 0 ? Math.floor(-Math.log10(Math.abs(value))) : 0;
  const kept = digits + Math.max(0, Math.min(4, lost));
  return arithmetic
    .map((part) =>
      typeof part === "string" ? part : part < 0 ? `(${numberText(part, kept)})` : numberText(part, kept),
    )
    .join("");
}

export const stepOf = ({ label, formula, arithmetic, value, note }: Entry, digits: number): DerivationStep =>
  withoutUndefined({
    Label: label,
    Formula: formula,
    Numbers: numbersOf(arithmetic, value, digits),
    // JSON has no −0.
    Value: value + 0,
    Note: note,
  });
