// Runs a workload under each configuration of a grid.
import { availableParallelism } from "node:os";
import type { Catalog } from "../../catalog/catalog.ts";
import { isServer } from "../../engines/addresses.ts";
import type { AnalyzeOptions } from "../../engines/build-options.ts";
import { CountCache } from "../../engines/count-cache.ts";
import type { Reporter } from "../../engines/reporter.ts";
import { SessionPool } from "../../engines/session-pool.ts";
import { openSession } from "../../engines/source.ts";
import { PlanTimer, type TimerOptions } from "../../engines/sqlite/timing.ts";
import { messageOf } from "../../errors.ts";
import { prepareFor } from "../../explain/request.ts";
import { remember } from "../../math/remember.ts";
import { readParameters } from "../../sql/parameters.ts";
import type { Token } from "../../sql/tokens.ts";
import { statisticsFor } from "./catalogs.ts";
import type { GridPoint, ParameterSet } from "./grid.ts";
import { type Database, Judge } from "./judge.ts";
import type { QueryReport, Report } from "./report.ts";
import { compareObjectives, summarize } from "./summary.ts";
import { shapingValues, Trial } from "./trial.ts";

/** By default. Each is a process with its own page cache. */
const MOST_JOBS = 4;

export interface WorkloadStatement {
  readonly tokens: readonly Token[];
  /** Where it starts, such as `queries/top.sql:3`. */
  readonly place: string;
}

export interface BenchOptions extends Reporter {
  readonly grid: readonly GridPoint[];
  /** A statement is planned without its parameters' values, and judged at each of these sets. */
  readonly parameters: readonly ParameterSet[];
  /** Whether it is planned without the literals of its filters too. */
  readonly generic: boolean;
  /** Off, no more is counted than each query's own rows. */
  readonly regret: boolean;
  /** Without one, or where it lacks a method, statistics are built under `analyze`. */
  readonly catalog?: Catalog;
  readonly analyze: AnalyzeOptions;
  /** For each count, in milliseconds. */
  readonly timeout?: number;
  /** How many counts are made at a time. Nothing else runs beside them. */
  readonly jobs?: number;
  /** With it, the plans are run in SQLite, beside its own. */
  readonly timing?: Pick<TimerOptions, "cap">;
  /** Hears of each query that has no results, as it fails. */
  readonly onFailure: (error: unknown, place: string) => void;
}

export async function bench(
  source: string,
  statements: readonly WorkloadStatement[],
  options: BenchOptions,
): Promise<Report> {
  const { grid, generic, timing, onProgress, onNote } = options;
  const open = () => openSession(source, options);
  const jobs = options.jobs ?? (isServer(source) ? 1 : Math.min(MOST_JOBS, availableParallelism()));
  const session = new SessionPool(await open(), jobs, open);
  let timer: PlanTimer | undefined;
  try {
    if (timing) timer = await PlanTimer.open(source, { ...timing, onProgress });
    const statistics = await statisticsFor(
      source,
      [...new Set(grid.map(({ estimator }) => estimator))],
      options.catalog,
      { ...options.analyze, onProgress, onNote },
    );
    const catalogs = grid.map(({ estimator }) => statistics.get(estimator)?.catalog as Catalog);
    const cache = await CountCache.open(source, session, options);
    const queries: QueryReport[] = [];
    for (const [i, statement] of statements.entries()) {
      const position = `[${i + 1}/${statements.length}] ${statement.place}`;
      onProgress?.(position);
      const database = {
        session,
        cache,
        timer,
        onProgress: (step: string) => onProgress?.(`${position}: ${step}`),
      };
      queries.push(...(await runStatement(statement, catalogs, database, options)));
      // With every count at hand, nothing else would let a signal be noticed.
      await new Promise(setImmediate);
    }
    const configurations = grid.map(({ name, estimator, distribution, objective, settings }) => ({
      name,
      estimator,
      distribution,
      objective,
      settings,
    }));
    return {
      workload: {
        queries: queries.length,
        failed: queries.filter(({ error }) => error).length,
        generic,
        costModel: grid[0].options.costModel ?? "postgres",
      },
      estimators: Array.from(statistics.values(), ({ estimator, bytes, buildMs }) => ({
        estimator,
        bytes,
        buildMs,
      })),
      configurations: configurations.map((configuration, i) =>
        summarize(configuration, queries, i, timer?.cap),
      ),
      comparisons: compareObjectives(configurations, queries),
      queries,
    };
  } finally {
    session.close();
    timer?.close();
  }
}

/** The sets cut down to the parameters that a statement has, without repeats. */
function setsFor(tokens: readonly Token[], sets: readonly ParameterSet[]): ParameterSet[] {
  const own = sets.map((set) =>
    Object.fromEntries(
      Array.from(readParameters(tokens, set).values, ([name, value]) => [name.slice(1), value]),
    ),
  );
  return [...new Map(own.map((set) => [JSON.stringify(set), set])).values()];
}

async function runStatement(
  { tokens, place }: WorkloadStatement,
  catalogs: readonly Catalog[],
  database: Database,
  { grid, generic, regret, parameters: sets, onFailure }: BenchOptions,
): Promise<QueryReport[]> {
  const sql = tokens[0].source.text.slice(tokens[0].start, tokens[tokens.length - 1].end);
  const failed = (error: unknown) => {
    onFailure(error, place);
    return { error: messageOf(error), results: [] };
  };
  const trialsByShape = new Map<string, Trial[]>();
  async function run(parameters: ParameterSet) {
    // A value that its place cannot take is reported just as `explain` would report it.
    const bound = prepareFor(catalogs[0], tokens, { estimator: "postgres", parameters }).statement;
    const shape = shapingValues(catalogs[0], tokens, parameters);
    const trials = remember(trialsByShape, JSON.stringify(shape), () =>
      grid.map(
        ({ options }, i) => new Trial(catalogs[i], tokens, { ...options, parameters: shape }, generic),
      ),
    );
    const judge = new Judge(database, parameters);
    const { actual, verdicts } = await judge.judge(grid, trials);
    if (regret) await judge.addRegrets(verdicts);
    await judge.addTimings(verdicts, bound);
    return { actual, results: verdicts.map(({ result }) => result) };
  }

  const reports: QueryReport[] = [];
  try {
    for (const set of setsFor(tokens, sets)) {
      const parameters = Object.keys(set).length > 0 ? set : undefined;
      reports.push({ place, sql, parameters, ...(await run(set).catch(failed)) });
    }
  } catch (error) {
    reports.push({ place, sql, ...failed(error) });
  }
  return reports;
}
