// One statement at one set of values: its true rows, and what each configuration's plan really costs.
import { summarize } from "../../cardinality/summary.ts";
import { now } from "../../engines/clock.ts";
import type { CountCache } from "../../engines/count-cache.ts";
import type { Reporter } from "../../engines/reporter.ts";
import type { Session } from "../../engines/session.ts";
import type { PlanTimer } from "../../engines/sqlite/timing.ts";
import { TrueCounts } from "../../engines/true-counts.ts";
import { PlanlabError } from "../../errors.ts";
import { type Choice, choosePlan, optimalPlan } from "../../explain/choice.ts";
import { roundTo } from "../../explain/nodes.ts";
import { pointMass } from "../../math/distribution.ts";
import { costError } from "../../math/expected-cost.ts";
import { qError } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Plan } from "../../planner/path.ts";
import { reprice } from "../../planner/reprice.ts";
import type { Statement } from "../../sql/statement.ts";
import type { GridPoint, ParameterSet } from "./grid.ts";
import { outline } from "./outline.ts";
import type { Result } from "./report.ts";
import { tidy } from "./summary.ts";
import type { Trial } from "./trial.ts";

export interface Database extends Reporter {
  readonly session: Session;
  readonly cache: CountCache;
  readonly timer?: PlanTimer;
}

type Figures = { -readonly [Key in keyof Result]: Result[Key] };

export interface Verdict {
  readonly trial: Trial;
  readonly result: Figures;
  plan?: Plan;
}

/** Does one step of a result. If the statement or the database does not allow it, the result says why. */
async function attempt(result: Figures, step: () => Promise<void>): Promise<void> {
  try {
    await step();
  } catch (error) {
    if (!(error instanceof PlanlabError)) throw error;
    result.error ??= error.message;
  }
}

export class Judge {
  readonly #database: Database;
  readonly #parameters: ParameterSet;
  readonly #counts = new Map<Trial, TrueCounts>();

  constructor(database: Database, parameters: ParameterSet) {
    this.#database = database;
    this.#parameters = parameters;
  }

  /** Throws if the statement's rows cannot be counted, since nothing can then be judged. */
  async judge(points: readonly GridPoint[], trials: readonly Trial[]) {
    const verdicts = trials.map((trial, i): Verdict => ({
      trial,
      result: { configuration: points[i].name },
    }));
    // Before all else, so that its time includes the rewriting, as it does in `explain`.
    for (const [i, verdict] of verdicts.entries())
      if (points[i].objective) await attempt(verdict.result, () => this.#plan(verdict));
    const actual = await this.#countsOf(trials[0]).whole();

    const estimating = new Map<string, Trial>();
    for (const [i, { result }] of verdicts.entries()) {
      const trial = remember(estimating, `${points[i].estimator} ${points[i].distribution}`, () => trials[i]);
      await attempt(result, async () => {
        const { estimate, rows } =
          points[i].estimator === "true"
            ? { estimate: summarize([actual], actual === 0), rows: pointMass(actual) }
            : trial.estimate;
        Object.assign(result, estimate, { qError: tidy(qError(estimate.rows, actual)) });
        const error = costError(rows, actual);
        if (error !== undefined) result.costError = tidy(error);
      });
    }
    return { actual, verdicts };
  }

  #countsOf(trial: Trial): TrueCounts {
    const { session, ...rest } = this.#database;
    return remember(
      this.#counts,
      trial,
      () =>
        new TrueCounts(session, trial.statement.graph, { ...rest, values: trial.valuesAt(this.#parameters) }),
    );
  }

  async #plan(verdict: Verdict): Promise<void> {
    const { trial, result } = verdict;
    const { plan, planningMs }: Choice =
      trial.options.estimator === "true"
        ? await this.#countsOf(trial).settle((counts) =>
            choosePlan(trial.statement, trial.options, now, counts),
          )
        : trial.choice;
    verdict.plan = plan;
    Object.assign(result, { plan: outline(plan), planningMs: roundTo(planningMs, 3) });
  }

  /** SQLite makes its own plan of `bound`, which has all the values. */
  async addTimings(verdicts: readonly Verdict[], bound: Statement): Promise<void> {
    const { timer, onProgress } = this.#database;
    const planned = verdicts.flatMap(({ plan, ...rest }) => (plan ? { plan, ...rest } : []));
    if (!timer || planned.length === 0) return;
    onProgress?.("running the plans in SQLite");
    const timings = await timer.time(
      bound,
      planned.map(({ plan }) => plan),
      planned.map(({ trial }) => trial.valuesAt(this.#parameters)),
    );
    for (const [i, { result }] of planned.entries()) {
      result.timing = timings[i];
      result.error ??= timings[i].notRun;
    }
  }

  async addRegrets(verdicts: readonly Verdict[]): Promise<void> {
    // Plans of the same query under the same settings share one search for the best.
    const groups = new Map<string, Verdict[]>();
    const searching = new Map<boolean, Trial>();
    for (const verdict of verdicts) {
      const { trial, plan, result } = verdict;
      if (!plan) continue;
      await attempt(result, async () => {
        result.trueCost = tidy(await this.#countsOf(trial).settle((counts) => reprice(plan, counts).cost));
        const key = JSON.stringify([trial.findsContradictions, trial.options.settings]);
        remember(groups, key, () => []).push(verdict);
      });
    }
    for (const group of groups.values()) {
      const { findsContradictions, options } = group[0].trial;
      const trial = remember(searching, findsContradictions, () => group[0].trial);
      const best = this.#countsOf(trial).settle(
        (counts) => optimalPlan(trial.statement, options, counts).cost,
      );
      for (const { result } of group) {
        await attempt(result, async () => {
          // A greedy search can miss a plan that is already at hand.
          const least = Math.min(tidy(await best), ...group.map((one) => one.result.trueCost ?? Infinity));
          result.optimalCost = least;
          result.regret = result.trueCost === least ? 1 : tidy((result.trueCost as number) / least);
        });
      }
    }
  }
}
