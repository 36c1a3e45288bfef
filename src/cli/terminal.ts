// Results go to standard output. Progress, notes and errors go to standard error.
import picocolors from "picocolors";
import { PlanlabError } from "../errors.ts";
import { type Palette, printable } from "../explain/text.ts";
import { SqlError } from "../sql/sql-error.ts";

export const CHECK_FAILED = 1;
export const BAD_INPUT = 2;
/** EX_SOFTWARE, so that a script never takes a fault in planlab for a failed check. */
const INTERNAL_ERROR = 70;

/** How often progress is shown: often where it overwrites itself, and seldom in a log. */
const PROGRESS_MS = { terminal: 80, log: 2000 };

const colorsFor = (stream: NodeJS.WriteStream) =>
  picocolors.createColors(Boolean(stream.isTTY) && !process.env.NO_COLOR && process.env.TERM !== "dumb");

const out = colorsFor(process.stdout);
export const palette: Palette = {
  node: out.bold,
  quiet: out.dim,
  good: out.green,
  fair: out.yellow,
  bad: out.red,
  get columns() {
    return process.stdout.columns || undefined;
  },
};

class Terminal {
  #shownAt = performance.now();
  #isShowing = false;
  /** Set where a note is not to be repeated. */
  #said: Set<string> | undefined;

  get columns(): number {
    return process.stdout.columns || Infinity;
  }

  /** For the shell, which reads a server again for each statement. */
  sayNotesOnce(): void {
    this.#said = new Set();
  }

  /** Shows the next progress at once. Otherwise work that is soon done shows none. */
  expectLongWork(): void {
    this.#shownAt = -Infinity;
  }

  readonly onProgress = (message: string): void => {
    const { isTTY, columns } = process.stderr;
    if (performance.now() - this.#shownAt < PROGRESS_MS[isTTY ? "terminal" : "log"]) return;
    this.#shownAt = performance.now();
    this.#isShowing = isTTY;
    process.stderr.write(
      isTTY ? `\r\x1b[K${printable(message).slice(0, (columns || 80) - 1)}` : `${printable(message)}\n`,
    );
  };

  readonly onNote = (message: string): void => {
    if (!this.#said?.has(message)) this.notice(message);
    this.#said?.add(message);
  };

  /** A note on one statement, which is given every time. */
  notice(message: string): void {
    this.#report([`NOTE:  ${printable(message)}`]);
  }

  clearProgress(): void {
    if (this.#isShowing) process.stderr.write("\r\x1b[K");
    this.#isShowing = false;
  }

  print(text: string): void {
    this.clearProgress();
    process.stdout.write(text);
  }

  /** Reports an error as psql would, and sets the exit status. `place` says which statement it is about. */
  fail(error: unknown, place?: string): void {
    const status = this.report(error, place);
    if (status === INTERNAL_ERROR) process.exitCode = status;
    else process.exitCode ??= status;
  }

  /** Only reports it, and gives the status. */
  report(error: unknown, place?: string): number {
    if (!(error instanceof PlanlabError)) {
      this.#report([
        "planlab failed, through no fault of the input:",
        `${error instanceof Error ? error.stack : error}`,
      ]);
      return INTERNAL_ERROR;
    }
    const where =
      error instanceof SqlError ? error.file && `${error.file}:${error.line}:${error.column}` : place;
    this.#report([
      `${where ? `${printable(where)}: ` : ""}${colorsFor(process.stderr).red("ERROR:")}  ${printable(error.message)}`,
      ...(error instanceof SqlError ? [error.excerpt] : []),
      ...(error.hint ? [`HINT:  ${printable(error.hint)}`] : []),
    ]);
    return BAD_INPUT;
  }

  #report(lines: readonly string[]): void {
    this.clearProgress();
    process.stderr.write(`${lines.join("\n")}\n`);
  }
}

export const terminal = new Terminal();

export const reporter = { onProgress: terminal.onProgress, onNote: terminal.onNote };
