import { Cursor, syntaxError } from "../cursor.ts";
import type { QuerySyntax, Syntax } from "../syntax.ts";
import { rejectInvalid, type Token } from "../tokens.ts";
import { type ExplainPrefix, readExplainPrefix } from "./explain-prefix.ts";
import { type LibrarySelect, parseMasked } from "./library.ts";
import { mask, type Part } from "./mask.ts";
import { readQuery } from "./queries.ts";
import type { Reader } from "./reader.ts";
import { Unmasker } from "./unmask.ts";
import { refuseUnsupported } from "./unsupported.ts";

export interface ParsedStatement extends ExplainPrefix {
  /** The first token after any EXPLAIN. */
  readonly start: Token;
  readonly query: QuerySyntax;
}

/** Parses the tokens of one statement, as `splitStatements` gives them. */
export const parseStatement = (tokens: readonly Token[]): ParsedStatement =>
  parseAll(tokens, (reader) => ({
    ...readExplainPrefix(reader.cursor),
    start: tokens[reader.cursor.index],
    query: reader.query(),
  }));

export const parseQuery = (tokens: readonly Token[]): QuerySyntax => parseAll(tokens, readQuery);

export const parseExpression = (tokens: readonly Token[]): Syntax =>
  parseAll(tokens, (reader) => reader.expression());

function parseAll<T>(tokens: readonly Token[], read: (reader: Reader) => T): T {
  rejectInvalid(tokens);
  refuseUnsupported(tokens);
  const cursor = new Cursor(tokens);
  const result = read(readerAt(cursor));
  if (!cursor.done) throw cursor.error();
  return result;
}

function readerAt(cursor: Cursor): Reader {
  function viaLibrary<T>(part: Part, read: (unmasker: Unmasker, tree: LibrarySelect) => T, stop?: string): T {
    const masked = mask(reader, part, stop);
    const tree = parseMasked(masked.text);
    if ("failedAt" in tree) {
      const atEnd = tree.failedAt >= masked.text.trimEnd().length;
      const origin = masked.origins.find(({ end }) => tree.failedAt < end);
      throw syntaxError(cursor.tokens, atEnd || !origin ? cursor.index : origin.token);
    }
    const unmasker = new Unmasker(masked);
    const result = read(unmasker, tree);
    unmasker.checkAllRead();
    return result;
  }

  const reader: Reader = {
    cursor,
    query: () => readQuery(reader),
    clauses: () => viaLibrary("clauses", (unmasker, tree) => unmasker.clauses(tree)),
    expression: (stop) => viaLibrary("expression", (unmasker, tree) => unmasker.list(tree)[0], stop),
    list: () => viaLibrary("list", (unmasker, tree) => unmasker.list(tree)),
    sortKeys: () => viaLibrary("order", (unmasker, tree) => unmasker.sortKeys(tree)),
    fromList: () => viaLibrary("from", (unmasker, tree) => unmasker.from(tree)),
  };
  return reader;
}
