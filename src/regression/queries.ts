// The queries of one file, each with its name and what its comments ask for.
import type { SettingValues } from "../cost/settings.ts";
import { didYouMean, PlanlabError } from "../errors.ts";
import { bisect } from "../math/numbers.ts";
import { readParameters } from "../sql/parameters.ts";
import { type Source, SqlError } from "../sql/sql-error.ts";
import { is, type Token, tokenize } from "../sql/tokens.ts";
import { withSqlcParameters } from "./application-sql.ts";
import type { Baseline } from "./baseline.ts";
import { type Directions, type Directive, directivesBetween, nameIn, readDirections } from "./directives.ts";
import type { QueryText } from "./engines/engine.ts";
import type { Thresholds } from "./thresholds.ts";

export interface CheckedQuery extends QueryText {
  /** Its file's name; then `/name`, or `/3` for the third of several with none; then `@2` for the second sample. */
  readonly name: string;
  /** The first part of that. */
  readonly family: string;
  /** Set if it is known only by its position. */
  readonly isUnnamed: boolean;
  readonly file?: string;
  readonly line: number;
  readonly parameters: Baseline["parameters"];
  readonly expectations: readonly (Directions["expectations"][number] & { readonly line: number })[];
  readonly thresholds: Partial<Thresholds>;
  readonly settings: SettingValues;
  readonly isSkipped: boolean;
  /** In one of its comments. */
  readonly fault?: SqlError;
}

interface Written {
  readonly tokens: Token[];
  readonly directives: Directive[];
}

/** How many of the directives after a semicolon belong to the statement that it ends. */
function trailing(text: string, end: number, directives: readonly Directive[], next: number): number {
  const gap = text.slice(end, next);
  // Those on its line, and those right beneath it if a blank line parts them from the next statement.
  const [blank, lineEnd] = [gap.search(/\n\s*\n/), gap.indexOf("\n")];
  const within = (length: number) => directives.filter(({ start }) => start < end + length);
  const owned = [within(blank), within(lineEnd)].find(
    (some) => some.length > 0 && some.every(({ key }) => key !== "name"),
  );
  return owned?.length ?? 0;
}

/** A statement ends at a semicolon, or where the next one's name is given. */
function statementsIn(source: Source): Written[] {
  const { text } = source;
  const statements: Written[] = [];
  let [end, isOpen] = [0, false];
  let waiting: Directive[] = [];
  for (const token of tokenize(source)) {
    const directives = token.start - end > 1 ? directivesBetween(source, end, token.start) : [];
    const last = statements.at(-1);
    // Within a statement, only a name at the margin begins another. Elsewhere it may describe a column.
    const named = directives.findIndex(
      ({ key, start }) => key === "name" && /\n(--|\/\*) *$/.test(text.slice(end, start)),
    );
    if (last && !isOpen)
      last.directives.push(...directives.splice(0, trailing(text, end, directives, token.start)));
    else if (last)
      last.directives.push(
        ...directives.splice(0, named < 0 ? Infinity : named).filter(({ key }) => key !== "name"),
      );
    waiting.push(...directives);
    isOpen &&= named < 0 && !is(token, ";");
    if (!isOpen && !is(token, ";")) {
      statements.push({ tokens: [], directives: waiting });
      [waiting, isOpen] = [[], true];
    }
    if (isOpen) statements[statements.length - 1].tokens.push(token);
    end = token.end;
  }
  // What follows a name with no statement is of a query that was commented out.
  waiting.push(...directivesBetween(source, end, text.length));
  const orphaned = waiting.findIndex(({ key }) => key === "name");
  statements.at(-1)?.directives.push(...(orphaned < 0 ? waiting : waiting.slice(0, orphaned)));
  return statements;
}

/** One that a blank line parts from a statement is likely that of another, which was commented out. */
function isStraySkip({ key, start, source }: Directive, tokens: readonly Token[]): boolean {
  const [first, last] = [tokens[0].start, tokens[tokens.length - 1].end];
  const gap = start < first ? source.text.slice(start, first) : source.text.slice(last, start);
  return key === "planlab" && /\n\s*\n/.test(gap);
}

/** With SQLite's `@name` and `$name`, which are no parameters to PostgreSQL. */
export function parameterNames({ tokens, sql }: QueryText): string[] {
  const sqlites = Array.from(sql.matchAll(/[@$]([a-z_]\w*)/gi), ([, name]) => name);
  try {
    return [...readParameters(tokens).unbound.map((name) => name.slice(1)), ...sqlites];
  } catch (error) {
    if (!(error instanceof PlanlabError)) throw error;
    // The engine reports it.
    return tokens.flatMap(({ kind, value }) => (kind === "parameter" ? value.slice(1) : []));
  }
}

function unusedValue(query: QueryText, sample: Directions["samples"][number]): SqlError | undefined {
  const names = parameterNames(query);
  const unused = Object.keys(sample.parameters).find((name) => !names.includes(name));
  if (unused === undefined) return undefined;
  const listed = names.length > 0 ? `Its parameters are ${names.join(", ")}.` : undefined;
  return new SqlError(`the query has no parameter "${unused}"`, sample, didYouMean(unused, names) ?? listed);
}

/** Throws only for a name that cannot be used. Any other fault is its own query's. */
export function queriesIn({ text: written, name: file }: Source, family: string): CheckedQuery[] {
  // Line ends differ from one checkout to the next.
  const source = { text: written.replaceAll(/\r\n?/g, "\n"), name: file };
  const breaks = Array.from(source.text.matchAll(/\n/g), ({ index }) => index);
  const lineOf = ({ start }: { start: number }) => 1 + bisect(breaks.length, (i) => breaks[i] >= start);
  const statements = statementsIn(source);
  let position = 0;
  return statements.flatMap((statement) => {
    const directives = statement.directives.filter((directive) => !isStraySkip(directive, statement.tokens));
    const named = directives.findLastIndex(({ key }) => key === "name");
    const earlier = directives.findLastIndex(({ key }, i) => key === "name" && i < named);
    const tokens = withSqlcParameters(statement.tokens, /\s:\w+$/.test(directives[named]?.value ?? ""));
    const own = earlier < 0 ? directives : directives.slice(named);
    const name =
      named >= 0
        ? `${family}/${nameIn(directives[named])}`
        : statements.length > 1
          ? `${family}/${++position}`
          : family;
    const { samples, expectations, fault, ...directions } = readDirections(own);
    const { hint, start } = tokens[0];
    const sql =
      (hint === undefined ? "" : `/*+${hint}*/\n`) + source.text.slice(start, tokens[tokens.length - 1].end);
    const query = {
      ...directions,
      tokens,
      sql,
      family,
      isUnnamed: named < 0,
      file,
      line: lineOf(tokens[0]),
      expectations: expectations.map((expectation) => ({ ...expectation, line: lineOf(expectation) })),
    };
    if (samples.length === 0) return { ...query, name, parameters: {}, fault };
    return samples.map((sample, i) => ({
      ...query,
      name: i === 0 ? name : `${name}@${i + 1}`,
      parameters: sample.parameters,
      fault: fault ?? unusedValue(query, sample),
    }));
  });
}
