// PostgreSQL's lexical rules (its manual, section 4.1). node-sql-parser's differ, so it never sees a name or a
// literal as it was written.
import { type Place, type Source, SqlError } from "./sql-error.ts";

export interface Token extends Place {
  /** A `word` is a keyword or a bare name. A `name` was quoted. An `invalid` token holds its error's text. */
  readonly kind: "word" | "name" | "string" | "number" | "symbol" | "parameter" | "invalid";
  /** Words in lower case; names and strings without their quoting. */
  readonly value: string;
  readonly end: number;
  /** The inside of the first hint comment, one that opens with a plus, between the last token and this. */
  readonly hint?: string;
}

const SPACE = /(?:\s+|--.*)+/y;
const NUMBER =
  /0x[\da-f_]+|0o[0-7_]+|0b[01_]+|(?:\d(?:_?\d)*(?:\.(?:\d(?:_?\d)*)?)?|\.\d(?:_?\d)*)(?:e[+-]?\d+)?/iy;
const WORD = /[\p{L}_][\p{L}\p{M}\p{N}_$]*/uy;
const OPERATOR = /(?:(?!--|\/\*)[+\-*/<>=~!@#%^&|])+/y;
const PUNCTUATION = /::|[(),.;[\]]/y;
const PARAMETER = /\$\d+|\?\d*|:[a-z_]\w*/iy;
const DOLLAR_QUOTE = /\$(?:[\p{L}_][\p{L}\d_]*)?\$/uy;
const ESCAPES: Record<string, string> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" };

type Lexeme = Pick<Token, "kind" | "value" | "end">;

export function tokenize(source: Source): Token[] {
  const tokens: Token[] = [];
  let hint: string | undefined;
  for (let start = 0; start < source.text.length;) {
    const skipped = skipBlank(source.text, start);
    if (skipped > start) {
      if (source.text.startsWith("/*+", start)) hint ??= source.text.slice(start + 3, skipped - 2);
      start = skipped;
      continue;
    }
    const token = { source, start, ...readToken(source.text, start) };
    tokens.push(hint === undefined ? token : { ...token, hint });
    hint = undefined;
    start = token.end;
  }
  return tokens;
}

function matchAt(pattern: RegExp, text: string, start: number): string | undefined {
  pattern.lastIndex = start;
  return pattern.exec(text)?.[0];
}

/** Passes white space or a comment. Block comments nest. */
function skipBlank(text: string, start: number): number {
  if (!text.startsWith("/*", start)) return start + (matchAt(SPACE, text, start)?.length ?? 0);
  const marks = /\/\*|\*\//g;
  marks.lastIndex = start;
  for (let depth = 0, mark = marks.exec(text); mark; mark = marks.exec(text)) {
    depth += mark[0] === "/*" ? 1 : -1;
    if (depth === 0) return marks.lastIndex;
  }
  return start;
}

/** The comments between two tokens, each with its marks. */
export function commentsBetween(text: string, from: number, to: number): { start: number; text: string }[] {
  const comments = [];
  for (let start = from; start < to;) {
    const comment = text.startsWith("/*", start)
      ? text.slice(start, skipBlank(text, start))
      : matchAt(/--.*/y, text, start);
    if (comment) comments.push({ start, text: comment });
    start += comment?.length || 1;
  }
  return comments;
}

function readToken(text: string, start: number): Lexeme {
  const lexeme = (kind: Token["kind"], raw: string, value = raw) => ({
    kind,
    value,
    end: start + raw.length,
  });
  const unterminated = (what: string) => lexeme("invalid", text.slice(start), `unterminated ${what}`);
  const match = (pattern: RegExp) => matchAt(pattern, text, start);
  let raw: string | undefined;

  if (text.startsWith("/*", start)) return unterminated("/* comment");
  if (text[start] === '"') {
    if (!(raw = match(/"[^"]*(?:""[^"]*)*"(?!")/y))) return unterminated("quoted identifier");
    if (raw === '""') return lexeme("invalid", raw, "a quoted name cannot be empty");
    return lexeme("name", raw, raw.slice(1, -1).replaceAll('""', '"'));
  }
  if (text[start] === "'") {
    if (!(raw = match(/'[^']*(?:''[^']*)*'(?!')/y))) return unterminated("quoted string");
    return lexeme("string", raw, raw.slice(1, -1).replaceAll("''", "'"));
  }
  if (match(/e'/iy)) {
    if (!(raw = match(/e'[^'\\]*(?:(?:''|\\.)[^'\\]*)*'(?!')/isy))) return unterminated("quoted string");
    const value = unescape(raw.slice(2, -1));
    return value === undefined
      ? lexeme("invalid", raw, "this escape is not supported")
      : lexeme("string", raw, value);
  }
  if ((raw = match(DOLLAR_QUOTE))) {
    const close = text.indexOf(raw, start + raw.length);
    if (close < 0) return unterminated("dollar-quoted string");
    return lexeme("string", text.slice(start, close + raw.length), text.slice(start + raw.length, close));
  }
  if ((raw = match(NUMBER))) {
    const junk = matchAt(WORD, text, start + raw.length);
    if (junk) return lexeme("invalid", raw + junk, `trailing junk after numeric literal "${raw}${junk}"`);
    return lexeme("number", raw, raw.replaceAll("_", ""));
  }
  if ((raw = match(WORD))) {
    return lexeme(
      "word",
      raw,
      raw.replaceAll(/[A-Z]+/g, (letters) => letters.toLowerCase()),
    );
  }
  if ((raw = match(PUNCTUATION))) return lexeme("symbol", raw);
  if ((raw = match(PARAMETER))) return lexeme("parameter", raw);
  if ((raw = match(OPERATOR))) {
    // So that `a<-1` compares with −1: an operator of SQL's own characters cannot end in a sign.
    if (!/[~!@#%^&|]/.test(raw)) raw = raw[0] + raw.slice(1).replace(/[+-]+$/, "");
    return lexeme("symbol", raw, raw === "!=" ? "<>" : raw);
  }
  if (text[start] === "\\")
    return lexeme("invalid", match(/.*/y) ?? "", "psql's backslash commands are not supported");
  raw = String.fromCodePoint(text.codePointAt(start) ?? 0);
  if (/[‘’“”„]/.test(raw)) return lexeme("invalid", raw, `${raw} is a typographic quote: SQL needs ' or "`);
  if (raw === "`") return lexeme("invalid", raw, 'PostgreSQL quotes names with ", not with `');
  return lexeme("invalid", raw, `syntax error at or near ${JSON.stringify(raw)}`);
}

/** The body of an E'…' string. Nothing for an escape that is a byte of a longer character, or no character. */
function unescape(body: string): string | undefined {
  let isValid = true;
  const escapes = /''|\\(?:([0-7]{1,3})|x([\da-fA-F]{1,2})|u([\da-fA-F]{4})|U([\da-fA-F]{8})|(.))/gs;
  const value = body.replaceAll(
    escapes,
    (whole, octal?: string, hex?: string, u4?: string, u8?: string, c?: string) => {
      if (whole === "''") return "'";
      if (c !== undefined) return ESCAPES[c] ?? c;
      const code = octal ? parseInt(octal, 8) : parseInt(hex ?? u4 ?? u8 ?? "", 16);
      if (code === 0 || code > (octal || hex ? 0x7f : 0x10ffff)) isValid = false;
      return isValid ? String.fromCodePoint(code) : "";
    },
  );
  return isValid ? value : undefined;
}

/** Whether the token is one of these keywords or symbols, and not a name or string that spells one. */
export const is = (token: Token | undefined, ...values: readonly string[]): boolean =>
  (token?.kind === "word" || token?.kind === "symbol") && values.includes(token.value);

export const spelling = (token: Token): string => token.source.text.slice(token.start, token.end);

/** The tokens of each statement, without the semicolons. None is empty. */
export function splitStatements(source: Source): Token[][] {
  const statements: Token[][] = [[]];
  for (const token of tokenize(source)) {
    // A psql command ends with its line.
    const standsAlone = token.kind === "invalid" && source.text[token.start] === "\\";
    if (standsAlone && statements[statements.length - 1].length === 0) statements.push([token], []);
    else if (is(token, ";")) statements.push([]);
    else statements[statements.length - 1].push(token);
  }
  return statements.filter((tokens) => tokens.length > 0);
}

export function rejectInvalid(tokens: readonly Token[]): void {
  const invalid = tokens.find((token) => token.kind === "invalid");
  if (invalid) throw new SqlError(invalid.value, invalid);
}
