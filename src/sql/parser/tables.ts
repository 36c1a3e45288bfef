// The entries of FROM, and the words that join them.
import { type Cursor, syntaxError } from "../cursor.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { FromItem, JoinType } from "../syntax.ts";
import { is, type Token } from "../tokens.ts";
import { readPath } from "./operands.ts";
import { inParentheses, isName, readAlias, type Reader, readSubquery, seesSubquery } from "./reader.ts";

export interface Join {
  readonly at: Token;
  /** Only a `qualified` join has ON or USING. A `closing` one only carries the second of two in a row. */
  readonly kind: "comma" | "cross" | "natural" | "qualified" | "closing";
  readonly type: JoinType;
  usingAlias?: Token;
}

export function readJoin(cursor: Cursor): Join | undefined {
  const at = cursor.tokens[cursor.index];
  if (cursor.accept(",")) return { at, kind: "comma", type: "inner" };
  if (!is(at, "cross", "natural", "inner", "left", "right", "full", "join")) return undefined;
  const kind = (["cross", "natural"] as const).find((word) => cursor.accept(word)) ?? "qualified";
  const types = kind === "cross" ? [] : (["inner", "left", "right", "full"] as const);
  const type = types.find((word) => cursor.accept(word)) ?? "inner";
  if (type !== "inner") cursor.accept("outer");
  cursor.expect("join");
  return { at, kind, type };
}

/** A table, a subquery or a join in parentheses, with its alias. */
export function readTable(reader: Reader): FromItem {
  const { cursor } = reader;
  const item = cursor.sees("(") ? readParenthesized(reader) : readTableName(cursor);
  return cursor.accept("as") || isName(cursor.peek()) ? { ...item, alias: readAlias(cursor) } : item;
}

export function readTableName(cursor: Cursor): FromItem {
  const { kind, at, path } = readPath(cursor);
  if (kind === "star") throw syntaxError(cursor.tokens, cursor.index - 1);
  if (cursor.sees("(")) throw unsupported("a function in FROM", at);
  return { kind: "table", at, path };
}

function readParenthesized(reader: Reader): FromItem {
  const { cursor } = reader;
  const at = cursor.tokens[cursor.index];
  if (seesSubquery(cursor)) return { kind: "subquery", at, query: readSubquery(reader) };
  const [item, second] = inParentheses(cursor, () => reader.fromList());
  if (item.kind === "join" && !item.alias && !second) return item;
  throw new SqlError("syntax error: parentheses in FROM hold a join", (second ?? item).at);
}
