// A file of DDL as statements.
import { type Source, SqlError } from "../sql-error.ts";
import { is, rejectInvalid, splitStatements, type Token } from "../tokens.ts";

/** The rows of a full dump, which are not SQL. */
const COPY_DATA = /^(COPY .* FROM stdin;\r?\n)([^]*?^\\\.$)/gim;

/** The word after its backslash, if the statement is one of psql's commands. */
export const psqlCommand = ([{ source, start, end }]: readonly Token[]): string | undefined =>
  /^\\(\w*)/.exec(source.text.slice(start, end))?.[1];

/** Without those in the body of a function, trigger or rule. */
export function* ddlStatements(source: Source): Generator<Token[]> {
  const text = source.text.replaceAll(
    COPY_DATA,
    (_, copy: string, data: string) => copy + data.replaceAll(/.+/g, ""),
  );
  let endsBody: ((tokens: readonly Token[]) => boolean) | undefined;
  let opening: Token | undefined;
  for (const tokens of splitStatements({ ...source, text })) {
    // A character that planlab's SQL lacks may well stand in a default or a check.
    if (psqlCommand(tokens) === undefined)
      rejectInvalid(tokens.filter(({ value }) => !value.startsWith("syntax error")));
    if (endsBody) endsBody = endsBody(tokens) ? undefined : endsBody;
    else {
      yield tokens;
      [endsBody, opening] = [openBody(tokens), tokens[0]];
    }
  }
  if (endsBody && opening) throw new SqlError("the body of this statement has no end", opening);
}

const depthOf = (tokens: readonly Token[]): number =>
  tokens.reduce((depth, token) => depth + Number(is(token, "(")) - Number(is(token, ")")), 0);

/** A function, trigger or rule may hold semicolons outside quotes. If this one does, the test for its end. */
function openBody(tokens: readonly Token[]): ((next: readonly Token[]) => boolean) | undefined {
  const creates = (...kinds: string[]) =>
    is(tokens[0], "create") && tokens.slice(1, 4).some((t) => is(t, ...kinds));
  if (creates("table", "view", "index")) return undefined;
  if (creates("rule") && depthOf(tokens) > 0) return (next) => depthOf(next) < 0;
  const begin = creates("function", "procedure", "trigger") ? tokens.findIndex((t) => is(t, "begin")) : -1;
  if (begin < 0 || is(tokens[begin + 2], "end")) return undefined;
  return (next) => is(next[0], "end");
}
