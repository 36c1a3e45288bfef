// The expressions that fill a column, as far as statistics can follow them: a constant, a column, casts, COALESCE.
import type { ColumnSchema } from "../../catalog/catalog.ts";
import { literal } from "../../sql/coercion.ts";
import { Cursor } from "../../sql/cursor.ts";
import type { SchemaDraft } from "../../sql/ddl/schema.ts";
import { readType } from "../../sql/ddl/types.ts";
import { is, type Token } from "../../sql/tokens.ts";
import { constantValues, converted, filled, unknownValues, type Values } from "./column-values.ts";

/** Gives nothing for a name that is not a column's. */
export type ColumnReader = (name: Token) => Values | undefined;

/** In the type of `target`. */
export function readValues(
  tokens: readonly Token[],
  target: ColumnSchema,
  draft: SchemaDraft,
  columnNamed?: ColumnReader,
): Values {
  const cursor = new Cursor(tokens);
  const cast = (values: Values) => {
    const type = readType(cursor, draft);
    // SQLite has no types for dates and truth values, so a cast to one is only a declaration.
    return draft.isSqlite ? values : converted(values, { name: "", notNull: false, ...type });
  };

  function expression(): Values | undefined {
    let values = operand();
    while (values && cursor.accept("::")) values = cast(values);
    // It moves every time by some hours at most, which the statistics hardly show.
    if (values && cursor.accept("at", "time", "zone"))
      return cursor.take().kind === "string" ? values : undefined;
    return values;
  }

  function operand(): Values | undefined {
    const closed = (values?: Values) => (cursor.accept(")") ? values : undefined);
    if (cursor.accept("(")) return closed(expression());
    if (cursor.accept("cast", "(")) {
      const values = expression();
      return values && cursor.accept("as") ? closed(cast(values)) : undefined;
    }
    if (cursor.accept("coalesce", "(") || cursor.accept("ifnull", "(")) {
      const first = expression();
      const second = first && cursor.accept(",") ? expression() : undefined;
      return first && second && closed(filled(first, converted(second, first.column)));
    }
    const sign = cursor.accept("-") ? -1 : 1;
    if (cursor.done) return undefined;
    let token = cursor.take();
    if (
      token.kind === "number" ||
      (sign > 0 && (token.kind === "string" || is(token, "null", "true", "false")))
    ) {
      const constant = literal(token);
      const value = constant.kind === "constant" ? constant.value : null;
      return constantValues(
        value === null || typeof value === "string" ? value : sign * Number(value) + 0,
        constant.type,
      );
    }
    while (cursor.accept(".")) token = cursor.take();
    return sign > 0 && !cursor.sees("(") && /^(word|name)$/.test(token.kind)
      ? columnNamed?.(token)
      : undefined;
  }

  const values = expression();
  return values && cursor.done ? converted(values, target) : unknownValues(target);
}
