// All that a session has changed. It is plain data, so that it outlives the process that runs statements.
import { readCosts } from "../../engines/sqlite/costs-file.ts";
import type { PlanOptions } from "../../explain/options.ts";
import { ROW_LIMIT } from "../shell-options.ts";
import type { QueryFlags } from "../workspace.ts";

export interface ShellFlags extends QueryFlags {
  readonly rowLimit?: number;
}

/** What ROLLBACK undoes. */
export interface Choices {
  /** By their names in SET, and as it takes them. */
  readonly values: Readonly<Record<string, string>>;
  readonly addIndexes: readonly string[];
  readonly hideIndexes: readonly string[];
}

export interface State extends Choices {
  readonly isTimed: boolean;
  readonly expanded: "on" | "off" | "auto";
  readonly transaction?: {
    readonly before: Choices;
    /** The values that COMMIT leaves: without those of SET LOCAL. */
    readonly lasting: Choices["values"];
  };
}

export function firstState(flags: ShellFlags): State {
  const { estimator, distribution, objective, costModel, seed, rowLimit = ROW_LIMIT } = flags;
  const own = { estimator, distribution, objective, cost_model: costModel, seed, row_limit: rowLimit };
  const fitted = flags.costs === undefined ? {} : readCosts(flags.costs);
  const given = Object.entries({ ...fitted, ...flags.set, ...own }).filter(
    ([, value]) => value !== undefined,
  );
  return {
    values: Object.fromEntries(given.map(([name, value]) => [name.trim().toLowerCase(), `${value}`])),
    addIndexes: flags.addIndex ?? [],
    hideIndexes: flags.hideIndex ?? [],
    isTimed: false,
    expanded: "off",
  };
}

/** `resolveOptions` checks the values. */
export function optionsOf({ values, addIndexes, hideIndexes }: Choices, flags: ShellFlags): PlanOptions {
  const {
    estimator,
    distribution,
    objective,
    cost_model: costModel,
    seed,
    row_limit: _,
    ...settings
  } = values;
  const named = { estimator, distribution, objective, costModel } as PlanOptions;
  const number = seed === undefined ? undefined : Number(seed || NaN);
  return { ...named, seed: number, settings, parameters: flags.param, addIndexes, hideIndexes };
}
