// psql's own half of the work: the buffer, files, and the commands that need no catalog.
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import { readText } from "../../engines/files.ts";
import { nearest, oneOf, PlanlabError } from "../../errors.ts";
import { printable } from "../../explain/text.ts";
import { terminal } from "../terminal.ts";
import type { Runner } from "./backend.ts";
import { DESCRIBING } from "./describe.ts";
import { BACKSLASH_COMMANDS, BACKSLASH_HELP, STATEMENT_HELP } from "./help.ts";
import { type Command, Scanner } from "./scanner.ts";
import type { State } from "./state.ts";
import type { Vocabulary } from "./vocabulary.ts";

const MOST_NESTED_FILES = 20;

const LONG_NAMES = new Map(
  Object.entries({ quit: "q", print: "p", reset: "r", include: "i", include_relative: "ir", help: "h" }),
);

/** A stream of lines: the keyboard, a pipe or a file. */
export interface Input {
  readonly scanner: Scanner;
  readonly file?: string;
  readonly depth: number;
}

const unquoted = (word: string): string => word.replace(/^(['"])(.*)\1$/s, "$2");

function switched<T extends string>(name: string, given: string | undefined, isOn: boolean, ...more: T[]) {
  return given === undefined
    ? isOn
      ? "off"
      : "on"
    : oneOf(`\\${name} value`, given, ["on", "off", ...more]);
}

export class Interpreter {
  state: State;
  vocabulary: Vocabulary = [];
  /** That of the worst failure so far. */
  status = 0;
  readonly #runner: Runner;
  #last: { command: Command & { kind: "sql" }; file?: string } | undefined;
  #isRunning = false;
  /** Set by Ctrl-C, until the next line is typed. */
  #isCancelled = false;

  constructor(runner: Runner, state: State) {
    this.#runner = runner;
    this.state = state;
  }

  /** Without a command, opens the catalog. */
  async send(command?: Command, file?: string): Promise<void> {
    this.#isRunning = true;
    const { state, status = 0, vocabulary } = await this.#runner.run({ state: this.state, command, file });
    this.#isRunning = false;
    if (this.#isCancelled && status > 0) {
      // Over any progress that was showing.
      terminal.print("\r\x1b[K");
      terminal.report(new PlanlabError("canceling statement due to user request"));
    }
    this.state = state;
    this.status = Math.max(this.status, status);
    this.vocabulary = vocabulary ?? this.vocabulary;
  }

  /** Stops the statement that is running, and the rest of its line or file. */
  cancel(): void {
    if (!this.#isRunning) return;
    this.#isCancelled = true;
    this.#runner.cancel();
  }

  /** Whether to go on reading. */
  async read(line: string, input: Input): Promise<boolean> {
    const { scanner, file, depth } = input;
    if (depth === 0) this.#isCancelled = false;
    const word = /^(help|quit|exit)\s*;?\s*$/i.exec(line)?.[1].toLowerCase();
    if (word && scanner.text === "") {
      if (word === "help") terminal.print(STATEMENT_HELP);
      // It is a line of the input all the same.
      scanner.read("").next();
      return word === "help";
    }
    if (word && file === undefined && !line.includes(";"))
      terminal.print("A statement is unfinished. Ctrl-C clears it, and then \\q quits and \\? helps.\n");
    for (const command of scanner.read(line)) {
      try {
        if (command.kind === "sql") await this.#sql(command, file);
        else if (!(await this.#backslash(command, input))) return false;
      } catch (error) {
        this.status = Math.max(this.status, terminal.report(error, file && `${file}:${command.line}`));
      }
      if (this.#isCancelled) return depth === 0;
    }
    return true;
  }

  /** A last statement needs no semicolon. */
  async readAll(lines: Iterable<string> | AsyncIterable<string>, file: string, depth = 0): Promise<void> {
    const input = { scanner: new Scanner(), file, depth };
    for await (const line of lines) if (!(await this.read(line, input))) return;
    await this.#sql(input.scanner.take(), file);
  }

  async #sql(command: Command & { kind: "sql" }, file: string | undefined): Promise<void> {
    if (/^;?$/.test(command.text)) return;
    this.#last = { command, file };
    await this.send(command, file);
  }

  async #backslash(command: Command & { kind: "backslash" }, input: Input): Promise<boolean> {
    const { scanner, file } = input;
    const name = LONG_NAMES.get(command.name) ?? command.name;
    const [first] = command.args;
    const say = (text: string) => terminal.print(`${text.split("\n").map(printable).join("\n")}\n`);
    switch (name) {
      case "q":
        return false;
      case "?":
      case "h":
        terminal.print(name === "?" ? BACKSLASH_HELP : STATEMENT_HELP);
        break;
      case "echo":
        say(command.args.map((word) => (word.startsWith("'") ? unquoted(word) : word)).join(" "));
        break;
      case "p":
        say((scanner.text || this.#last?.command.text)?.replaceAll("\t", "  ") ?? "Query buffer is empty.");
        break;
      case "r":
        scanner.take();
        say("Query buffer reset (cleared).");
        break;
      case "g":
      case "gx":
        if (first !== undefined)
          throw new PlanlabError(`\\${name} takes no file here`, "Redirect the output of `planlab shell`.");
        await this.#go(scanner, file, name === "gx");
        break;
      case "x":
        this.state = {
          ...this.state,
          expanded: switched(name, first, this.state.expanded !== "off", "auto"),
        };
        say(
          `Expanded display is ${this.state.expanded === "auto" ? "used automatically" : this.state.expanded}.`,
        );
        break;
      case "timing":
        this.state = { ...this.state, isTimed: switched(name, first, this.state.isTimed) === "on" };
        say(`Timing is ${this.state.isTimed ? "on" : "off"}.`);
        break;
      case "i":
      case "ir":
        if (first === undefined) throw new PlanlabError(`\\${name} needs a file`);
        await this.#include(unquoted(first), name === "ir", input);
        break;
      default:
        if (!DESCRIBING.test(name)) throw invalid(name);
        await this.send(command, file);
    }
    return true;
  }

  async #go(scanner: Scanner, file: string | undefined, isExpanded: boolean): Promise<void> {
    const again = scanner.text.trim() === "" ? this.#last : { command: scanner.take(), file };
    const { expanded } = this.state;
    if (isExpanded) this.state = { ...this.state, expanded: "on" };
    if (again) await this.#sql(again.command, again.file);
    this.state = { ...this.state, expanded };
  }

  async #include(given: string, isRelative: boolean, { file, depth }: Input): Promise<void> {
    if (depth >= MOST_NESTED_FILES) {
      // Or a file that includes itself twice would go on for a million rounds.
      this.#isCancelled = true;
      throw new PlanlabError(`files include each other over ${MOST_NESTED_FILES} deep`);
    }
    const named = given.startsWith("~/") ? join(homedir(), given.slice(1)) : given;
    const path = isRelative && file && !isAbsolute(named) ? join(dirname(file), named) : named;
    if (path === "-") throw new PlanlabError("\\i needs a file, and standard input is being read already");
    await this.readAll(readText(path).split(/\r\n?|\n/), path, depth + 1);
  }
}

function invalid(name: string): PlanlabError {
  const near = name.length > 2 && nearest(`\\${name}`, BACKSLASH_COMMANDS);
  const hint = /^c(onnect)?$/.test(name) ? "Start the shell again with --db." : "Try \\? for help.";
  return new PlanlabError(`invalid command \\${name}`, near ? `Did you mean ${near}?` : hint);
}
