// The options that several commands share, and the long lists of `check` and `bench`.
import { Command, Option } from "commander";
import {
  bytes,
  commaList,
  duration,
  integer,
  parameter,
  parameterLists,
  repeated,
  setting,
  settingLists,
} from "./arguments.ts";

export const SOURCE = 'a postgres:// address, an SQLite file, a CSV file or folder, a schema.sql, or "demo"';
export const ROWS = "for a schema without data: a table's rows, or a file of such counts; may be repeated";
export const METHODS = "sec+, dct, stholes, sec, power, synthesis, sample, minskew, equi-width, equi-depth";
export const PLUGIN = "a module that adds an estimator; may be repeated";
export const EXCLUDE = "keep every value of these out of the catalog, as in users.email,ssn; may be repeated";
export const COST_MODEL = "whose operators and costs to plan for: postgres (default) or sqlite";
export const COSTS = "with --cost-model sqlite: the constants that `calibrate` fitted";
export const TIMEOUT =
  "for each statement run in the database: 10, 500ms, 2min, or 0 for none (default: 30s)";

export const example = (args: string): string => `\nExample:\n  planlab ${args}`;

export const withQueryOptions = (command: Command, formats: readonly string[]): Command =>
  withPlanningOptions(withStatements(command), formats);

const withStatements = (command: Command): Command =>
  command
    .argument("[sql]", "one or more statements (default: standard input)")
    .option(
      "-f, --file <path>",
      "a file of statements, or a folder of .sql files; may be repeated",
      repeated,
    );

export const withCheckOptions = (command: Command): Command =>
  command
    .argument("[name...]", "the queries, query files or folders to check (default: all)")
    .option("--queries <path>", "a folder of .sql files, or one file (default: queries)")
    .option("--plans <folder>", "the baselines (default: plans)")
    .option("--config <file>", "defaults for these options (default: the nearest planlab.json)")
    .option("-u, --update", "accept today's plans as the baselines")
    .option(
      "--apply <path>",
      "as if this migration, or folder of them, had been run; may be repeated",
      repeated,
    )
    .option("--migrations <folder>", "apply those that were added since the catalog was built")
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

export const withSourceOptions = (command: Command): Command =>
  command
    .option("--db <source>", `${SOURCE} (default, without --catalog: the demo)`)
    .option("--catalog <file>", "statistics; built from --db if the file does not exist")
    .option("--rows <table=n>", ROWS, repeated);

export const withPlanningOptions = (command: Command, formats: readonly string[]): Command =>
  withSourceOptions(command)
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

export const withBuildOptions = (command: Command): Command =>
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

export function buildFlagsIn(flags: object): object {
  const names = withBuildOptions(new Command()).options.map((option) => option.attributeName());
  return Object.fromEntries(Object.entries(flags).filter(([name]) => names.includes(name)));
}

export const withBenchOptions = (command: Command): Command =>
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
