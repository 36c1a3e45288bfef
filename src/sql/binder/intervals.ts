// The forms in which an interval may stand. There is no interval type, so each is bound as a whole.
import { isTemporal } from "../../catalog/values.ts";
import { cast, resolve, unify } from "../coercion.ts";
import type { Expression } from "../expression.ts";
import { applyFunction } from "../functions/call.ts";
import { parseDuration } from "../functions/duration.ts";
import { addInterval } from "../functions/interval.ts";
import { unsupported } from "../sql-error.ts";
import type { Syntax, SyntaxOf } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import type { Context } from "./context.ts";
import { bindExpression } from "./parts.ts";

const isInterval = (syntax: Syntax): syntax is SyntaxOf<"cast"> =>
  syntax.kind === "cast" && /^interval( |$)/.test(syntax.type.name);

/** The text of an interval, if the syntax is one. It must be a constant. */
function intervalIn(syntax: Syntax, context: Context): Token | undefined {
  if (!isInterval(syntax)) return undefined;
  const { at } = syntax.operand;
  const bound = bindExpression(syntax.operand, context);
  if (bound.kind !== "constant" || typeof bound.value !== "string")
    throw unsupported(
      "an interval that is not a constant",
      at,
      at.kind === "parameter" ? "Give the parameter a value." : undefined,
    );
  const unit = syntax.type.name.split(" ").at(1);
  if (!unit) return { ...at, value: bound.value };
  const value = /^\s*[+-]?\d+\s*$/.test(bound.value) ? `${bound.value} ${unit}` : bound.value;
  // PostgreSQL would drop the parts that are smaller than the unit.
  const { months = 0, days = 0, seconds = 0 } = parseDuration(value) ?? {};
  const smaller = {
    year: months % 12 || days || seconds,
    month: days || seconds,
    day: seconds,
    hour: seconds % 3600,
    minute: seconds % 60,
  };
  if (Reflect.get(smaller, unit)) throw unsupported(`an interval cut to the ${unit}`, at);
  return { ...at, value };
}

/** `start` plus `sign` times `by`, if that is an interval or a multiple of one. */
export function bindShift(start: Syntax, sign: number, by: Syntax, context: Context): Expression | undefined {
  const factors = by.kind === "arithmetic" && by.operator === "*" ? [by.left, by.right] : [by];
  const [step, times] = isInterval(factors[0]) ? factors : factors.toReversed();
  const interval = intervalIn(step, context);
  return (
    interval &&
    addInterval(bindExpression(start, context), sign, interval, times && bindExpression(times, context))
  );
}

/** The two sides of `later - earlier`, if that is an interval. */
function bindDifference(syntax: Syntax, context: Context): Expression[] | undefined {
  if (syntax.kind !== "arithmetic" || syntax.operator !== "-") return undefined;
  const { left, right } = syntax;
  const factors = right.kind === "arithmetic" && right.operator === "*" ? [right.left, right.right] : [right];
  if (factors.some(isInterval)) return undefined;
  const [later, earlier] = [bindExpression(left, context), bindExpression(right, context)];
  const sides = [resolve(later, earlier.type, left.at), resolve(earlier, later.type, right.at)];
  const types = sides.map(({ type }) => type);
  return types.every(isTemporal) && types.includes("timestamp") ? sides : undefined;
}

/** The operands of `a - b < interval` as those of `a < b + interval`, if the comparison has that form. */
export function bindElapsed(difference: Syntax, limit: Syntax, context: Context): Expression[] | undefined {
  const interval = intervalIn(limit, context);
  const sides = interval && bindDifference(difference, context);
  if (!interval || !sides) return undefined;
  // In a comparison a month is 30 days, and in a sum it is the calendar's.
  const { months, days = 0, seconds = 0 } = parseDuration(interval.value) ?? {};
  const value = months ? `${30 * months + days} days ${seconds} seconds` : interval.value;
  const end = addInterval(sides[1], 1, { ...interval, value });
  return unify([sides[0], end], [difference.at, limit.at], "-", difference.at);
}

/** `extract(epoch FROM a - b)` or its `date_part`, if the call is one. */
export function bindSecondsBetween(
  { at, name, args }: SyntaxOf<"call">,
  context: Context,
): Expression | undefined {
  const isEpoch =
    args.length === 2 && args[0].kind === "literal" && args[0].at.value.toLowerCase() === "epoch";
  const sides = isEpoch && (name === "extract" || name === "date_part") && bindDifference(args[1], context);
  if (!sides) return undefined;
  const seconds = applyFunction("seconds_between", sides, at);
  return name === "extract" ? seconds : cast(seconds, "double precision", at);
}
