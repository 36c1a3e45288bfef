import { existsSync } from "node:fs";
import type { Catalog } from "../catalog/catalog.ts";
import { isServer, rejectAddress } from "../engines/addresses.ts";
import { writeAtomically } from "../engines/files.ts";
import { listed } from "../engines/reporter.ts";
import { oneOf, PlanlabError } from "../errors.ts";
import { withoutUndefined } from "../explain/nodes.ts";
import { type EngineName, ENGINES } from "../regression/baseline.ts";
import { checkQueries } from "../regression/check.ts";
import { type Config, CONFIG_FILE, migrationsOf, readConfig } from "../regression/config.ts";
import type { Engine } from "../regression/engines/engine.ts";
import { planFromCatalog } from "../regression/engines/planlab.ts";
import { BaselineFolder, shownPath } from "../regression/project-files.ts";
import { renderReport, REPORT_FORMATS, type ReportFormat } from "../regression/report/report.ts";
import { type CheckResult, summarizeCheck } from "../regression/result.ts";
import { readThresholds } from "../regression/thresholds.ts";
import type { WhatIf } from "../regression/what-if/assume.ts";
import { type MigrationFiles, pendingMigrations } from "../regression/what-if/migration-files.ts";
import { chosenQueries } from "./check-queries.ts";
import { checkWritable, formatOf } from "./output-files.ts";
import { CHECK_FAILED, palette, reporter, terminal } from "./terminal.ts";
import { shortenWarmUp } from "./warm-up.ts";
import { type QueryFlags, Workspace } from "./workspace.ts";

interface CheckFlags extends QueryFlags, WhatIf {
  readonly queries?: string;
  readonly plans?: string;
  readonly config?: string;
  readonly migrations?: string;
  readonly update?: boolean;
  readonly engine?: string;
  readonly analyze?: boolean;
  readonly threshold?: Record<string, string>;
  readonly format: ReportFormat;
  readonly output?: string[];
  readonly verbose?: boolean;
}

const FORMATS = new Map<string, ReportFormat>([
  [".txt", "text"],
  [".json", "json"],
  [".xml", "junit"],
  [".md", "markdown"],
]);

function outputsOf(flags: CheckFlags, inputs: readonly (string | undefined)[]) {
  return (flags.output ?? []).map((written) => {
    const named = REPORT_FORMATS.find((format) => written.startsWith(`${format}=`));
    const path = named ? written.slice(named.length + 1) : written;
    if (path === "") throw new PlanlabError(`-o ${written} names no file`);
    const format = named ?? formatOf(path, FORMATS);
    checkWritable(path, inputs);
    return { path, format };
  });
}

function checkFlags(flags: CheckFlags, engine: EngineName): void {
  const { db, apply, migrations, scale, analyze, estimator } = flags;
  const whatIf = apply ? "--apply" : migrations ? "--migrations" : scale && "--scale";
  if (db !== undefined && !isServer(db)) rejectAddress(db);
  if (estimator?.toLowerCase() === "true")
    throw new PlanlabError(
      "`check` plans from statistics, so it has no use for the estimator `true`",
      "--analyze sets the counts beside the estimates.",
    );
  if (whatIf && engine !== "planlab")
    throw new PlanlabError(
      `${whatIf} changes only planlab's catalog, and not the database`,
      `Change the database itself, or leave out --engine ${engine}.`,
    );
  if (whatIf && analyze)
    throw new PlanlabError(`--analyze counts the data as it is, so it cannot go with ${whatIf}`);
  if (engine === "postgres" && !isServer(db ?? ""))
    throw new PlanlabError(
      "--engine postgres needs a server",
      "Name one with --db postgres://user@host/database.",
    );
  if (engine === "sqlite" && (db === undefined || isServer(db)))
    throw new PlanlabError(
      "--engine sqlite needs an SQLite database",
      "Name its file with --db. The demo is --db demo.",
    );
}

async function openEngine(name: EngineName, workspace: Workspace, catalog: Catalog): Promise<Engine> {
  if (name === "planlab") return { plan: (query, options) => planFromCatalog(catalog, query, options) };
  const session = await workspace.session(`--engine ${name}`);
  return name === "sqlite"
    ? (await import("../regression/engines/sqlite.ts")).openSqliteEngine(session, catalog)
    : (await import("../regression/engines/postgres.ts")).openPostgresEngine(session, catalog);
}

