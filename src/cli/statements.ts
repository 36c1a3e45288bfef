import { filesIn, isFolder, readText } from "../engines/files.ts";
import { didYouMean, PlanlabError } from "../errors.ts";
import { readParameters } from "../sql/parameters.ts";
import type { Source } from "../sql/sql-error.ts";
import { splitStatements, type Token } from "../sql/tokens.ts";

/** A statement that has not been parsed yet, so that a bad one does not stop the others. */
export interface Input {
  readonly tokens: readonly Token[];
  /** Where it starts, such as `queries/top.sql:3`. */
  readonly place: string;
}

/** The statements of the argument and then of the files, or else of standard input. */
export function readInputs(sql: string | undefined, paths: readonly string[] = []): Input[] {
  const files = paths.flatMap((path) => (path !== "-" && isFolder(path) ? filesIn(path, /\.sql$/i) : path));
  if (sql === undefined && paths.length === 0 && !process.stdin.isTTY) files.push("-");
  if (sql !== undefined && /^\S+\.sql$/i.test(sql))
    throw new PlanlabError(`"${sql}" is not SQL`, `For a file, write -f ${sql}.`);
  const sources: Source[] = [
    ...(sql === undefined ? [] : [{ text: sql }]),
    ...files.map((path) => ({ text: readText(path), name: path === "-" ? "stdin" : path })),
  ];
  const inputs = sources.flatMap((source) => {
    let [line, offset] = [1, 0];
    return splitStatements(source).map((tokens) => {
      line += source.text.slice(offset, (offset = tokens[0].start)).split(/\r\n?|\n/).length - 1;
      return { tokens, place: source.name ? `${source.name}:${line}` : `line ${line}` };
    });
  });
  if (inputs.length > 0) return inputs;
  throw new PlanlabError(
    `there is no SQL statement${paths.length > 0 ? ` in ${paths.join(", ")}` : ""}`,
    paths.length > 0
      ? "Name a file of statements, or a folder of .sql files."
      : 'Give one in quotes, as in "SELECT * FROM orders", or a file with -f.',
  );
}

/** Throws for a name that no statement has: planning without the value would hide the slip. */
export function checkParameters(inputs: readonly Pick<Input, "tokens">[], given: readonly string[]): void {
  if (given.length === 0) return;
  const used = new Set(inputs.flatMap(parametersOf));
  const names = [...used].map((name) => name.slice(1));
  const unused = given.find((name) => !names.includes(name));
  if (unused === undefined) return;
  const hint =
    used.size > 0
      ? `The parameters are ${[...used].join(", ")}.`
      : "Within double quotes, a shell eats $1: write \\$1.";
  throw new PlanlabError(`no statement has the parameter "${unused}"`, didYouMean(unused, names) ?? hint);
}

function parametersOf({ tokens }: Pick<Input, "tokens">): readonly string[] {
  try {
    return readParameters(tokens).unbound;
  } catch (error) {
    if (!(error instanceof PlanlabError)) throw error;
    // The statement is reported in its turn.
    return tokens.filter(({ kind }) => kind === "parameter").map(({ value }) => value);
  }
}
