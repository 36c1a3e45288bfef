import { isNumber } from "../../catalog/values.ts";
import { cast, resolve } from "../coercion.ts";
import { collect, type Expression } from "../expression.ts";
import type { Query } from "../query.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { QuerySyntax, Syntax } from "../syntax.ts";
import { type Context, rowByRow } from "./context.ts";
import { bindExpression } from "./parts.ts";

export function bindLimits(syntax: QuerySyntax, context: Context): Partial<Query> {
  if (!syntax.limit && !syntax.offset) return {};
  const limit = syntax.limit && bindCount(syntax.limit, context, "LIMIT");
  const offset = syntax.offset && bindCount(syntax.offset, context, "OFFSET");
  return {
    ...(typeof limit === "object" ? { unknownLimit: limit } : { limit }),
    ...(typeof offset === "object" ? { unknownOffset: offset } : { offset: offset ?? 0 }),
    ...(limit === undefined && !offset && { fenced: true }),
  };
}

/** A number, nothing for NULL, or an expression of parameters that have no value. */
function bindCount(syntax: Syntax, context: Context, clause: string): number | Expression | undefined {
  const { at } = syntax;
  const count = resolve(bindExpression(syntax, rowByRow(context, clause)), "bigint", at);
  if (!isNumber(count.type))
    throw new SqlError(`argument of ${clause} must be type bigint, not type ${count.type}`, at);
  if (collect(count, "column").length > 0)
    throw new SqlError(`argument of ${clause} must not contain variables`, at);
  if (collect(count, "subquery").length + collect(count, "outer").length > 0)
    throw unsupported(`${clause} with anything but constants and parameters`, at);
  if (count.kind !== "constant") return cast(count, "bigint", at);
  if (count.value === null) return undefined;
  if (Number(count.value) < 0) throw new SqlError(`${clause} must not be negative`, at);
  return Math.min(Number.MAX_SAFE_INTEGER, Math.round(Number(count.value)));
}
