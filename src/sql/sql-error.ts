import { PlanlabError } from "../errors.ts";

/** SQL as it was given, for messages that point into it. */
export interface Source {
  readonly text: string;
  /** A file's path, if it came from one. */
  readonly name?: string;
}

/** A character offset in a source. */
export interface Place {
  readonly source: Source;
  readonly start: number;
}

/** Characters shown on each side of the caret in a long line. */
const CONTEXT = 60;

/** A fault at a place in SQL text. */
export class SqlError extends PlanlabError {
  override readonly name: string = "SqlError";
  readonly file: string | undefined;
  /** From 1. */
  readonly line: number;
  readonly column: number;
  /** The line, with a caret beneath, as psql prints it. */
  readonly excerpt: string;

  constructor(message: string, { source, start }: Place, hint?: string) {
    super(message, hint);
    const linesBefore = source.text.slice(0, start).split(/\r\n?|\n/);
    const left = Array.from(linesBefore[linesBefore.length - 1]);
    const right = Array.from(/.*/.exec(source.text.slice(start))?.[0] ?? "");
    this.file = source.name;
    this.line = linesBefore.length;
    this.column = left.length + 1;
    const lead = `LINE ${this.line}: ${left.length > CONTEXT ? "..." : ""}${left.slice(-CONTEXT).join("")}`;
    const tail = `${right.slice(0, CONTEXT).join("")}${right.length > CONTEXT ? "..." : ""}`;
    this.excerpt = `${(lead + tail).replaceAll(/\p{Cc}/gu, " ")}\n${" ".repeat(Array.from(lead).length)}^`;
  }
}

/** For SQL that PostgreSQL accepts and planlab does not. */
export const unsupported = (what: string, place: Place, hint?: string): SqlError =>
  new SqlError(`${what} is not supported`, place, hint);

/** Gives an error that has no place this one. */
export function at<T>(place: Place, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const isUnplaced = error instanceof PlanlabError && !(error instanceof SqlError);
    throw isUnplaced ? new SqlError(error.message, place, error.hint) : error;
  }
}
