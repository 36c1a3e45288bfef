import { existsSync } from "node:fs";
import type { Catalog } from "../catalog/catalog.ts";
import { isServer } from "../engines/addresses.ts";
import { isFolder, writeAtomically } from "../engines/files.ts";
import { listed } from "../engines/reporter.ts";
import { oneOf, PlanlabError } from "../errors.ts";
import { withoutUndefined } from "../explain/nodes.ts";
import { type EngineName, ENGINES } from "../regression/baseline.ts";
import { checkQueries, selection } from "../regression/check.ts";
import { type Config, CONFIG_FILE, readConfig } from "../regression/config.ts";
import type { Engine } from "../regression/engines/engine.ts";
import { planFromCatalog } from "../regression/engines/planlab.ts";
import { BaselineFolder, readQueries } from "../regression/project-files.ts";
import { type CheckedQuery, parameterNames } from "../regression/queries.ts";
import { renderReport, REPORT_FORMATS, type ReportFormat } from "../regression/report/report.ts";
import { type CheckResult, summarizeCheck } from "../regression/result.ts";
import { readThresholds } from "../regression/thresholds.ts";
import type { WhatIf } from "../regression/what-if/assume.ts";
import { checkWritable, formatOf, located } from "./output-files.ts";
import { CHECK_FAILED, palette, reporter, terminal } from "./terminal.ts";
import { shortenWarmUp } from "./warm-up.ts";
import { type QueryFlags, Workspace } from "./workspace.ts";

interface CheckFlags extends QueryFlags, WhatIf {
  readonly queries?: string;
  readonly plans?: string;
  readonly config?: string;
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

function checkFlags({ db, apply, scale, analyze, estimator }: CheckFlags, engine: EngineName): void {
  const whatIf = apply ? "--apply" : scale && "--scale";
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

function queriesAt(path: string, flags: CheckFlags): CheckedQuery[] {
  if (flags.queries === undefined && !existsSync(path))
    throw new PlanlabError(
      `there is no folder ${path}`,
      "`planlab init` starts a project. Or name your queries with --queries.",
    );
  const queries = readQueries(path);
  if (queries.length === 0)
    throw new PlanlabError(
      `there is no query in ${path}`,
      "Put your SELECT statements there, in .sql files.",
    );
  const names = flags.param ? queries.flatMap(parameterNames) : [];
  const unused = Object.keys(flags.param ?? {}).find((name) => !names.includes(name));
  if (unused !== undefined) throw new PlanlabError(`no query has the parameter "${unused}"`);
  return queries;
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

export async function runCheck(asked: string[], given: CheckFlags): Promise<void> {
  const config = readConfig(given.config);
  const engineName = oneOf("engine", given.engine ?? config.engine ?? "planlab", ENGINES);
  const flags = withConfig(given, config, engineName);
  checkFlags(flags, engineName);
  const {
    queries: queriesPath = config.queries,
    plans = config.plans,
    update = false,
    db,
    apply = [],
    scale = [],
  } = flags;
  const thresholds = { ...config.thresholds, ...readThresholds(flags.threshold) };
  const queries = queriesAt(queriesPath, flags);
  const baselines = new BaselineFolder(plans, engineName);
  const selects = selection(asked, queries, baselines.names());
  const outputs = outputsOf(flags, [
    flags.catalog,
    flags.costs,
    flags.config ?? CONFIG_FILE,
    db,
    ...apply,
    ...queries.map(({ file }) => file),
  ]);

  const notes = [];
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
  // Other queries against the project's own baselines would leave every one of those without a query.
  const isPart = given.plans === undefined && located(queriesPath) !== located(config.queries);

  if (queries.length > 1) shortenWarmUp();
  const workspace = await Workspace.open({ ...flags, param: undefined }, queries);
  try {
    const isWhatIf = apply.length + scale.length > 0;
    const assumed = isWhatIf
      ? (await import("../regression/what-if/assume.ts")).assume(workspace.catalog, flags)
      : undefined;
    const catalog = assumed?.catalog ?? workspace.catalog;
    const results = await checkQueries({
      queries,
      baselines,
      selects: isPart || !isFolder(queriesPath) ? ownedBy(queries, selects) : selects,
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
      { engine: engineName, updated: update, whatIf, notes: [...notes, ...(assumed?.notes ?? [])] },
      results,
    );
    report(result, flags, outputs);
  } finally {
    workspace.close();
  }
}

/** Leaves out the baselines of other files. */
const ownedBy = (queries: readonly CheckedQuery[], selects: (name: string) => boolean) => {
  const inFamily = selection([...new Set(queries.map(({ family }) => family))], queries, []);
  return (name: string) => selects(name) && inFamily(name);
};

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
