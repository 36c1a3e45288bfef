// The configurations of a run: every combination of the values that were listed.
import { DISTRIBUTIONS } from "../../cardinality/table-rows.ts";
import { resolveSettings, type SettingValues } from "../../cost/settings.ts";
import { oneOf, PlanlabError } from "../../errors.ts";
import {
  type EstimatorName,
  estimatorNames,
  OBJECTIVES,
  type PlanOptions,
  resolveOptions,
} from "../../explain/options.ts";
import { range } from "../../math/numbers.ts";
import { methodNames, pluginNames } from "../../synopses/registry.ts";
import type { Configuration } from "./report.ts";

export interface GridOptions {
  /** Default `auto`, `postgres` and any plugins. `all` stands for every one. */
  readonly estimators?: readonly string[];
  readonly distributions?: readonly string[];
  /** Default all. */
  readonly objectives?: readonly string[];
  readonly settings?: Readonly<Record<string, readonly string[]>>;
  /** Plans nothing, so that there is no regret and one count a query. */
  readonly estimatesOnly?: boolean;
  readonly seed?: number;
  readonly costModel?: PlanOptions["costModel"];
  /** Fitted constants, which `settings` override. */
  readonly costs?: SettingValues;
}

export interface GridPoint extends Configuration {
  readonly estimator: EstimatorName;
  readonly options: PlanOptions;
}

const namesOf = <T extends string>(what: string, given: readonly string[], choices: readonly T[]): T[] => [
  ...new Set(given.map((name) => oneOf(what, name, choices))),
];

function combinations(lists: NonNullable<GridOptions["settings"]>): Record<string, string>[] {
  const all = Object.entries(lists).reduce<Record<string, string>[]>(
    (earlier, [name, values]) => earlier.flatMap((one) => values.map((value) => ({ ...one, [name]: value }))),
    [{}],
  );
  // 4MB is 4096kB.
  return [...new Map(all.map((one) => [JSON.stringify(resolveSettings(one)), one])).values()];
}

/** Checks every name and value, so that a slip is found before any work is done. */
export function gridOf(given: GridOptions): GridPoint[] {
  const { estimatesOnly, seed, costModel, costs } = given;
  const planning = { "--objective": given.objectives, "--set": given.settings, "--cost-model": costModel };
  const [unused] = Object.entries(planning).find(([, value]) => value !== undefined) ?? [];
  if (estimatesOnly && unused)
    throw new PlanlabError(`--estimates-only plans nothing, so ${unused} would not be used`);
  const listed = (given.estimators ?? ["auto", "postgres", ...pluginNames()]).flatMap((name) =>
    name.toLowerCase() === "all" ? estimatorNames() : name,
  );
  const estimators = namesOf("estimator", listed, estimatorNames());
  const distributions = given.distributions && namesOf("distribution", given.distributions, DISTRIBUTIONS);
  // `point` is first, so that the others are compared with it.
  const objectives = namesOf("objective", given.objectives ?? ["point", ...OBJECTIVES], OBJECTIVES);
  const varied = Object.entries(given.settings ?? {}).filter(([, values]) => values.length > 1);

  const points = combinations(given.settings ?? {}).flatMap((settings) =>
    estimators.flatMap((estimator) =>
      (distributions ?? [undefined]).flatMap((asked) =>
        (estimatesOnly ? [undefined] : objectives).map((objective): GridPoint => {
          const options = {
            estimator,
            distribution: asked,
            objective,
            settings: { ...costs, ...settings },
            costModel,
            seed,
          };
          const { distribution } = resolveOptions({ methods: methodNames() }, options);
          const name = [
            estimator,
            ...(distributions && distributions.length > 1 ? [distribution] : []),
            ...(objective ? [objective] : []),
            ...varied.map(([setting]) => `${setting}=${settings[setting]}`),
          ].join(" ");
          return { name, estimator, distribution, objective, settings: objective && settings, options };
        }),
      ),
    ),
  );
  // An estimator may have one distribution, whichever is asked for.
  return [...new Map(points.map((point) => [point.name, point])).values()];
}

export type ParameterSet = Readonly<Record<string, string | null>>;

/** The n-th values of all parameters go together. A parameter with one value has it in every set. */
export function parameterSets(
  lists: Readonly<Record<string, readonly (string | null)[]>> = {},
): ParameterSet[] {
  const entries = Object.entries(lists);
  const count = Math.max(1, ...entries.map(([, values]) => values.length));
  const short = entries.find(([, values]) => values.length !== 1 && values.length !== count);
  if (short)
    throw new PlanlabError(
      `the parameter "${short[0]}" has ${short[1].length} values, and another has ${count}`,
      "Give each parameter one value, or one for each run.",
    );
  return range(count).map((i) =>
    Object.fromEntries(entries.map(([name, values]) => [name, values[i % values.length]])),
  );
}
