// Cuts lines into statements and backslash commands, by psql's rules.
import { is, tokenize } from "../../sql/tokens.ts";

export type Command =
  /** `line` is where the text starts in its input, from 1. */
  | { readonly kind: "sql"; readonly text: string; readonly line: number }
  | {
      readonly kind: "backslash";
      readonly name: string;
      readonly args: readonly string[];
      readonly line: number;
    };

/** What the prompt shows inside each thing that can be left open. */
const OPEN: Readonly<Record<string, string>> = {
  "unterminated quoted string": "'",
  "unterminated quoted identifier": '"',
  "unterminated dollar-quoted string": "$",
  "unterminated /* comment": "*",
};

/** Two backslashes end a command, and SQL goes on after them. */
const BACKSLASH = /^\\(?:\\|([^\s\\;]*)((?:'[^']*'|"[^"]*"|[^\\])*))/;
const ARGUMENT = /(?:'[^']*'|"[^"]*"|\S)+/g;

export class Scanner {
  /** The statement in hand. */
  text = "";
  #line = 0;
  #firstLine = 1;
  /** All before this offset is whole tokens, so that a long statement is not read again for each line. */
  #scanned = 0;
  #depth = 0;
  #open: string | undefined;

  /** The character that psql's prompt has here. */
  get mark(): string {
    return this.#open ?? (this.#depth > 0 ? "(" : this.#scanned > 0 ? "-" : "=");
  }

  /** Empties the buffer, and gives what it held. */
  take(): Command & { kind: "sql" } {
    const taken = { kind: "sql", text: this.text.trimEnd(), line: this.#firstLine } as const;
    [this.text, this.#scanned, this.#depth, this.#open] = ["", 0, 0, undefined];
    return taken;
  }

  /** The commands that a line completes. Each is to be run before the next is asked for, since it may `take`. */
  *read(line: string): Generator<Command> {
    this.#line++;
    if (this.text !== "") this.text += "\n";
    for (let rest = line; ;) {
      if (this.text === "") this.#firstLine = this.#line;
      this.text += this.text === "" ? rest.trimStart() : rest;
      const end = this.#scan();
      if (end === undefined) break;
      [this.text, rest] = [this.text.slice(0, end), this.text.slice(end)];
      const [whole, name, args] = BACKSLASH.exec(rest) ?? [";"];
      rest = rest.slice(whole.length);
      if (whole === ";") {
        this.text += whole;
        yield this.take();
      } else if (name !== undefined) {
        this.text = this.text.replace(/\n[ \t]*$/, "");
        const words = args.replace(/[;\s]+$/, "").match(ARGUMENT) ?? [];
        yield { kind: "backslash", name, args: words, line: this.#line };
      }
    }
    // A block comment is kept, since it may be the hint of the statement that follows.
    if (this.#scanned === 0 && /^\s*(--.*)?$/.test(this.text)) this.text = "";
  }

  /** The offset of the next backslash, or of the semicolon that ends the statement. */
  #scan(): number | undefined {
    const from = this.#scanned;
    this.#open = undefined;
    for (const token of tokenize({ text: this.text.slice(from) })) {
      const start = from + token.start;
      if (this.text[start] === "\\" || (is(token, ";") && this.#depth === 0)) return start;
      if (token.kind === "invalid" && Object.hasOwn(OPEN, token.value)) {
        this.#open = OPEN[token.value];
        break;
      }
      this.#depth = Math.max(0, this.#depth + Number(is(token, "(")) - Number(is(token, ")")));
      this.#scanned = from + token.end;
    }
    return undefined;
  }
}
