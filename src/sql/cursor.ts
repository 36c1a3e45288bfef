import { nearest } from "../errors.ts";
import { RESERVED } from "./keywords.ts";
import { SqlError } from "./sql-error.ts";
import { is, spelling, type Token } from "./tokens.ts";

const CLAUSE_WORDS =
  `select from where group order by having limit offset join inner cross natural using and or not
  between like null distinct desc explain analyze`.split(/\s+/);

/** A syntax error at `tokens[index]`, or at the end if there is no such token. */
export function syntaxError(tokens: readonly Token[], index: number, hint?: string): SqlError {
  const last = tokens[tokens.length - 1];
  // A misspelt keyword is read as an alias, so the error shows a token or two later.
  const guesses = [index - 2, index - 1, index].flatMap((i) => {
    const token: Token | undefined = tokens[i];
    const standsAsName =
      i < index && is(tokens[i - 1], "select", "from", "join", "where", "by", "and", "or", "as", ".", ",");
    const isSuspect =
      token?.kind === "word" && token.value.length > 2 && !RESERVED.has(token.value) && !standsAsName;
    const keyword = isSuspect ? nearest(token.value, CLAUSE_WORDS) : undefined;
    return keyword && keyword !== token.value
      ? [`Did you mean ${keyword.toUpperCase()} for "${spelling(token)}"?`]
      : [];
  });
  return index < tokens.length
    ? new SqlError(`syntax error at or near "${spelling(tokens[index])}"`, tokens[index], guesses[0] ?? hint)
    : new SqlError(
        "syntax error at end of input",
        { source: last.source, start: last.end },
        guesses[0] ?? hint,
      );
}

/** A position in one statement's tokens. */
export class Cursor {
  readonly tokens: readonly Token[];
  index = 0;

  constructor(tokens: readonly Token[]) {
    this.tokens = tokens;
  }

  get done(): boolean {
    return this.index >= this.tokens.length;
  }

  peek(ahead = 0): Token | undefined {
    return this.tokens[this.index + ahead];
  }

  /** Whether these keywords or symbols come next, in this order. */
  sees(...sequence: readonly string[]): boolean {
    return sequence.every((value, i) => is(this.peek(i), value));
  }

  /** Passes the sequence if it comes next. */
  accept(...sequence: readonly string[]): boolean {
    const found = this.sees(...sequence);
    if (found) this.index += sequence.length;
    return found;
  }

  expect(...sequence: readonly string[]): void {
    for (const value of sequence)
      if (!this.accept(value)) throw this.error(`Expected ${value.toUpperCase()}.`);
  }

  /** The next token, which must be of one of these kinds if any are given. */
  take(...kinds: readonly Token["kind"][]): Token {
    const token = this.peek();
    if (!token || (kinds.length > 0 && !kinds.includes(token.kind))) throw this.error();
    this.index++;
    return token;
  }

  /** Passes one token, or a whole group in parentheses or brackets. */
  skip(): void {
    let depth = 0;
    do {
      const token = this.take();
      depth += Number(is(token, "(", "[")) - Number(is(token, ")", "]"));
    } while (depth > 0);
  }

  /** `(item, item, …)` */
  list<T>(item: () => T): T[] {
    this.expect("(");
    const items = [item()];
    while (this.accept(",")) items.push(item());
    this.expect(")");
    return items;
  }

  error(hint?: string): SqlError {
    return syntaxError(this.tokens, this.index, hint);
  }
}
