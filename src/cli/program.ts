// The command line's grammar. A command's code is imported only when it runs, to keep the start short.
import { Command, Option } from "commander";
import { packageVersion } from "../engines/files.ts";
import { commaList, delimiter, duration, integer, repeated } from "./arguments.ts";
import { addDiagramCommand } from "./diagram-options.ts";
import {
  buildFlagsIn,
  COST_MODEL,
  COSTS,
  example,
  EXCLUDE,
  METHODS,
  PLUGIN,
  ROWS,
  SOURCE,
  TIMEOUT,
  withBenchOptions,
  withBuildOptions,
  withCheckOptions,
  withPlanningOptions,
  withQueryOptions,
} from "./option-groups.ts";
import { addShellCommand } from "./shell-options.ts";
import { addUiCommand } from "./ui-options.ts";

/** `censor` sees each of commander's own errors before it is printed. */
export function createProgram(censor: (message: string) => string): Command {
  const program = new Command("planlab")
    .description(
      "A PostgreSQL-style query optimizer that plans by expected cost and checks its plans against a database.",
    )
    .version(packageVersion())
    .exitOverride()
    .hook("preAction", async (_, command) => {
      const { plugin } = command.opts<{ plugin?: string[] }>();
      if (plugin) await (await import("./plugins.ts")).loadPlugins(plugin);
    })
    .configureOutput({ outputError: (message, write) => write(censor(message)) })
    .addHelpText("after", example('explain --analyze "SELECT * FROM orders WHERE total > 5000"'));

  program
    .command("load")
    .description("load CSV files into an SQLite database")
    .argument("<path...>", "CSV files, or a folder of them with an optional schema.sql")
    .requiredOption("--db <file>", "the SQLite file to create or add to")
    .option("--replace", "drop tables of the same names first")
    .option("--delimiter <char>", 'the field separator, or "tab" (default: found from the header)', delimiter)
    .option("--encoding <name>", "for files with no byte-order mark (default: utf-8)")
    .option("--null <text>", "text that stands for NULL, besides an empty field; may be repeated", repeated)
    .addHelpText("after", example("load exports/ --db shop.db"))
    .action(async (paths, flags) => (await import("./load.ts")).runLoad(paths, flags));

  withBuildOptions(program.command("analyze"))
    .description("build a catalog of statistics from a database")
    .requiredOption("--db <source>", SOURCE)
    .requiredOption("--catalog <file>", "the catalog to write")
    .option("--rows <table=n...>", ROWS)
    .option(
      "--workload <path>",
      "statements whose joins to build for, as -f takes them; may be repeated",
      repeated,
    )
    .option("--synopses <a,b>", `auto (default), ${METHODS}, or postgres for none`, commaList)
    .option("--exclude-columns <a,b>", EXCLUDE, repeated)
    .option(
      "--include-columns <a,b>",
      "lift exclusions that the catalog remembers; may be repeated",
      repeated,
    )
    .option("--migrations <folder>", "those that the database has run, for `check` (default: planlab.json's)")
    .option("--plugin <file>", PLUGIN, repeated)
    .option("--seed <n>", "for sampling and fitting (default: 1)", integer)
    .option("--timeout <time>", TIMEOUT, duration)
    .addHelpText(
      "after",
      example("analyze --db shop.db --catalog catalog/catalog.json --synopses auto,stholes"),
    )
    .action(async (flags) => (await import("./analyze.ts")).runAnalyze(flags));

  withQueryOptions(program.command("explain"), ["text", "json", "svg", "dot", "html", "hints", "sqlite"])
    .description("show the plan of each statement")
    .option("--cost-model <name>", COST_MODEL)
    .option("--costs <file>", COSTS)
    .option("--analyze", "add actual rows, true cost and regret, and run the plan in SQLite")
    .option("--why", "show how the estimates, the costs and the choice came about")
    .option("--why-parts <a,b>", "only these parts of --why: estimates, costs, search, rivals", commaList)
    .option("--verbose", "with --why: list every path of the search")
    .option("--compare", "put the PostgreSQL server's plan beside planlab's, and mark where they part")
    .option(
      "--add-index <definition>",
      'plan as if it existed, such as "orders (status, total)"; may be repeated',
      repeated,
    )
    .option("--hide-index <name>", "plan as if it did not; may be repeated", repeated)
    .option("--learn", "with --analyze: recalibrate the catalog from the counts, and refine its STHoles")
    .addHelpText("after", example('explain --set work_mem=64kB "SELECT * FROM orders ORDER BY status"'))
    .action(async (sql, flags) => (await import("./explain.ts")).runExplain(sql, flags));

  withQueryOptions(program.command("estimate"), ["text", "jsonl", "json"])
    .description("estimate the rows of each statement's FROM and WHERE")
    .option("--actual", "count them too")
    .option("--learn", "with --actual: recalibrate the catalog from the counts, and refine its STHoles")
    .addHelpText("after", example("estimate --actual -f queries/ --format jsonl"))
    .action(async (sql, flags) => (await import("./estimate.ts")).runEstimate(sql, flags));

  program
    .command("init")
    .description("start a project for `check`: a catalog, queries/, plans/ and planlab.json")
    .option("--db <source>", `${SOURCE} (default: the demo)`)
    .option("--dir <folder>", "where to put it (default: here)")
    .option("--exclude-columns <a,b>", EXCLUDE, repeated)
    .option("--rows <table=n...>", ROWS)
    .option("--seed <n>", "for sampling and fitting (default: 1)", integer)
    .option("--timeout <time>", TIMEOUT, duration)
    .option("--migrations <folder>", "your SQL migrations, of which `check` applies the new ones")
    .addHelpText("after", example("init --db shop.db --exclude-columns customers.email"))
    .action(async (flags) => (await import("./init.ts")).runInit(flags));

  withPlanningOptions(withCheckOptions(program.command("check")), [
    "text",
    "json",
    "junit",
    "markdown",
    "github",
  ])
    .option("--cost-model <name>", COST_MODEL)
    .option("--costs <file>", COSTS)
    .description("test each query's plan against its baseline")
    .addHelpText("after", example("check --apply migration.sql --scale orders=10 -o report.md"))
    .action(async (names, flags) => (await import("./check.ts")).runCheck(names, flags));

  withBuildOptions(
    withBenchOptions(program.command("bench")).optionsGroup("For the statistics that it builds:"),
  )
    .description("compare estimators and objectives on a workload")
    .addHelpText("after", example("bench -f queries/ --set work_mem=64kB,4MB -o report.html"))
    .action(async (sql, flags) => (await import("./bench.ts")).runBench(sql, flags, buildFlagsIn(flags)));

  program
    .command("experiment")
    .description("rerun the study of one of the papers")
    .argument("[name]", "sec, dct, stholes, expected-cost, power or synthesis (default: list them)")
    .addOption(
      new Option("--size <name>", "seconds, or minutes").choices(["quick", "paper"]).default("quick"),
    )
    .option("--data <path>", "real data: a folder of CSV files, or abalone=FILE; may be repeated", repeated)
    .option("-o, --output <folder>", "for the table, the CSV and the plots (default: results/SIZE)")
    .addOption(
      new Option("--format <name>", "of the output").choices(["text", "csv", "json"]).default("text"),
    )
    .option("--seed <n>", "for the data, the queries and the methods (default: 1)", integer)
    .addHelpText("after", example("experiment sec --size paper --data abalone=abalone.csv"))
    .action(async (name, flags) => (await import("./experiment.ts")).runExperiment(name, flags));

  program
    .command("calibrate")
    .description("fit the constants of --cost-model sqlite to this machine")
    .option("--costs <file>", "the file to keep them in")
    .option("--runs <n>", "how often each statement is timed (default: 3)", integer)
    .addHelpText("after", example("calibrate --costs sqlite-costs.json"))
    .action(async (flags) => (await import("./calibrate.ts")).runCalibrate(flags));

  addDiagramCommand(program);
  addUiCommand(program);
  addShellCommand(program);
  return program;
}
