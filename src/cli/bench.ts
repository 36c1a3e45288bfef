import { existsSync } from "node:fs";
import type { Catalog } from "../catalog/catalog.ts";
import { isServer } from "../engines/addresses.ts";
import { analyze } from "../engines/analyze.ts";
import { type AnalyzeOptions, buildOptions } from "../engines/build-options.ts";
import { readCatalog, writeCatalog } from "../engines/catalog-file.ts";
import { writeAtomically } from "../engines/files.ts";
import { DEMO } from "../engines/source.ts";
import { readCosts } from "../engines/sqlite/costs-file.ts";
import { oneOf, PlanlabError, wholeNumber } from "../errors.ts";
import { bench } from "../experiments/bench/bench.ts";
import { gridOf, parameterSets } from "../experiments/bench/grid.ts";
import { COST_MODELS } from "../explain/options.ts";
import { checkOutput, checkOutsideSource, render } from "./bench-outputs.ts";
import { beforeSignals, cancelOnSignals } from "./signals.ts";
import { checkParameters, readInputs } from "./statements.ts";
import { reporter, terminal } from "./terminal.ts";

interface BenchFlags {
  readonly file?: string[];
  readonly db?: string;
  readonly catalog?: string;
  readonly estimator?: string[];
  readonly distribution?: string[];
  readonly objective?: string[];
  readonly set?: Record<string, string[]>;
  readonly param?: Record<string, (string | null)[]>;
  readonly generic?: boolean;
  readonly regret: boolean;
  readonly estimatesOnly?: boolean;
  readonly costModel?: string;
  readonly costs?: string;
  readonly cap?: number;
  readonly timing: boolean;
  readonly format: string;
  readonly output?: string[];
  readonly perQuery?: boolean;
  readonly worst: number;
  readonly jobs?: number;
  readonly seed?: number;
  readonly timeout?: number;
}

/** `building` holds those of `analyze`'s options that were given. */
export async function runBench(
  sql: string | undefined,
  flags: BenchFlags,
  building: AnalyzeOptions,
): Promise<void> {
  const { db, seed, timeout, param } = flags;
  const costModel =
    flags.costModel === undefined ? undefined : oneOf("cost model", flags.costModel, COST_MODELS);
  const isTimed = costModel === "sqlite" && flags.timing;
  if (flags.costs !== undefined && costModel !== "sqlite")
    throw new PlanlabError("--costs holds SQLite's constants", "Add --cost-model sqlite.");
  if (flags.cap !== undefined && !isTimed)
    throw new PlanlabError("--cap would not be used", "Plans are timed under --cost-model sqlite.");
  const grid = gridOf({
    estimators: flags.estimator,
    distributions: flags.distribution,
    objectives: flags.objective,
    settings: flags.set,
    estimatesOnly: flags.estimatesOnly,
    costModel,
    costs: flags.costs === undefined ? undefined : readCosts(flags.costs),
    seed,
  });
  const analyzing = { ...building, seed, timeout };
  buildOptions(analyzing);
  const jobs = flags.jobs === undefined ? undefined : wholeNumber("--jobs", flags.jobs, 1, 64);
  const outputs = outputsOf(flags);
  const parameters = parameterSets(param);
  const inputs = readInputs(sql, flags.file);
  checkParameters(inputs, Object.keys(param ?? {}));
  if (db === undefined && flags.catalog !== undefined)
    throw new PlanlabError("bench needs the database", "Name it with --db. The demo is --db demo.");

  const source = db ?? DEMO;
  await cancelOnSignals(source);
  // The exit handlers remove the copy of the database on which plans are timed.
  if (isTimed && !isServer(source)) beforeSignals();
  const synopses = grid.map(({ estimator }) => estimator);
  const build = () => analyze(source, { ...analyzing, synopses, ...reporter });
  const report = await bench(source, inputs, {
    grid,
    parameters,
    generic: flags.generic ?? false,
    regret: flags.regret,
    catalog: flags.catalog === undefined ? undefined : await catalogIn(flags.catalog, building, build),
    analyze: analyzing,
    timing: isTimed ? { cap: flags.cap } : undefined,
    timeout,
    jobs,
    ...reporter,
    onFailure: (error, place) => terminal.fail(error, place),
  });
  terminal.print(await render(report, flags.format, flags));
  for (const { path, format } of outputs) writeAtomically(path, await render(report, format, flags));
}

function outputsOf({ output = [], file = [], db, catalog, costs, format, perQuery }: BenchFlags) {
  const outputs = output.map((path) => ({ path, format: checkOutput(path, [db, catalog, costs, ...file]) }));
  const tables = outputs.filter((one) => one.format === "csv");
  if (db !== undefined) for (const { path } of tables) checkOutsideSource(path, db);
  if (perQuery && format !== "csv" && tables.length === 0)
    throw new PlanlabError("--per-query is for CSV", "JSON always has each query's results.");
  return outputs;
}

async function catalogIn(
  file: string,
  building: AnalyzeOptions,
  build: () => Promise<Catalog>,
): Promise<Catalog> {
  if (!existsSync(file)) {
    writeCatalog(file, await build());
    terminal.onNote(`built ${file}`);
  } else if (Object.keys(building).length > 0) {
    throw new PlanlabError(
      `${file} exists, so the options for building statistics would not be used`,
      "Leave out --catalog, or give them to `planlab analyze`.",
    );
  }
  return readCatalog(file);
}
