// PostgreSQL's meaning for what SQLite's own operators get wrong. Each takes and gives SQLite's values.
import { decimalArithmetic, type NumberOperator } from "../../sql/decimal.ts";
import { matchesLike } from "../../sql/like.ts";
import type { Connection } from "./connection.ts";

export const LIKE_FUNCTION = "planlab_like";
export const DECIMAL_FUNCTION = "planlab_decimal";

export function defineFunctions(connection: Connection): Connection {
  type Stored = number | bigint | null;
  return connection
    .function(
      LIKE_FUNCTION,
      { deterministic: true },
      (text: string | null, pattern: string | null, escape: string, ignoreCase: number) =>
        text === null || pattern === null
          ? null
          : Number(matchesLike(text, pattern, escape, ignoreCase === 1)),
    )
    .function(
      DECIMAL_FUNCTION,
      { deterministic: true, safeIntegers: true },
      (a: Stored, operator: NumberOperator, b: Stored) =>
        a === null || b === null || ("/%".includes(operator) && Number(b) === 0)
          ? null
          : decimalArithmetic(operator, a, b),
    );
}
