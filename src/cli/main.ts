#!/usr/bin/env node
import { CommanderError } from "commander";
import { createProgram } from "./program.ts";
import { rejectStrayAddresses, withoutSecrets } from "./secrets.ts";
import { withDefaultCommand } from "./shell-options.ts";
import { BAD_INPUT, terminal } from "./terminal.ts";

// As after `planlab … | head`.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") process.exit();
  process.stderr.write(`ERROR:  cannot write the output: ${error.message}\n`);
  process.exit(BAD_INPUT);
});

// SQL that starts with a comment would be taken for an option.
const args = process.argv.slice(2).map((arg) => (/^--[^=]*\s/.test(arg) ? ` ${arg}` : arg));

try {
  const program = createProgram((message) => withoutSecrets(message, args));
  rejectStrayAddresses(args, program);
  await program.parseAsync(withDefaultCommand(args, program), { from: "user" });
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : BAD_INPUT;
  else terminal.fail(error);
}
terminal.clearProgress();
