// The key of an R-tree: `point(x, y)`, as a user writes it or as PostgreSQL prints it.
import type { ColumnPair, ColumnSchema } from "../../catalog/catalog.ts";
import { isNumber } from "../../catalog/values.ts";
import type { Cursor } from "../cursor.ts";
import type { Token } from "../tokens.ts";

/** What `read` finds, within any number of parentheses. */
function enclosed<T>(cursor: Cursor, read: () => T | undefined): T | undefined {
  if (!cursor.accept("(")) return read();
  const found = enclosed(cursor, read);
  return cursor.accept(")") ? found : undefined;
}

/** A column, which PostgreSQL prints with a cast unless it is a double. */
function readCoordinate(cursor: Cursor): Token | undefined {
  const isName = () => /^(word|name)$/.test(cursor.peek()?.kind ?? "");
  const token = enclosed(cursor, () => (isName() ? cursor.take() : undefined));
  if (!cursor.accept("::", "double", "precision")) cursor.accept("::", "float8");
  return token;
}

/** The two column names. For any other key there are none, and the cursor is left somewhere within it. */
export const readPoint = (cursor: Cursor): Token[] | undefined =>
  enclosed(cursor, () => {
    if (!cursor.accept("point", "(")) return undefined;
    const x = readCoordinate(cursor);
    const y = cursor.accept(",") ? readCoordinate(cursor) : undefined;
    return x && y && cursor.accept(")") ? [x, y] : undefined;
  });

/** Nothing unless they are two columns of numbers. */
export const asCoordinates = ([x, y]: readonly (ColumnSchema | undefined)[]): ColumnPair | undefined =>
  x && y && x !== y && isNumber(x.type) && isNumber(y.type) ? [x.name, y.name] : undefined;
