// The text of a view or an index predicate, which SQLite may have stored with spellings of its own.
import { PlanlabError } from "../../errors.ts";
import { quoteName } from "../keywords.ts";
import { SqlError } from "../sql-error.ts";
import { is, splitStatements, type Token } from "../tokens.ts";

/** Strings, names and comments, which are kept; then `name` and [name], but not ARRAY[…] or text[]. */
const QUOTED = /'[^']*'|"[^"]*"|--.*|\/\*[^]*?\*\/|\barray\s*\[|`([^`]+)`|(?<![\w")])\[([^\]]+)\]/gi;

export const withStandardQuotes = (sql: string): string =>
  sql.replaceAll(QUOTED, (whole, ticked?: string, bracketed?: string) => {
    const name = ticked ?? bracketed;
    return name === undefined ? whole : quoteName(name);
  });

export function storedTokens(sql: string): Token[] {
  const [tokens, second] = splitStatements({ text: withStandardQuotes(sql) });
  if (!tokens) throw new PlanlabError("the definition is empty");
  if (second) throw new SqlError("the definition has a second statement", second[0]);
  return tokens.flatMap((token, i): Token[] => {
    if (token.kind === "parameter") throw new SqlError(`there is no parameter ${token.value}`, token);
    if (is(token, "==")) return [{ ...token, value: "=" }];
    // SQLite's `a IS b` and `a IS NOT b` compare any two values.
    const negated = is(tokens[i + 1], "not");
    const isComparison = (test: Token | undefined) =>
      !is(test, "null", "true", "false", "unknown", "distinct");
    const words = (...values: string[]) => values.map((value) => ({ ...token, value }));
    if (is(token, "is") && !negated && isComparison(tokens[i + 1]))
      return words("is", "not", "distinct", "from");
    if (is(token, "not") && is(tokens[i - 1], "is") && isComparison(tokens[i + 1]))
      return words("distinct", "from");
    return [token];
  });
}
