import type { EstimatorOptions } from "../cardinality/models.ts";
import { type DistributionName, DISTRIBUTIONS } from "../cardinality/table-rows.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { resolveSettings, type Settings, type SettingValues } from "../cost/settings.ts";
import { oneOf, PlanlabError, wholeNumber } from "../errors.ts";
import { DEFAULT_SEED } from "../math/random.ts";
import type { ParameterValues } from "../sql/parameters.ts";
import { METHOD_NAMES, type MethodName } from "../synopses/registry.ts";

export const ESTIMATORS = ["auto", "postgres", ...METHOD_NAMES, "true"] as const;
export type EstimatorName = (typeof ESTIMATORS)[number];

export const OBJECTIVES = ["expected", "point", "p95"] as const;
export type Objective = (typeof OBJECTIVES)[number];

export interface PlanOptions {
  /** Default `auto`: the best synopsis that the catalog holds. `true` needs a database. */
  readonly estimator?: EstimatorName;
  /** Default `uniformity`. */
  readonly distribution?: DistributionName;
  /** Default `expected`. `p95` picks among finalists, so it may miss the best plan. */
  readonly objective?: Objective;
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
  readonly estimator: Exclude<EstimatorName, "auto">;
  readonly objective: Objective;
  readonly settings: Settings;
}

export const methodOf = (estimator: string | undefined): MethodName | undefined =>
  METHOD_NAMES.find((name) => name === estimator);

export const checkSeed = (seed = DEFAULT_SEED): number => wholeNumber("the seed", seed, 0, 2 ** 32 - 1);

export function resolveOptions(
  catalog: Pick<Catalog, "methods" | "settings">,
  options: PlanOptions,
): ResolvedOptions {
  const asked = oneOf("estimator", options.estimator ?? "auto", ESTIMATORS);
  const estimator =
    asked === "auto" ? (METHOD_NAMES.find((name) => catalog.methods.includes(name)) ?? "postgres") : asked;
  const method = methodOf(estimator);
  if (method && !catalog.methods.includes(method)) {
    throw new PlanlabError(
      `the catalog has no ${method} synopses`,
      `Run \`planlab analyze\` with --synopses ${[...catalog.methods, method].join()}.`,
    );
  }
  const distribution = oneOf("distribution", options.distribution ?? "uniformity", DISTRIBUTIONS);
  return {
    estimator,
    method,
    distribution: estimator === "true" ? "point" : distribution,
    objective: oneOf("objective", options.objective ?? "expected", OBJECTIVES),
    settings: resolveSettings({ ...catalog.settings, ...options.settings }),
    seed: checkSeed(options.seed),
  };
}
