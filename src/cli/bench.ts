import { existsSync } from "node:fs";
import { analyze } from "../engines/analyze.ts";
import { type AnalyzeOptions, buildOptions } from "../engines/build-options.ts";
import { readCatalog, writeCatalog } from "../engines/catalog-file.ts";
import { writeAtomically } from "../engines/files.ts";
import { DEMO } from "../engines/source.ts";
import { PlanlabError, wholeNumber } from "../errors.ts";
import { bench } from "../experiments/bench/bench.ts";
import { gridOf, parameterSets } from "../experiments/bench/grid.ts";
import { checkOutput, checkOutsideSource, render } from "./bench-outputs.ts";
import { cancelOnSignals } from "./signals.ts";
import { checkParameters, readInputs } from "./statements.ts";
import { reporter, terminal } from "./terminal.ts";

/** All that is not named here is for `analyze`. */
interface BenchFlags extends Omit<AnalyzeOptions, "rows" | "synopses" | "workload"> {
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
  readonly format: string;
  readonly output?: string[];
  readonly perQuery?: boolean;
  readonly worst: number;
  readonly jobs?: number;
}

export async function runBench(sql: string | undefined, flags: BenchFlags): Promise<void> {
  const { file, db, catalog, estimator, distribution, objective, set, param, generic, ...others } = flags;
  const {
    regret,
    estimatesOnly,
    format,
    output = [],
    perQuery,
    worst,
    seed,
    timeout,
    jobs,
    ...building
  } = others;
  const lists = { estimators: estimator, distributions: distribution, objectives: objective, settings: set };
  const grid = gridOf({ ...lists, estimatesOnly, seed });
  const analyzeOptions = { ...building, seed, timeout };
  buildOptions(analyzeOptions);
  const outputs = output.map((path) => ({ path, format: checkOutput(path, [db, catalog, ...(file ?? [])]) }));
  for (const one of outputs) if (db && one.format === "csv") checkOutsideSource(one.path, db);
  if (perQuery && ![{ format }, ...outputs].some((one) => one.format === "csv"))
    throw new PlanlabError("--per-query is for CSV", "JSON always has each query's results.");
  const parameters = parameterSets(param);
  const inputs = readInputs(sql, file);
  checkParameters(inputs, Object.keys(param ?? {}));
  if (db === undefined && catalog !== undefined)
    throw new PlanlabError("bench needs the database", "Name it with --db. The demo is --db demo.");

  const source = db ?? DEMO;
  await cancelOnSignals(source);
  if (catalog !== undefined && !existsSync(catalog)) {
    const synopses = grid.map((point) => point.estimator);
    writeCatalog(catalog, await analyze(source, { ...analyzeOptions, synopses, ...reporter }));
    terminal.onNote(`built ${catalog}`);
  } else if (catalog !== undefined && Object.keys(building).length > 0) {
    throw new PlanlabError(
      `${catalog} exists, so the options for building statistics would not be used`,
      "Leave out --catalog, or give them to `planlab analyze`.",
    );
  }
  const report = await bench(source, inputs, {
    grid,
    parameters,
    generic: generic ?? false,
    regret,
    catalog: catalog === undefined ? undefined : readCatalog(catalog),
    analyze: analyzeOptions,
    timeout,
    jobs: jobs === undefined ? undefined : wholeNumber("--jobs", jobs, 1, 64),
    ...reporter,
    onFailure: (error, place) => terminal.fail(error, place),
  });
  terminal.print(await render(report, format, { perQuery, worst }));
  for (const one of outputs) writeAtomically(one.path, await render(report, one.format, { perQuery, worst }));
}
