// The command line's grammar. A command's code is imported only when it runs, to keep the start short.
import { Command, Option } from "commander";
import { packageVersion } from "../engines/files.ts";
import {
  bytes,
  commaList,
  delimiter,
  duration,
  integer,
  parameter,
  parameterLists,
  repeated,
  setting,
  settingLists,
} from "./arguments.ts";

const SOURCE = 'a postgres:// address, an SQLite file, a CSV file or folder, a schema.sql, or "demo"';
const ROWS = "for a schema without data: a table's rows, or a file of such counts; may be repeated";
const METHODS = "sec+, dct, stholes, sec, power, synthesis, sample, minskew, equi-width, equi-depth";
const PLUGIN = "a module that adds an estimator; may be repeated";
const EXCLUDE = "keep every value of these out of the catalog, as in users.email,ssn; may be repeated";
const COST_MODEL = "whose operators and costs to plan for: postgres (default) or sqlite";
const COSTS = "with --cost-model sqlite: the constants that `calibrate` fitted";
const TIMEOUT = "for each statement run in the database: 10, 500ms, 2min, or 0 for none (default: 30s)";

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
    .option("--plugin <file>", PLUGIN, repeated)
    .option("--seed <n>", "for sampling and fitting (default: 1)", integer)
    .option("--timeout <time>", TIMEOUT, duration)
    .addHelpText(
      "after",
      example("analyze --db shop.db --catalog catalog/catalog.json --synopses auto,stholes"),
    )
    .action(async (flags) => (await import("./analyze.ts")).runAnalyze(flags));

  withQueryOptions(program.command("explain"), ["text", "json", "hints", "sqlite"])
    .description("show the plan of each statement")
    .option("--cost-model <name>", COST_MODEL)
    .option("--costs <file>", COSTS)
    .option("--analyze", "add actual rows, true cost and regret, and run the plan in SQLite")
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
  return program;
}

const example = (args: string): string => `\nExample:\n  planlab ${args}`;

const withQueryOptions = (command: Command, formats: readonly string[]): Command =>
  withPlanningOptions(withStatements(command), formats);

const withStatements = (command: Command): Command =>
  command
    .argument("[sql]", "one or more statements (default: standard input)")
    .option(
      "-f, --file <path>",
      "a file of statements, or a folder of .sql files; may be repeated",
      repeated,
    );

const withCheckOptions = (command: Command): Command =>
  command
    .argument("[name...]", "the queries, query files or folders to check (default: all)")
    .option("--queries <path>", "a folder of .sql files, or one file (default: queries)")
    .option("--plans <folder>", "the baselines (default: plans)")
    .option("--config <file>", "defaults for these options (default: planlab.json, if it is here)")
    .option("-u, --update", "accept today's plans as the baselines")
    .option(
      "--apply <path>",
      "as if this migration, or folder of them, had been run; may be repeated",
      repeated,
    )
    .option("--scale <table=n>", "as if it had n times the rows; * is every table; may be repeated", repeated)
    .option("--engine <name>", "whose plans to check: planlab (default), or with --db, sqlite or postgres")
    .option("--analyze", "count rows in --db, and flag the estimates that have drifted")
    .option("--threshold <name=n>", "ratio, growth, chance, floor or drift; may be repeated", setting)
    .option(
      "-o, --output <file>",
      "also write a .txt, .json, .xml or .md report, or FORMAT=FILE; may be repeated",
      repeated,
    )
    .option("--verbose", "list every query, and show every plan that changed");

