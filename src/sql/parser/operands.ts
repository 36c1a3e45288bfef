// Operands that are cut out whole, because node-sql-parser misreads or rejects their keywords.
import type { Cursor } from "../cursor.ts";
import { unsupported } from "../sql-error.ts";
import { impliedLiteral, type Syntax } from "../syntax.ts";
import { is, type Token } from "../tokens.ts";
import { isShape, readTypeName, type TypeName, TYPES_BY_NAME } from "../type-names.ts";
import { inParentheses, type Reader, readName, readSubquery, seesSubquery } from "./reader.ts";

const INTERVAL_UNITS = ["year", "month", "day", "hour", "minute", "second"];
const CLOCKS = ["current_date", "current_time", "current_timestamp", "localtime", "localtimestamp"];

const call = (at: Token, name: string, args: readonly Syntax[]): Syntax => ({
  kind: "call",
  at,
  name,
  distinct: false,
  args,
});

/** `a`, `a.b`, `a.b.c`, or any of them ending in `*`. */
export function readPath(cursor: Cursor): Syntax & { kind: "column" | "star" } {
  const path = [readName(cursor)];
  while (cursor.accept(".")) {
    if (cursor.accept("*")) return { kind: "star", at: path[0], path };
    path.push(cursor.take("word", "name"));
  }
  return { kind: "column", at: path[0], path };
}

/** The operand at the cursor, unless it is a name, a plain call or in plain parentheses. */
export function readWholeOperand(reader: Reader): Syntax | undefined {
  const { cursor } = reader;
  const at = cursor.tokens[cursor.index];
  if (at.kind === "number" || at.kind === "string" || is(at, "true", "false", "null")) {
    return { kind: "literal", at: cursor.take() };
  }
  if (at.kind === "parameter") return { kind: "parameter", at: cursor.take() };
  if (cursor.accept("*")) return { kind: "star", at, path: [] };
  if (seesSubquery(cursor)) return subquery(reader, "subquery", at);
  if (at.kind !== "word") return undefined;
  if (cursor.sees("exists", "(")) return subquery(reader, "exists", cursor.take());
  if (cursor.accept("case")) return readCase(reader, at);
  if (cursor.accept("array", "[")) {
    const elements = cursor.sees("]") ? [] : reader.list();
    cursor.expect("]");
    return { kind: "array", at, elements };
  }
  if (cursor.sees("array", "(")) throw unsupported("an array made from a subquery", at);
  if (is(at, ...CLOCKS)) {
    cursor.take();
    if (cursor.sees("(")) throw unsupported(`${at.value.toUpperCase()} with a precision`, at);
    return call(at, at.value, []);
  }
  const form = is(cursor.peek(1), "(") ? KEYWORD_CALLS.get(at.value) : undefined;
  if (!form) return readTypedLiteral(cursor);
  cursor.take();
  return inParentheses(cursor, () => form(reader, at));
}

function subquery(reader: Reader, kind: "subquery" | "exists", at: Token): Syntax {
  const { tokens, index: start } = reader.cursor;
  const query = readSubquery(reader);
  const written = tokens.slice(start, reader.cursor.index);
  return {
    kind,
    at,
    query,
    text: JSON.stringify([kind, ...written.map((token) => token.kind + token.value)]),
  };
}

function readCase(reader: Reader, at: Token): Syntax {
  const { cursor } = reader;
  const operand = cursor.sees("when") ? undefined : reader.expression();
  const arms = [];
  do {
    cursor.expect("when");
    const when = reader.expression();
    cursor.expect("then");
    arms.push({ when, result: reader.expression() });
  } while (cursor.sees("when"));
  const otherwise = cursor.accept("else") ? reader.expression() : undefined;
  cursor.expect("end");
  return { kind: "case", at, operand, arms, otherwise };
}

/** A type in a cast. The unit of `interval day` is part of its name. */
export const readCastType = (cursor: Cursor): TypeName => withUnit(readTypeName(cursor), cursor);

const withUnit = (type: TypeName, cursor: Cursor): TypeName =>
  type.name === "interval" && is(cursor.peek(), ...INTERVAL_UNITS)
    ? { ...type, name: `interval ${cursor.take().value}` }
    : type;

/** `DATE '2020-01-31'` or `INTERVAL '3' DAY` */
function readTypedLiteral(cursor: Cursor): Syntax | undefined {
  const first = cursor.tokens[cursor.index];
  const next = cursor.peek(1);
  if (!TYPES_BY_NAME.has(first.value) && !is(first, "interval", "time") && !isShape(first.value))
    return undefined;
  if (next?.kind !== "string" && !is(next, "precision", "varying", "with", "without")) return undefined;
  const type = readTypeName(cursor);
  const operand: Syntax = { kind: "literal", at: cursor.take("string") };
  return { kind: "cast", at: first, operand, type: withUnit(type, cursor) };
}

/** Calls whose arguments are parted by keywords. Each reads what is between the parentheses. */
const KEYWORD_CALLS = new Map(
  Object.entries<(reader: Reader, at: Token) => Syntax>({
    cast(reader, at) {
      const operand = reader.expression();
      reader.cursor.expect("as");
      return { kind: "cast", at, operand, type: readCastType(reader.cursor) };
    },
    row: (reader, at) => ({ kind: "row", at, elements: reader.list() }),
    extract(reader, at) {
      const { cursor } = reader;
      const field = cursor.peek()?.kind === "string" ? cursor.take() : readName(cursor);
      cursor.expect("from");
      return call(at, "extract", [impliedLiteral(field, "string", field.value), reader.expression()]);
    },
    position(reader, at) {
      const part = reader.expression("in");
      reader.cursor.expect("in");
      return call(at, "position", [reader.expression(), part]);
    },
    substring(reader, at) {
      const args = reader.list();
      const after = (word: string) =>
        args.length === 1 && reader.cursor.accept(word) ? reader.expression() : undefined;
      const [leadingStart, length] = [after("from"), after("for")];
      const start = leadingStart ?? after("from") ?? (length && impliedLiteral(at, "number", "1"));
      return call(at, "substring", [...args, ...(start ? [start] : []), ...(length ? [length] : [])]);
    },
    trim(reader, at) {
      const { cursor } = reader;
      const side = ["leading", "trailing", "both"].find((word) => cursor.accept(word));
      const name = side === "leading" ? "ltrim" : side === "trailing" ? "rtrim" : "btrim";
      const first = cursor.sees("from") ? [] : reader.list();
      return call(at, name, first.length < 2 && cursor.accept("from") ? [...reader.list(), ...first] : first);
    },
  }),
);