/** The flags over the config. A database's own plans are priced by its own statistics, and not the project's. */
function withConfig(flags: CheckFlags, { catalog, options }: Config, engine: EngineName): CheckFlags {
  const { settings, ...planning } = options;
  const shared = withoutUndefined({ ...planning, catalog: engine === "planlab" ? catalog : undefined });
  return { ...shared, ...flags, set: { ...settings, ...flags.set } };
}

/** The migrations that the catalog lacks. A database has run its own. */
function pendingFor(flags: CheckFlags, config: Config, engine: EngineName, catalog: Catalog): MigrationFiles {
  const folder = flags.migrations ?? (engine === "planlab" ? migrationsOf(flags.catalog, config) : undefined);
  if (folder === undefined) return { files: [], notes: [] };
  const { files, notes } = pendingMigrations(folder, catalog);
  if (!flags.analyze || files.length === 0) return { files: files.map(shownPath), notes };
  throw new PlanlabError(
    `the catalog lacks ${listed(files.map(shownPath))}, so --analyze cannot hold it against the data`,
    "Build it again with `planlab analyze`.",
  );
}

export async function runCheck(asked: string[], given: CheckFlags): Promise<void> {
  const config = readConfig(given.config);
  const engineName = oneOf("engine", given.engine ?? config.engine ?? "planlab", ENGINES);
  const flags = withConfig(given, config, engineName);
  checkFlags(flags, engineName);
  const { plans = config.plans, update = false, db, scale = [] } = flags;
  const thresholds = { ...config.thresholds, ...readThresholds(flags.threshold) };
  const baselines = new BaselineFolder(plans, engineName);
  const { queries, selects } = chosenQueries(asked, flags, config, baselines.names());
  const outputs = outputsOf(flags, [
    flags.catalog,
    flags.costs,
    config.file ?? CONFIG_FILE,
    db,
    ...(flags.apply ?? []),
    ...queries.map(({ file }) => file),
  ]);

  const notes = [];
  if (db === undefined && flags.catalog === undefined)
    notes.push("No catalog is named, so the queries are planned on the demo shop.");
  const skipped = queries.filter(({ name, isSkipped }) => isSkipped && selects(name)).map(({ name }) => name);
  if (skipped.length > 0) notes.push(`Skipped: ${listed(skipped)}.`);
  if (
    db !== undefined &&
    flags.catalog &&
    existsSync(flags.catalog) &&
    engineName === "planlab" &&
    !flags.analyze
  )
    notes.push(
      `The plans come from ${flags.catalog}, and not from --db. \`planlab analyze\` brings it up to date.`,
    );

  if (queries.length > 1) shortenWarmUp();
  const workspace = await Workspace.open({ ...flags, param: undefined }, queries);
  try {
    const pending = pendingFor(flags, config, engineName, workspace.catalog);
    const apply = [...new Set([...pending.files, ...(flags.apply ?? [])])];
    const isWhatIf = apply.length + scale.length > 0;
    const assumed = isWhatIf
      ? (await import("../regression/what-if/assume.ts")).assume(workspace.catalog, { apply, scale })
      : undefined;
    const catalog = assumed?.catalog ?? workspace.catalog;
    const results = await checkQueries({
      queries,
      baselines,
      selects,
      update,
      options: { ...workspace.options, parameters: flags.param },
      thresholds,
      engine: await openEngine(engineName, workspace, catalog),
      drift: flags.analyze
        ? new (await import("../regression/drift.ts")).DriftFinder(
            await workspace.session("--analyze"),
            catalog,
          )
        : undefined,
      ...reporter,
    });
    const whatIf = [...apply.map((path) => `--apply ${path}`), ...scale.map((factor) => `--scale ${factor}`)];
    const result = summarizeCheck(
      {
        engine: engineName,
        updated: update,
        whatIf,
        notes: [...notes, ...pending.notes, ...(assumed?.notes ?? [])],
      },
      results,
    );
    report(result, flags, outputs);
  } finally {
    workspace.close();
  }
}

function report(
  result: CheckResult,
  { format, verbose }: CheckFlags,
  outputs: ReturnType<typeof outputsOf>,
): void {
  // Before anything is printed, since a closed pipe ends the process.
  for (const { fault, file, line } of result.queries) {
    if (!fault || fault.source === "query") continue;
    terminal.fail(
      new PlanlabError(fault.message, fault.hint),
      fault.source === "comment" ? `${file}:${fault.line ?? line}` : undefined,
    );
  }
  if (result.failed) process.exitCode ??= CHECK_FAILED;
  for (const output of outputs)
    writeAtomically(output.path, renderReport(result, output.format, { verbose }));
  terminal.print(renderReport(result, format, { palette, verbose }));
}
