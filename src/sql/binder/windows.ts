import { isInteger, isNumber, type SqlType } from "../../catalog/values.ts";
import { cast, resolve } from "../coercion.ts";
import type { Over } from "../functions/call.ts";
import type { SortKey } from "../query.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { FrameBound, FrameSyntax, SelectClauses, WindowSyntax } from "../syntax.ts";
import { type Context, rowByRow, withoutWindows } from "./context.ts";
import { bindExpression } from "./parts.ts";

const DEFAULT_FRAME = "RANGE BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW";

export function defineWindows(definitions: SelectClauses["windows"], context: Context): void {
  const { windows } = context.level;
  for (const { name, window } of definitions) {
    if (windows.has(name.value)) throw new SqlError(`window "${name.value}" is already defined`, name);
    // One that nothing uses must still be valid.
    bindWindow(window, context);
    windows.set(name.value, withBase(window, context));
  }
}

export function bindWindow(written: WindowSyntax, context: Context): Over {
  const { partitionBy, orderBy, frame } = withBase(written, context);
  // A key may repeat a subquery that is grouped by.
  const within: Context = { ...withoutWindows(context, "window definitions"), subqueries: "reuse" };
  const sorted = orderBy.map((key) => ({ ...key, expression: bindExpression(key.expression, within) }));
  return {
    partitionBy: partitionBy.map((key) => bindExpression(key, within)),
    orderBy: sorted,
    frame: frame && printFrame(frame, sorted, context),
  };
}

function withBase(window: WindowSyntax, context: Context): WindowSyntax {
  const { base: name, partitionBy, orderBy, frame } = window;
  if (!name) return window;
  const base = context.level.windows.get(name.value);
  const quoted = `window "${name.value}"`;
  if (!base) throw new SqlError(`${quoted} does not exist`, name);
  if (window.isReference) return base;
  if (partitionBy.length > 0) throw new SqlError(`cannot override PARTITION BY clause of ${quoted}`, name);
  if (orderBy.length > 0 && base.orderBy.length > 0)
    throw new SqlError(`cannot override ORDER BY clause of ${quoted}`, name);
  if (base.frame) throw new SqlError(`cannot copy ${quoted} because it has a frame clause`, name);
  return { partitionBy: base.partitionBy, orderBy: [...base.orderBy, ...orderBy], frame };
}

/** Nothing for the default frame. */
function printFrame(frame: FrameSyntax, ordered: readonly SortKey[], context: Context): string | undefined {
  const { unit, start, end, exclude, at } = frame;
  if (unit === "groups" && ordered.length === 0)
    throw new SqlError("GROUPS mode requires an ORDER BY clause", at);
  const type = unit === "range" && (start.offset || end.offset) ? rangeType(frame, ordered) : "bigint";
  const print = ({ side, offset }: FrameBound) => {
    if (!offset) return side === "current row" ? side : `unbounded ${side}`;
    const bound = resolve(
      bindExpression(offset, rowByRow(context, `window ${unit.toUpperCase()}`)),
      type,
      offset.at,
    );
    if (!isNumber(bound.type) || (unit === "range" && isInteger(type) && !isInteger(bound.type)))
      throw new SqlError(
        `argument of ${unit.toUpperCase()} must be type ${type}, not type ${bound.type}`,
        offset.at,
      );
    const size = unit === "range" ? bound : cast(bound, type, offset.at);
    if (size.kind !== "constant") throw unsupported("a frame offset that is not a constant", offset.at);
    if (size.value === null || Number(size.value) < 0)
      throw new SqlError(`frame offset must not be ${size.value === null ? "null" : "negative"}`, offset.at);
    return `${size.value} ${side}`;
  };
  const text =
    `${unit} between ${print(start)} and ${print(end)}${exclude ? ` exclude ${exclude}` : ""}`.toUpperCase();
  return text === DEFAULT_FRAME ? undefined : text;
}

function rangeType({ at }: FrameSyntax, ordered: readonly SortKey[]): SqlType {
  const form = "RANGE with offset PRECEDING/FOLLOWING";
  if (ordered.length !== 1) throw new SqlError(`${form} requires exactly one ORDER BY column`, at);
  const { type } = ordered[0].expression;
  if (!isNumber(type)) throw new SqlError(`${form} is not supported for column type ${type}`, at);
  return type;
}
