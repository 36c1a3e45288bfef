// Fits the SQLite cost model to this machine. A plan's cost is linear in the constants, so pricing it at the exact
// row counts with one constant set to 1, and the rest to 0, tells how often that constant is paid.
import type { Catalog } from "../../../catalog/catalog.ts";
import { SQLITE_COSTS, type SqliteCosts } from "../../../cost/sqlite/constants.ts";
import { forSqlite } from "../../../cost/sqlite/settings.ts";
import { choosePlan } from "../../../explain/choice.ts";
import { prepareFor } from "../../../explain/request.ts";
import { fromDraws } from "../../../math/distribution.ts";
import { range } from "../../../math/numbers.ts";
import { reprice } from "../../../planner/reprice.ts";
import { analyze } from "../../analyze.ts";
import { now } from "../../clock.ts";
import { attempt } from "../../files.ts";
import type { Reporter } from "../../reporter.ts";
import type { Session } from "../../session.ts";
import { TrueCounts } from "../../true-counts.ts";
import { pinPlan } from "../pinned-sql.ts";
import { ScratchFile } from "../scratch-file.ts";
import { SqliteSession } from "../session.ts";
import { writeCalibrationData } from "./data.ts";
import { fitConstants, heldOutErrors } from "./fit.ts";
import { type MicroQuery, microQueries } from "./queries.ts";

export interface CalibrationOptions extends Reporter {
  /** How often each statement is timed. The least time counts. */
  readonly runs: number;
  /** Of the tables' sizes. Below 1 the run is quicker, and sees few cache misses. */
  readonly scale?: number;
}

/** By what factor the model misses the times of some statements that it was not fitted to. */
export interface FitError {
  readonly kind: MicroQuery["kind"] | "all";
  readonly statements: number;
  readonly median: number;
  readonly p90: number;
  readonly worst: number;
}

export interface Calibration {
  readonly costs: SqliteCosts;
  readonly errors: readonly FitError[];
}

const NAMES = Object.keys(SQLITE_COSTS);

const costsFrom = (value: (position: number) => number) =>
  Object.fromEntries(NAMES.map((name, i) => [name, value(i)])) as SqliteCosts;

export async function calibrateSqlite({
  runs,
  scale = 1,
  onProgress,
}: CalibrationOptions): Promise<Calibration> {
  const file = new ScratchFile();
  const session = new SqliteSession(file.path, 0);
  try {
    onProgress?.("generating the tables");
    attempt(`write ${file.path}`, () => writeCalibrationData(file.path, scale));
    const catalog = await analyze(file.path, { synopses: ["postgres"], sampleRows: 10_000 });
    const queries = microQueries();
    const cases: { readonly sql: string; readonly units: number[]; time: number }[] = [];
    for (const [i, { sql }] of queries.entries()) {
      onProgress?.(`counting rows (${i + 1}/${queries.length})`);
      cases.push({ ...(await priced(session, catalog, sql)), time: Infinity });
    }
    // One statement's runs are far apart, so that a busy moment spoils only one of them.
    for (const run of range(runs)) {
      for (const [i, one] of cases.entries()) {
        onProgress?.(`timing (${run * cases.length + i + 1}/${runs * cases.length})`);
        const { ms, cpuMs } = await session.run(one.sql, false);
        one.time = Math.min(one.time, 1000 * (cpuMs || ms));
      }
    }
    const constants = fitConstants(cases);
    const misses = heldOutErrors(cases);
    const errors = [...new Set(queries.map(({ kind }) => kind)), "all" as const].map((kind): FitError => {
      const own = misses.filter((_, i) => kind === "all" || queries[i].kind === kind);
      const [median, p90] = [0.5, 0.9].map((p) => fromDraws(own).quantile(p));
      return { kind, statements: own.length, median, p90, worst: Math.max(...own) };
    });
    return { costs: costsFrom((i) => Number(constants[i].toPrecision(3))), errors };
  } finally {
    session.close();
    file.remove();
  }
}

/** A statement's pinned SQL, and how often its plan pays each constant. */
async function priced(session: Session, catalog: Catalog, sql: string) {
  const { statement, options } = prepareFor(catalog, sql, {
    costModel: "sqlite",
    estimator: "postgres",
    distribution: "point",
  });
  const { plan } = choosePlan(statement, options, now);
  const policies = NAMES.map((_, unit) => ({
    ...plan.costing.policy,
    settings: forSqlite({ ...options.settings, ...costsFrom((i) => Number(i === unit)) }),
  }));
  const units = await new TrueCounts(session, statement.graph, {}).settle((counts) =>
    policies.map((policy) => reprice(plan, counts, policy).cost),
  );
  // Preparing the statement takes time too. That is the same for all plans, and is not kept.
  return { sql: pinPlan(plan).sql, units: [...units, 1] };
}
