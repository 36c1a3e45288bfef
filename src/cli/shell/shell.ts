import { parse } from "node:path";
import { createInterface } from "node:readline";
import { isServer } from "../../engines/addresses.ts";
import { packageVersion } from "../../engines/files.ts";
import { parseAddress } from "../../engines/postgres/address.ts";
import { DEMO } from "../../engines/source.ts";
import { resolveOptions } from "../../explain/options.ts";
import { printable } from "../../explain/text.ts";
import { methodNames } from "../../synopses/registry.ts";
import { terminal } from "../terminal.ts";
import { checkCosts } from "../workspace.ts";
import { Backend } from "./backend.ts";
import { complete } from "./complete.ts";
import { History } from "./history.ts";
import { Interpreter } from "./interpreter.ts";
import { Keyboard } from "./keyboard.ts";
import { isBackend, RemoteRunner, serve } from "./remote.ts";
import { Scanner } from "./scanner.ts";
import { firstState, optionsOf, type ShellFlags, type State } from "./state.ts";
import { checked } from "./variables.ts";

/** As a shell reports a command that Ctrl-C ended. */
const INTERRUPTED = 130;

export async function runShell(flags: ShellFlags): Promise<void> {
  terminal.sayNotesOnce();
  if (isBackend()) return serve(new Backend(flags, true));
  checkCosts(flags);
  const state = firstState(flags);
  checked("row_limit", state.values.row_limit);
  // A mistyped option should not wait for a catalog to be built.
  if (flags.db !== undefined || flags.catalog === undefined)
    resolveOptions({ methods: methodNames() }, optionsOf(state, flags));
  const isTyped = process.stdin.isTTY && process.stdout.isTTY;
  process.exitCode = await (isTyped ? converse(flags, state) : readPipe(flags, state));
}

/** Every statement is run, and the exit status says whether any failed. */
async function readPipe(flags: ShellFlags, state: State): Promise<number> {
  const backend = new Backend(flags);
  const interpreter = new Interpreter(backend, state);
  await interpreter.send();
  if (interpreter.status > 0) return interpreter.status;
  await interpreter.readAll(createInterface({ input: process.stdin, crlfDelay: Infinity }), "stdin");
  backend.close();
  // After \q, the pipe may still be open.
  process.stdin.destroy();
  return interpreter.status;
}

const nameOf = ({ db, catalog }: ShellFlags): string =>
  printable(db !== undefined && isServer(db) ? parseAddress(db).dbname : parse(db ?? catalog ?? DEMO).name);

async function converse(flags: ShellFlags, state: State): Promise<number> {
  const name = nameOf(flags);
  const runner = new RemoteRunner(isServer(flags.db ?? ""));
  const interpreter = new Interpreter(runner, state);
  const input = { scanner: new Scanner(), depth: 0 };
  const { scanner } = input;
  const history = new History();
  const keyboard = new Keyboard({
    history: history.entries,
    complete: (before, after) => complete(`${scanner.text}\n${before}`, after, interpreter.vocabulary),
    onInterrupt: () => interpreter.cancel(),
  });
  try {
    await interpreter.send();
    if (interpreter.status > 0) return interpreter.status === 1 ? INTERRUPTED : interpreter.status;
    const tables = interpreter.vocabulary.filter(({ kind }) => kind === "table").length;
    terminal.print(
      `planlab ${packageVersion()}, on ${name} (${tables} ${tables === 1 ? "table" : "tables"}, read-only)\nType "help" for help.\n\n`,
    );
    /** The lines since the buffer was last empty, which make one entry of the history. */
    const lines: string[] = [];
    for (let goesOn = true; goesOn;) {
      const typed = await keyboard.ask(`${name}${scanner.mark}${interpreter.state.transaction ? "*" : ""}> `);
      if (typed === "ended") {
        terminal.print("\\q\n");
        break;
      }
      if (typed === "interrupted") scanner.take();
      // An entry of the history comes back with its line breaks.
      else
        for (const line of typed.line.split("\n")) {
          lines.push(line);
          goesOn &&= await interpreter.read(line, input);
        }
      if (scanner.text === "")
        // Without a last \r, which would clear the statement again when it is recalled.
        history.add(
          lines
            .splice(0)
            .join("\n")
            .replace(/\s*\\r(eset)?\s*$/, "")
            .trimEnd(),
        );
    }
    return 0;
  } finally {
    keyboard.close();
    runner.close();
  }
}
