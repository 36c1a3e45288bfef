import type { Cursor } from "../cursor.ts";
import { RESERVED } from "../keywords.ts";
import type { Alias, FromItem, QuerySyntax, SelectClauses, SortSyntax, Syntax } from "../syntax.ts";
import { is, type Token } from "../tokens.ts";

/** The parts of a statement that can hold one another. Each is read at the cursor, which is left after it. */
export interface Reader {
  readonly cursor: Cursor;
  /** With its WITH, ORDER BY and LIMIT. */
  query(): QuerySyntax;
  /** From the select list to HAVING. */
  clauses(): Omit<SelectClauses, "distinct" | "distinctOn" | "windows">;
  /** It ends before `stop`, even where that word could be an operator. */
  expression(stop?: string): Syntax;
  list(): Syntax[];
  sortKeys(): SortSyntax[];
  fromList(): FromItem[];
}

/** The words that end a SELECT's own clauses. */
export const AFTER_SELECT = ["union", "intersect", "except", "order", "limit", "offset", "fetch", ")"];
const CLAUSE_WORDS = [
  ...AFTER_SELECT,
  ..."select from where group having and or on join then else end".split(" "),
];

export const isName = (token: Token | undefined): boolean =>
  token?.kind === "name" || (token?.kind === "word" && !RESERVED.has(token.value));

export function readName(cursor: Cursor): Token {
  const token = cursor.peek();
  if (token?.kind === "word" && !isName(token)) {
    throw cursor.error(
      is(token, ...CLAUSE_WORDS) ? undefined : `If this is a name, quote it: "${token.value}".`,
    );
  }
  return cursor.take("word", "name");
}

/** `name` or `name (a, b)` */
export const readAlias = (cursor: Cursor): Alias => ({
  name: readName(cursor),
  columns: cursor.sees("(") ? cursor.list(() => readName(cursor)) : [],
});

export function inParentheses<T>(cursor: Cursor, read: () => T): T {
  cursor.expect("(");
  const inside = read();
  if (!cursor.accept(")")) throw cursor.error();
  return inside;
}

/** Whether a query in parentheses comes next: `((SELECT 1) LIMIT 1)` is one, and `((SELECT 1) + 1)` is not. */
export function seesSubquery(cursor: Cursor, ahead = 0): boolean {
  if (!is(cursor.peek(ahead), "(")) return false;
  const first = cursor.peek(ahead + 1);
  if (is(first, "select", "with", "table")) return true;
  if (is(first, "values")) return is(cursor.peek(ahead + 2), "(");
  if (!seesSubquery(cursor, ahead + 1)) return false;
  let after = ahead + 2;
  for (let depth = 1; depth > 0 && cursor.peek(after); after++) {
    depth += Number(is(cursor.peek(after), "(")) - Number(is(cursor.peek(after), ")"));
  }
  return is(cursor.peek(after), ...AFTER_SELECT);
}

export const readSubquery = (reader: Reader): QuerySyntax =>
  inParentheses(reader.cursor, () => reader.query());
