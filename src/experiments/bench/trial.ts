import type { Catalog } from "../../catalog/catalog.ts";
import { now } from "../../engines/clock.ts";
import { type Choice, choosePlan, estimateInFull } from "../../explain/choice.ts";
import type { PlanOptions, ResolvedOptions } from "../../explain/options.ts";
import { prepareFor } from "../../explain/request.ts";
import { shapingParameters, type ValueOf, valuesFor, withoutLiterals } from "../../sql/generic.ts";
import { readParameters } from "../../sql/parameters.ts";
import type { Statement } from "../../sql/statement.ts";
import type { Token } from "../../sql/tokens.ts";
import type { ParameterSet } from "./grid.ts";

/** Of these values, those that a statement cannot be planned without. */
export function shapingValues(
  catalog: Catalog,
  tokens: readonly Token[],
  values: ParameterSet,
): ParameterSet {
  if (Object.keys(values).length === 0) return {};
  const shaping = shapingParameters(prepareFor(catalog, tokens, { estimator: "postgres" }).statement.written);
  const bare = new Set(Array.from(shaping, (name) => name.slice(1)));
  return Object.fromEntries(Object.entries(values).filter(([name]) => bare.has(name)));
}

/**
 * One statement under one configuration, planned once whatever its values. It is parsed afresh, since what
 * one planning leaves behind would shorten the next one's time.
 */
export class Trial {
  readonly statement: Statement;
  readonly options: ResolvedOptions;
  /** Only the `postgres` estimator overlooks a contradiction, and so may plan another query. */
  readonly findsContradictions: boolean;
  readonly #tokens: readonly Token[];
  readonly #literals: ValueOf | undefined;
  #choice: Choice | undefined;
  #estimate: ReturnType<typeof estimateInFull> | undefined;

  constructor(catalog: Catalog, tokens: readonly Token[], given: PlanOptions, isGeneric: boolean) {
    const { statement, options } = prepareFor(catalog, tokens, given);
    this.options = options;
    this.findsContradictions = options.estimator !== "postgres";
    this.#tokens = tokens;
    const generic = isGeneric ? withoutLiterals(statement, this.findsContradictions) : undefined;
    this.statement = generic?.statement ?? statement;
    this.#literals = generic?.values;
  }

  get choice(): Choice {
    return (this.#choice ??= choosePlan(this.statement, this.options, now));
  }

  get estimate(): ReturnType<typeof estimateInFull> {
    return (this.#estimate ??= estimateInFull(this.statement, this.options));
  }

  /** What the statement's parameters, and any literals that it was planned without, stand for in one run. */
  valuesAt(parameters: ParameterSet): ValueOf {
    const { values } = readParameters(this.#tokens, parameters);
    const given = valuesFor(this.statement.written, values, this.#tokens[0]);
    return (parameter) => this.#literals?.(parameter) ?? given(parameter);
  }
}
