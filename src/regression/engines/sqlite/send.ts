// A query in two dialects. SQLite gets it as it was written, since that is what the program sends.
import type { Catalog } from "../../../catalog/catalog.ts";
import { StatementError } from "../../../engines/session.ts";
import { writeQuery } from "../../../engines/sql/select.ts";
import type { SqliteSession } from "../../../engines/sqlite/session.ts";
import { orRefusal, PlanlabError } from "../../../errors.ts";
import { quoteName } from "../../../sql/keywords.ts";
import type { ParameterValues } from "../../../sql/parameters.ts";
import { prepare, prepareOne, type Statement } from "../../../sql/statement.ts";
import type { QueryText } from "../engine.ts";
import { type Answer, ask } from "./ask.ts";
import { unquote, wordsIn } from "./words.ts";

export interface Sent {
  readonly answer: Answer;
  /** As planlab reads it, or why it cannot. */
  readonly statement: Statement | PlanlabError;
  /** SQLite's error for the query as it was written, if the answer is for planlab's translation. */
  readonly refusal?: string;
}

/** SQLite runs its loops even where no row can pass. */
const FINDS_CONTRADICTIONS = false;

/** With PostgreSQL's quotes around names and its `=`, and without comments, whose rules differ. */
const respelt = (sql: string): string =>
  wordsIn(sql)
    .map(({ kind, start, end }, i, words) => {
      const written = sql.slice(start, end);
      const text = kind === "name" ? quoteName(unquote(written)) : written === "==" ? "=" : written;
      return i > 0 && words[i - 1].end < start ? ` ${text}` : text;
    })
    .join("");

const isAboutSyntax = ({ message }: Error): boolean => /syntax error|unrecognized token/.test(message);

/** For what SQLite refuses: planlab's translation, which leaves every choice open. */
async function translate(
  session: SqliteSession,
  statement: Sent["statement"],
  refusal: StatementError,
): Promise<Sent> {
  if (statement instanceof PlanlabError) {
    const hint = isAboutSyntax(refusal) ? `Read as PostgreSQL's SQL: ${statement.message}.` : statement.hint;
    throw new StatementError(refusal.message, hint);
  }
  try {
    const answer = await ask(session, writeQuery(statement.written, "sqlite"));
    return { answer, statement, refusal: refusal.message };
  } catch (error) {
    // The translation's aliases are not the user's, so the first error is the clearer, if it got past the syntax.
    throw error instanceof StatementError && !isAboutSyntax(refusal) ? refusal : error;
  }
}

export async function send(
  session: SqliteSession,
  catalog: Catalog,
  { sql, tokens }: QueryText,
  parameters: ParameterValues | undefined,
): Promise<Sent> {
  let answer: Answer;
  try {
    answer = await ask(session, sql, parameters);
  } catch (error) {
    if (!(error instanceof StatementError)) throw error;
    return translate(
      session,
      orRefusal(() => prepare(tokens, catalog, parameters, FINDS_CONTRADICTIONS)),
      error,
    );
  }
  const { text, values } = answer;
  return {
    answer,
    statement: orRefusal(() => prepareOne(respelt(text), catalog, values, FINDS_CONTRADICTIONS)),
  };
}
