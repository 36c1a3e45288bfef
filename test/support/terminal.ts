import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { onTestFinished, vi } from "vitest";
import { DIST } from "./cli.ts";

export const hasTerminal = spawnSync("python3", ["-c", "import pty"]).status === 0;
export const NO_TERMINAL = "python3, which gives the tests a pseudo-terminal, is not installed";

const RELAY = "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";

/** Starts the built command on a pseudo-terminal. */
export function onTerminal(args, env = {}) {
  const child = spawn("python3", ["-c", RELAY, process.execPath, resolve(DIST, "cli.js"), ...args], {
    env: { ...process.env, TERM: "xterm", ...env },
  });
  onTestFinished(() => void child.kill());
  let [output, read] = ["", 0];
  child.stdout.setEncoding("utf8").on("data", (text) => (output += text));
  /** Types, and gives what is then shown, as far as a match of `until`. */
  const type = (keys, until) => {
    child.stdin.write(keys);
    const shown = () => {
      const text = stripVTControlCharacters(output).replaceAll("\r", "").slice(read);
      const match = until.exec(text);
      if (!match) throw new Error(`no ${until} in ${JSON.stringify(text)}`);
      read += match.index + match[0].length;
      return text.slice(0, match.index + match[0].length);
    };
    return vi.waitFor(shown, { timeout: 40_000, interval: 10 });
  };
  return { type, status: once(child, "close").then(([status]) => status) };
}
