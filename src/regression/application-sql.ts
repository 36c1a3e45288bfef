// What applications write around a query, and planlab's SQL does not have.
import { is, type Token } from "../sql/tokens.ts";

/** sqlc's `sqlc.arg(name)`, `narg`, `slice` and, if `hasAtSigns`, `@name`, each as the parameter `:name`. */
export function withSqlcParameters(tokens: readonly Token[], hasAtSigns: boolean): Token[] {
  const result: Token[] = [];
  for (let i = 0; i < tokens.length; i++) {
    const [token, next, call, open, name, close] = tokens.slice(i, i + 6) as [
      Token,
      ...(Token | undefined)[],
    ];
    const parameter = (of: Token, start: number, end: number) =>
      result.push({ ...token, kind: "parameter", value: `:${of.value}`, start, end });
    if (
      is(token, "sqlc") &&
      is(next, ".") &&
      is(call, "arg", "narg", "slice") &&
      is(open, "(") &&
      name &&
      close &&
      is(close, ")")
    ) {
      parameter(name, token.start, close.end);
      i += 5;
    } else if (
      hasAtSigns &&
      token.kind === "symbol" &&
      /(?<!@)@$/.test(token.value) &&
      next?.kind === "word" &&
      next.start === token.end
    ) {
      // In `id=@id`, the sign is read as part of the operator.
      if (token.value !== "@") result.push({ ...token, value: token.value.slice(0, -1), end: token.end - 1 });
      parameter(next, token.end - 1, next.end);
      i++;
    } else result.push(token);
  }
  return result;
}

const LOCKING =
  /^for (update|share|no key update|key share)( of \S+( [.,] \S+)*)?( nowait| skip locked)?(?= |$)/;

/** Without FOR UPDATE and the like. */
export function withoutLocking(tokens: readonly Token[]): readonly Token[] {
  for (const [i, token] of tokens.entries()) {
    if (!is(token, "for")) continue;
    const words = tokens
      .slice(i)
      .map(({ kind, value }) => (kind === "word" || kind === "symbol" ? value : "_"));
    const length = LOCKING.exec(words.join(" "))?.[0].split(" ").length;
    if (length && i > 0) return withoutLocking(tokens.toSpliced(i, length));
  }
  return tokens;
}
