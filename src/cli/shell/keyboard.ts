// Lines from a terminal. Readline gets keys only while a prompt is up, so that what is pasted or typed ahead
// is shown at its own prompt, after the result before it.
import { createInterface, type Interface } from "node:readline";
import { PassThrough } from "node:stream";
import { HISTORY_SIZE } from "./history.ts";

const CTRL_C = "\x03";

export interface KeyboardOptions {
  /** Newest first. It is read again at each prompt. */
  readonly history: readonly string[];
  readonly complete: (before: string, after: string) => [string[], string];
  /** For Ctrl-C while no prompt is up. */
  readonly onInterrupt: () => void;
}

export type Typed = { readonly line: string } | "interrupted" | "ended";

export class Keyboard {
  readonly #options: KeyboardOptions;
  readonly #keys = Object.assign(new PassThrough(), {
    setRawMode: (on: boolean) => process.stdin.setRawMode(on),
  });
  readonly #readline: Interface;
  /** Readline's own, to which it adds single lines. */
  readonly #recalled: string[] = [];
  #ahead = "";
  #isOpen = false;
  #hasEnded = false;
  #answer: ((typed: Typed) => void) | undefined;

  constructor(options: KeyboardOptions) {
    this.#options = options;
    this.#readline = createInterface({
      input: this.#keys,
      output: process.stdout,
      terminal: true,
      history: this.#recalled,
      historySize: HISTORY_SIZE,
      completer: (before: string) => options.complete(before, this.#readline.line.slice(before.length)),
    });
    this.#readline
      .on("line", (line) => this.#give({ line }))
      .on("close", () => this.#give("ended"))
      .on("SIGCONT", () => this.#readline.prompt(true));
    process.stdin.setEncoding("utf8").on("data", (keys: string) => this.#receive(keys));
    process.stdin.on("end", () => {
      this.#hasEnded = true;
      this.#readline.close();
    });
  }

  ask(prompt: string): Promise<Typed> {
    if (this.#hasEnded) return Promise.resolve("ended");
    this.#recalled.splice(0, Infinity, ...this.#options.history);
    this.#readline.setPrompt(prompt);
    this.#readline.prompt();
    return new Promise((resolve) => {
      this.#answer = resolve;
      this.#isOpen = true;
      this.#pass();
    });
  }

  close(): void {
    this.#readline.close();
    process.stdin.pause();
  }

  #give(typed: Typed): void {
    const answer = this.#answer;
    [this.#answer, this.#isOpen] = [undefined, false];
    // Readline would show the old prompt again if the window changed size.
    this.#readline.setPrompt("");
    answer?.(typed);
  }

  #receive(keys: string): void {
    const interrupt = keys.lastIndexOf(CTRL_C);
    const rest = keys.slice(interrupt + 1).replaceAll(/\r?\n/g, "\r");
    this.#ahead = (interrupt < 0 ? this.#ahead : "") + rest;
    if (interrupt < 0) return this.#pass();
    if (!this.#isOpen) return this.#options.onInterrupt();
    // Ending the line, unseen by anyone, is the one way to make readline forget it and its place in the history.
    const answer = this.#answer;
    this.#answer = undefined;
    this.#readline.write("", { ctrl: true, name: "e" });
    this.#readline.write("^C");
    this.#readline.write("", { name: "return" });
    answer?.("interrupted");
  }

  /** Up to the end of one line. */
  #pass(): void {
    if (!this.#isOpen || this.#ahead === "") return;
    const end = this.#ahead.indexOf("\r") + 1;
    const keys = end > 0 ? this.#ahead.slice(0, end) : this.#ahead;
    this.#ahead = this.#ahead.slice(keys.length);
    this.#isOpen = end === 0;
    // With an escape before it, a return would be a key that ends no line.
    this.#keys.write(keys.replace("\x1b\r", "\r"));
  }
}
