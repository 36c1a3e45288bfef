import { isInteger, isNumber, isTemporal } from "../../catalog/values.ts";
import { isUntyped } from "../coercion.ts";
import { constant, type Expression } from "../expression.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { Token } from "../tokens.ts";
import { applyFunction } from "./call.ts";
import { parseDuration, printDuration } from "./duration.ts";

/** A date or timestamp plus `sign` times an interval such as '1 year 2 days', or so many `times` it. */
export function addInterval(
  start: Expression,
  sign: number,
  interval: Token,
  times?: Expression,
): Expression {
  if (!isTemporal(start.type) && start.kind !== "parameter") {
    if (isUntyped(start))
      throw unsupported(
        "an interval added to an untyped literal",
        interval,
        "Write DATE or TIMESTAMP before it.",
      );
    throw new SqlError(`operator does not exist: ${start.type} ${sign > 0 ? "+" : "-"} interval`, interval);
  }
  const duration = parseDuration(interval.value);
  if (!duration) {
    const hint = "Write numbers with units, down to whole seconds, as in '1 year 2 days'.";
    throw unsupported(`the interval '${interval.value}'`, interval, hint);
  }
  const name = sign > 0 ? "add_interval" : "subtract_interval";
  const args = [start, constant(printDuration(duration), "text")];
  if (times && isNumber(times.type) && !isInteger(times.type))
    throw unsupported("an interval times a fraction", interval, "Cast the factor to integer.");
  return applyFunction(name, times ? [...args, times] : args, interval);
}
