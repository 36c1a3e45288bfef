import type { Command } from "commander";
import { integer, repeated } from "./arguments.ts";
import { COST_MODEL, COSTS, example, withPlanningOptions } from "./option-groups.ts";

export const ROW_LIMIT = 1000;

export function addShellCommand(program: Command): void {
  withPlanningOptions(program.command("shell"), ["text", "json"])
    .description("explain and run statements at a prompt, as in psql; on a terminal, the default command")
    .option("--cost-model <name>", COST_MODEL)
    .option("--costs <file>", COSTS)
    .option("--add-index <definition>", "start with this hypothetical index; may be repeated", repeated)
    .option("--hide-index <name>", "start without this index; may be repeated", repeated)
    .option("--row-limit <n>", `the most rows that a SELECT prints (default: ${ROW_LIMIT})`, integer)
    .addHelpText("after", example("shell --db shop.db"))
    .action(async (flags) => (await import("./shell/shell.ts")).runShell(flags));
}

/** For a person at a terminal, `planlab` and `planlab --db shop.db` are the shell, as they would be for psql. */
export function withDefaultCommand(args: readonly string[], program: Command): readonly string[] {
  if (!process.stdin.isTTY || !process.stdout.isTTY) return args;
  const options = program.commands.find((command) => command.name() === "shell")?.options ?? [];
  const isShell = args.length === 0 || options.some(({ long }) => long === args[0].split("=")[0]);
  return isShell ? ["shell", ...args] : args;
}
