// A statement as it is sent to a server, which may accept much that planlab cannot bind.
import { Cursor } from "../../sql/cursor.ts";
import { RESERVED } from "../../sql/keywords.ts";
import { type ParameterValues, readParameters } from "../../sql/parameters.ts";
import { readExplainPrefix } from "../../sql/parser/explain-prefix.ts";
import { type Place, SqlError } from "../../sql/sql-error.ts";
import { quoteText } from "../../sql/spell.ts";
import { is, type Token } from "../../sql/tokens.ts";

export interface ServerSql {
  /** With each value written in, and the parameters that have none numbered from `$1`. */
  readonly text: string;
  readonly unbound: number;
  /** Where an offset in `text` came from. */
  placeOf(offset: number): Place;
}

/** Keywords that are not reserved, and may stand next to a parameter. */
const BEFORE_PARAMETER = "between by escape zone first next rows range groups".split(" ");
const AFTER_PARAMETER = "between escape at row rows nulls preceding following".split(" ");

const isName = (token: Token | undefined, keywords: readonly string[]): boolean =>
  token?.kind === "name" ||
  (token?.kind === "word" && !RESERVED.has(token.value) && !keywords.includes(token.value));

const endsOperand = (token: Token | undefined): boolean =>
  isName(token, BEFORE_PARAMETER) ||
  is(token, ")", "]") ||
  ["number", "string", "parameter"].includes(token?.kind ?? "");

/** Whether a `?` is an operator or part of one, as in jsonb's `?`, `?|`, `?&` and `@?`. */
function isOperator(before: Token | undefined, mark: Token, after: Token | undefined): boolean {
  if (after?.kind === "string" || after?.kind === "parameter") return true;
  if (is(before, "@") && before?.end === mark.start) return true;
  if (is(after, "|", "&") && after?.start === mark.end) return endsOperand(before);
  return endsOperand(before) && (is(after, "(") || isName(after, AFTER_PARAMETER));
}

/** The tokens with only true parameters of that kind: not those operators, nor the `:n` of a slice `a[1:n]`. */
function withoutLookalikes(tokens: readonly Token[]): Token[] {
  const read: Token[] = [];
  const open: string[] = [];
  for (const [i, token] of tokens.entries()) {
    if (is(token, "(", "[")) open.push(token.value);
    if (is(token, ")", "]")) open.pop();
    const isLookalike =
      token.kind === "parameter" &&
      (token.value === "?"
        ? isOperator(read.at(-1), token, tokens[i + 1])
        : token.value.startsWith(":") && open.at(-1) === "[" && endsOperand(read.at(-1)));
    read.push(isLookalike ? { ...token, kind: "symbol" } : token);
  }
  return read;
}

/** One statement, without any EXPLAIN before it. A hint comment is kept, for pg_hint_plan. */
export function serverSql(written: readonly Token[], given: ParameterValues | undefined): ServerSql {
  const cursor = new Cursor(written);
  readExplainPrefix(cursor);
  const semicolon = written.find((token) => is(token, ";"));
  if (semicolon) throw new SqlError("expected one statement, and it ends here", semicolon);
  if (cursor.done) throw new SqlError("there is no statement after EXPLAIN", written[0]);
  const { tokens, values, unbound } = readParameters(withoutLookalikes(written.slice(cursor.index)), given);
  const [{ source, start: first, hint = written[0].hint }] = tokens;

  let text = hint === undefined ? "" : `/*+${hint}*/ `;
  /** For each code unit of `text`, its offset in the source. */
  const origins = Array<number>(text.length).fill(first);
  let copied = first;
  const copyUntil = (end: number) => {
    text += source.text.slice(copied, end);
    while (copied < end) origins.push(copied++);
  };
  for (const { kind, value: name, start, end } of tokens) {
    if (kind !== "parameter") continue;
    copyUntil(start);
    const value = values.get(name);
    if (value === undefined) text += ` $${unbound.indexOf(name) + 1} `;
    else text += value === null ? " NULL " : ` ${quoteText(value)} `;
    while (origins.length < text.length) origins.push(start);
    copied = end;
  }
  copyUntil(tokens[tokens.length - 1].end);
  return {
    text,
    unbound: unbound.length,
    placeOf: (offset) => ({ source, start: origins[Math.max(0, offset)] ?? copied }),
  };
}
