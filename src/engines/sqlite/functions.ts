// PostgreSQL's meaning for what SQLite lacks or gets wrong. Each takes and gives SQLite's values.
import { compareValues, isInteger, narrowInteger, type SqlType, type Value } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import { convert } from "../../sql/arithmetic.ts";
import { decimalArithmetic, type NumberOperator } from "../../sql/decimal.ts";
import { compute } from "../../sql/evaluate.ts";
import { matchesLike } from "../../sql/like.ts";
import type { Connection } from "./connection.ts";
import { defineTreeFunctions } from "./rtree/functions.ts";
import { defineWithin } from "./within.ts";

export const LIKE_FUNCTION = "planlab_like";
export const DECIMAL_FUNCTION = "planlab_decimal";
export const CALL_FUNCTION = "planlab_call";
export const CAST_FUNCTION = "planlab_cast";
export const JOIN_FUNCTION = "planlab_join";
export const VARIANCE_FUNCTIONS = { sample: "planlab_var_samp", population: "planlab_var_pop" };

const EXACT = { deterministic: true, safeIntegers: true };

const read = (value: Value): Value => (typeof value === "bigint" ? narrowInteger(value) : value);

/**
 * A result as SQLite stores its type. An error gives NULL, as SQLite's own division by zero does: a count of
 * part of a query meets rows that the whole query's other conditions would have kept away.
 */
function stored(type: SqlType, work: () => Value | null): Value | null {
  try {
    const value = work();
    return typeof value === "number" && (isInteger(type) || type === "boolean") ? BigInt(value) : value;
  } catch (error) {
    if (error instanceof PlanlabError) return null;
    throw error;
  }
}

/** Sums of distances from the first value, which keeps them small and lets a window take a value back out. */
interface Moments {
  count: number;
  origin: number;
  sum: number;
  squares: number;
}

function defineVariance(connection: Connection, name: string, lostDegrees: number): void {
  const add = (sign: number) => (moments: Moments, value: unknown) => {
    if (typeof value !== "number") return moments;
    if (moments.count === 0) Object.assign(moments, { origin: value, sum: 0, squares: 0 });
    moments.count += sign;
    moments.sum += sign * (value - moments.origin);
    moments.squares += sign * (value - moments.origin) ** 2;
    return moments;
  };
  connection.aggregate(name, {
    deterministic: true,
    start: (): Moments => ({ count: 0, origin: 0, sum: 0, squares: 0 }),
    step: add(1),
    inverse: add(-1),
    result({ count, sum, squares }) {
      if (count <= lostDegrees) return null;
      const spread = squares - (sum * sum) / count;
      // What is left when equal values cancel is rounding error.
      return count === 1 || spread < squares * 1e-14 ? 0 : spread / (count - lostDegrees);
    },
  });
}

export function defineFunctions(connection: Connection): Connection {
  type Stored = number | bigint | null;
  defineVariance(connection, VARIANCE_FUNCTIONS.sample, 1);
  defineVariance(connection, VARIANCE_FUNCTIONS.population, 0);
  defineTreeFunctions(connection);
  defineWithin(connection);
  return connection
    .function(
      LIKE_FUNCTION,
      { deterministic: true },
      (text: string | null, pattern: string | null, escape: string, ignoreCase: number) =>
        text === null || pattern === null
          ? null
          : Number(matchesLike(text, pattern, escape, ignoreCase === 1)),
    )
    .function(DECIMAL_FUNCTION, EXACT, (a: Stored, operator: NumberOperator, b: Stored) =>
      a === null || b === null || ("/%".includes(operator) && Number(b) === 0)
        ? null
        : decimalArithmetic(operator, a, b),
    )
    .function(
      CALL_FUNCTION,
      { ...EXACT, varargs: true },
      (name: string, type: SqlType, ...args: (Value | null)[]) =>
        stored(type, () =>
          compute(
            name,
            args.map((arg) => (arg === null ? null : read(arg))),
            type,
          ),
        ),
    )
    .function(CAST_FUNCTION, EXACT, (value: Value | null, from: SqlType, to: SqlType) =>
      stored(to, () => (value === null ? null : convert(read(value), from, to))),
    )
    .function(JOIN_FUNCTION, EXACT, (array: string, separator: string | null) => {
      const parts = (JSON.parse(array) as (string | null)[]).filter((part) => part !== null);
      return parts.length > 0 ? parts.toSorted(compareValues).join(separator ?? "") : null;
    });
}
