// One statement under one set of controls. It is planned once, whichever views then look at it.
import type { RowModel } from "../../cardinality/row-model.ts";
import type { Catalog } from "../../catalog/catalog.ts";
import { now } from "../../engines/clock.ts";
import { PlanlabError } from "../../errors.ts";
import { type Choice, choosePlan, optimalPlan } from "../../explain/choice.ts";
import type { Truth as Known } from "../../explain/describe.ts";
import type { ResolvedOptions } from "../../explain/options.ts";
import { prepareFor } from "../../explain/request.ts";
import type { Statement } from "../../sql/statement.ts";
import type { CountsRequest } from "../site.ts";
import type { Truth } from "../truth.ts";

/** An answer that can be given at once from the estimates, and in full when the database has had its say. */
export interface Staged<T> {
  readonly early?: () => T;
  readonly full: () => Promise<{ readonly answer: T; readonly missing?: string }>;
}

export class Planned {
  readonly statement: Statement;
  readonly #options: ResolvedOptions;
  readonly #request: CountsRequest;
  #choice: Choice | undefined;

  constructor(catalog: Catalog, request: CountsRequest) {
    ({ statement: this.statement, options: this.#options } = prepareFor(
      catalog,
      request.sql,
      request.options,
    ));
    this.#request = request;
  }

  /** `needs` is what `describe` reads of the truth: nothing, the counts, or the best plan at them too. */
  staged<T>(
    truth: Truth,
    needs: "nothing" | "counts" | "optimum",
    describe: (choice: Choice, known?: Known) => T,
  ): Staged<T> {
    const [statement, options] = [this.statement, this.#options];
    const own = truth.of(this.#request, statement);
    const optimum = (counts: RowModel) =>
      needs === "optimum" ? optimalPlan(statement, options, counts) : undefined;
    if (options.estimator === "true") {
      const compute = (counts: RowModel) =>
        describe(choosePlan(statement, options, now, counts), { counts, optimal: optimum(counts) });
      return { full: async () => ({ answer: await own.settleAll(compute) }) };
    }
    const choice = (this.#choice ??= choosePlan(statement, options, now));
    const full = async () => {
      if (needs === "nothing") return { answer: describe(choice) };
      const optimal = await own.settleAll(optimum).catch((error: unknown) => {
        if (error instanceof PlanlabError) return undefined;
        throw error;
      });
      return {
        answer: await own.settle((counts) => describe(choice, { counts, optimal })),
        missing: own.missing,
      };
    };
    return { early: () => describe(choice), full };
  }
}