const withPlanningOptions = (command: Command, formats: readonly string[]): Command =>
  command
    .option("--db <source>", `${SOURCE} (default, without --catalog: the demo)`)
    .option("--catalog <file>", "statistics; built from --db if the file does not exist")
    .option("--rows <table=n>", ROWS, repeated)
    .option(
      "--param <name=value>",
      "a value for $1, ? or :name, as in 1=42, or NULL; may be repeated",
      parameter,
    )
    .option("--estimator <name>", `auto (default), postgres, ${METHODS} or true`)
    .option("--plugin <file>", PLUGIN, repeated)
    .option("--distribution <name>", "calibrated (default), uniformity, sample-based or point")
    .option("--objective <name>", "expected (default), point or p95")
    .option("--set <name=value>", "a planner setting, such as work_mem=64kB; may be repeated", setting)
    .addOption(new Option("--format <name>", "of the output").choices(formats).default("text"))
    .option("--seed <n>", "for the scenarios, and a catalog that is built (default: 1)", integer)
    .option("--timeout <time>", TIMEOUT, duration);

const withBuildOptions = (command: Command): Command =>
  command
    .option("--catalog-size <size>", "for auto (default: a tenth of the data, from 150000 to 8000000)", bytes)
    .option("--budget <size>", "for each method on each table (default, but for auto: 32kB)", bytes)
    .option("--mapping <name>", "rank, or raw for the methods as published (default: rank)")
    .option("--zone <name>", "dct: reciprocal (default), triangular, spherical or rectangular")
    .option("--buckets <n>", "the most buckets a histogram (default: what the budget holds)", integer)
    .option("--start <name>", "stholes: its clustering: mineclus (default), proclus, clique or none")
    .option("--rectangles <name>", "stholes: a cluster's bucket: bounding (default) or representative")
    .option("--placement <name>", "synthesis: nearest-neighbour (default), holistic or naive")
    .option("--sample-rows <n>", "rows sampled from each table (default: 100000; auto reads more)", integer)
    .option(
      "--statistics-target <n>",
      "common values and histogram buckets a column (default: 100)",
      integer,
    );

function buildFlagsIn(flags: object): object {
  const names = withBuildOptions(new Command()).options.map((option) => option.attributeName());
  return Object.fromEntries(Object.entries(flags).filter(([name]) => names.includes(name)));
}

const withBenchOptions = (command: Command): Command =>
  withStatements(command)
    .option(
      "--db <source>",
      "a postgres:// address, an SQLite file, or a CSV file or folder (default: the demo)",
    )
    .option("--catalog <file>", "statistics; without it, they are built and timed for each estimator")
    .option("--estimator <a,b>", "those to compare, or all (default: auto, postgres and plugins)", commaList)
    .option("--plugin <file>", PLUGIN, repeated)
    .option("--distribution <a,b>", "those to compare (default: that of `explain`)", commaList)
    .option("--objective <a,b>", "those to compare (default: all)", commaList)
    .option(
      "--set <name=a,b>",
      "a setting's values, such as work_mem=64kB,4MB; may be repeated",
      settingLists,
    )
    .option(
      "--param <name=value>",
      "a value at which a generic plan is judged; may be repeated",
      parameterLists,
    )
    .option("--generic", "plan without the filters' literals too, and judge the plan at them")
    .option("--no-regret", "plan, but count only each query's own rows")
    .option("--estimates-only", "do not plan")
    .option("--cost-model <name>", "postgres (default), or sqlite, whose plans are timed beside SQLite's own")
    .option("--costs <file>", "for sqlite: fitted constants")
    .option("--cap <time>", "for sqlite: the longest that one run may take (default: 1s)", duration)
    .option("--no-timing", "for sqlite: do not run the plans")
    .addOption(
      new Option("--format <name>", "of the output").choices(["text", "json", "csv", "html"]).default("text"),
    )
    .option("-o, --output <file>", "also write a .txt, .json, .csv or .html file; may be repeated", repeated)
    .option("--per-query", "in CSV: a row for each query and configuration")
    .option("--worst <n>", "how many of the worst queries are listed", integer, 5)
    .option("--jobs <n>", "counts at a time (default: the cores, up to 4; on a server, 1)", integer)
    .option("--seed <n>", "for the scenarios, and a catalog that is built (default: 1)", integer)
    .option("--timeout <time>", TIMEOUT, duration);
