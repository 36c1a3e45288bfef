import type { EstimatorOptions } from "../cardinality/models.ts";
import { type DistributionName, DISTRIBUTIONS } from "../cardinality/table-rows.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { holdsMethod } from "../catalog/stored-synopsis.ts";
import { resolveSettings, type Settings, type SettingValues } from "../cost/settings.ts";
import { forSqlite } from "../cost/sqlite/settings.ts";
import { oneOf, PlanlabError, wholeNumber } from "../errors.ts";
import { DEFAULT_SEED } from "../math/random.ts";
import type { ParameterValues } from "../sql/parameters.ts";
import {
  isKnownMethod,
  METHOD_NAMES,
  type MethodName,
  methodNamed,
  methodNames,
} from "../synopses/registry.ts";

export type EstimatorName = "auto" | "postgres" | MethodName | "true";

export const estimatorNames = (): EstimatorName[] => ["auto", "postgres", ...methodNames(), "true"];

export const OBJECTIVES = ["expected", "point", "p95"] as const;
export type Objective = (typeof OBJECTIVES)[number];

export const COST_MODELS = ["postgres", "sqlite"] as const;

export interface PlanOptions {
  /** Default `auto`: the sketches, or in a catalog without them its best synopsis. `true` needs a database. */
  readonly estimator?: EstimatorName;
  /** Default `calibrated`. */
  readonly distribution?: DistributionName;
  /** Default `expected`. `p95` picks among finalists, so it may miss the best plan. */
  readonly objective?: Objective;
  /** Whose operators and costs to plan for. Default `postgres`. */
  readonly costModel?: (typeof COST_MODELS)[number];
  readonly settings?: SettingValues;
  /** Values for `$1`, `?` and `:name`, by position or by name. Without one, a parameter may be any value. */
  readonly parameters?: ParameterValues;
  /** Hypothetical indexes, each as `CREATE INDEX …` or `table(columns)`. */
  readonly addIndexes?: readonly string[];
  /** The names of indexes that no scan may use. */
  readonly hideIndexes?: readonly string[];
  /** Seeds the scenarios. */
  readonly seed?: number;
}

export interface ResolvedOptions extends EstimatorOptions {
  readonly estimator: EstimatorName;
  readonly objective: Objective;
  readonly settings: Settings;
}

export const methodOf = (estimator: string | undefined): MethodName | undefined =>
  estimator !== undefined && isKnownMethod(estimator) ? estimator : undefined;

/** What a catalog has in place of a method's synopses. */
export const lacking = ({ methods }: Pick<Catalog, "methods">, method: MethodName): string =>
  methods.includes(method) ? `the synopses of another version of ${method}` : `no ${method} synopses`;

export const checkSeed = (seed = DEFAULT_SEED): number => wholeNumber("the seed", seed, 0, 2 ** 32 - 1);

export function resolveOptions(
  catalog: Pick<Catalog, "auto" | "methods" | "plugins" | "settings" | "calibrations">,
  options: PlanOptions,
): ResolvedOptions {
  // A name that only the catalog knows is not misspelt, and has an error of its own.
  if (options.estimator && catalog.methods.includes(options.estimator)) methodNamed(options.estimator);
  const asked = oneOf("estimator", options.estimator ?? "auto", estimatorNames());
  const isAuto = asked === "auto" && catalog.auto === true;
  const estimator =
    asked === "auto" && !isAuto
      ? (METHOD_NAMES.find((name) => catalog.methods.includes(name)) ?? "postgres")
      : asked;
  const method = methodOf(estimator);
  if (method && !holdsMethod(catalog, method)) {
    const wanted = new Set([...(catalog.auto ? ["auto"] : []), ...catalog.methods, method]);
    throw new PlanlabError(
      `the catalog has ${lacking(catalog, method)}`,
      `Run \`planlab analyze\` with --synopses ${[...wanted].join()}.`,
    );
  }
  const distribution = oneOf("distribution", options.distribution ?? "calibrated", DISTRIBUTIONS);
  const costModel = oneOf("cost model", options.costModel ?? "postgres", COST_MODELS);
  const settings = resolveSettings({ ...catalog.settings, ...options.settings });
  return {
    estimator,
    method,
    isAuto,
    calibrations: catalog.calibrations,
    distribution: estimator === "true" ? "point" : distribution,
    objective: oneOf("objective", options.objective ?? "expected", OBJECTIVES),
    settings: costModel === "sqlite" ? forSqlite(settings) : settings,
    seed: checkSeed(options.seed),
  };
}
