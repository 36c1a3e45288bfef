import type { Command } from "commander";
import { duration, integer, repeated, setting } from "./arguments.ts";
import { example, METHODS, TIMEOUT, withSourceOptions } from "./option-groups.ts";

/** PLAN on a telephone's keys. It never changes, so that a link to an exercise lasts. */
export const DEFAULT_PORT = 7526;

export function addUiCommand(program: Command): void {
  withSourceOptions(program.command("ui"))
    .description("serve the playground on this machine, or export it as a static site")
    .option(
      "-f, --file <path>",
      "the examples: a file of statements, or a folder of .sql files; may be repeated",
      repeated,
    )
    .option(
      "--port <n>",
      `on 127.0.0.1, or 0 for any (default: ${DEFAULT_PORT}, or the next that is free)`,
      integer,
    )
    .option("--export <folder>", "write a site that needs no server, with the examples' actual rows")
    .option("--timeout <time>", TIMEOUT, duration)
    .optionsGroup("Where the page's controls start:")
    .option("--estimator <name>", `auto (default), postgres, ${METHODS} or true`)
    .option("--distribution <name>", "calibrated (default), uniformity, sample-based or point")
    .option("--objective <name>", "expected (default), point or p95")
    .option("--set <name=value>", "a planner setting, such as work_mem=64kB; may be repeated", setting)
    .option("--seed <n>", "for the scenarios, and a catalog that is built (default: 1)", integer)
    .addHelpText("after", example("ui --db shop.db -f exercises/ --export site/playground"))
    .action(async (flags) => (await import("./ui.ts")).runUi(flags));
}
