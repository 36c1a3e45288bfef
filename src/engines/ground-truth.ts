import type { CountedJoin } from "../cardinality/exact-counts.ts";
import { type RowEstimate, summarize } from "../cardinality/summary.ts";
import { type Choice, choosePlan, estimateStatement, optimalPlan } from "../explain/choice.ts";
import { describeChoice, type Truth } from "../explain/describe.ts";
import { type ExaminedChoice, examineChoice } from "../explain/examine.ts";
import type { Explanation } from "../explain/explanation.ts";
import { roundTo, withoutUndefined } from "../explain/nodes.ts";
import type { ResolvedOptions } from "../explain/options.ts";
import { remember } from "../math/remember.ts";
import type { Plan } from "../planner/path.ts";
import { reprice } from "../planner/reprice.ts";
import type { Statement } from "../sql/statement.ts";
import { now } from "./clock.ts";
import type { CounterOptions } from "./counter.ts";
import type { Reporter } from "./reporter.ts";
import { type Session, StatementError, TimeoutError } from "./session.ts";
import { Uncountable } from "./sql/derived.ts";
import { pinPlan } from "./sqlite/pinned-sql.ts";
import { type LeaveOut, TrueCounts } from "./true-counts.ts";

export type Describe = (statement: Statement, choice: ExaminedChoice, truth?: Truth) => Explanation;

/** What really happens to one statement. */
export class GroundTruth {
  readonly #session: Session;
  readonly #statement: Statement;
  readonly #options: ResolvedOptions;
  readonly #reporter: Reporter;
  readonly #counts: TrueCounts;

  constructor(
    session: Session,
    statement: Statement,
    options: ResolvedOptions,
    reporter: Reporter & CounterOptions,
  ) {
    this.#session = session;
    this.#statement = statement;
    this.#options = options;
    this.#reporter = reporter;
    this.#counts = new TrueCounts(session, statement.graph, reporter);
  }

  /** The estimate beside the count. */
  async estimate(): Promise<RowEstimate & { readonly actual: number }> {
    const actual = await this.#counts.whole();
    const isExact = this.#options.estimator === "true";
    return {
      ...(isExact ? summarize([actual], actual === 0) : estimateStatement(this.#statement, this.#options)),
      actual,
    };
  }

  /** `describe` is repeated until it has had every count that it reads. */
  async explain(analyze = false, describe: Describe = describeChoice): Promise<Explanation> {
    const choice = examineChoice(this.#statement, await this.choose());
    if (!analyze && !this.#statement.analyze)
      return this.#counts.settle(() => describe(this.#statement, choice));
    return withoutUndefined({
      ...(await this.#analyze(choice, describe)),
      ...(await this.#execute(choice.plan)),
    });
  }

  /** EXPLAIN ANALYZE, but the plan is not run. */
  async count(describe: Describe = describeChoice): Promise<Explanation> {
    return this.#analyze(examineChoice(this.#statement, await this.choose()), describe);
  }

  /** The scans and joins that were counted so far. */
  get joins(): readonly CountedJoin[] {
    return this.#counts.joins;
  }

  /** Counts the rows of the chosen plan's nodes, where that can be done, and does not run it. */
  async countPlan(): Promise<void> {
    const { plan } = await this.choose();
    await this.#counts.settle(
      (counts) => reprice(plan, counts),
      () => {},
    );
  }

  /** Plans, with the exact counts as the estimates if the options ask for that. */
  async choose(): Promise<Choice> {
    if (this.#options.estimator !== "true") return choosePlan(this.#statement, this.#options, now);
    return this.#counts.settle((counts) => {
      const choice = choosePlan(this.#statement, this.#options, now, counts);
      describeChoice(this.#statement, choice);
      return choice;
    });
  }

  /** EXPLAIN ANALYZE. What cannot be counted is left out and named, and the rest is still given. */
  async #analyze(choice: Choice, describeAt: Describe): Promise<Explanation> {
    const missing = new Map<string, Set<string>>();
    const leaveOut: LeaveOut = (name, reason) => remember(missing, reason, () => new Set()).add(name);
    const describe = (optimal?: Plan) =>
      this.#counts.settle((counts) => describeAt(this.#statement, choice, { counts, optimal }), leaveOut);

    let explanation = await describe();
    if (missing.size === 0) {
      try {
        explanation = await describe(
          await this.#counts.settle((counts) => optimalPlan(this.#statement, this.#options, counts)),
        );
      } catch (error) {
        if (!(error instanceof Uncountable)) throw error;
        leaveOut("the optimal plan", error.message);
      }
    }
    const notes = Array.from(missing, ([reason, names]) => `${[...names].join("; ")}: ${reason}`);
    const notCounted = notes.join(". ") || undefined;
    return withoutUndefined({ ...explanation, "Not Counted": notCounted });
  }

  async #execute(plan: Plan): Promise<Pick<Explanation, "Execution" | "Execution Time" | "Not Run">> {
    if (this.#session.dialect !== "sqlite")
      return {
        "Not Run": "the rows were counted on the PostgreSQL server, and only SQLite runs pinned plans",
      };
    const { sql, pinned, unpinned, parameters } = pinPlan(plan);
    if (parameters.length > 0) return { "Not Run": `the parameter ${parameters[0]} has no value` };
    const execution = { Engine: "SQLite", SQL: sql, Pinned: pinned, "Not Pinned": unpinned } as const;
    this.#reporter.onProgress?.("running the plan in SQLite");
    try {
      const { count, ms } = await this.#session.run(sql, false);
      return { Execution: { ...execution, Rows: count }, "Execution Time": roundTo(ms, 3) };
    } catch (error) {
      if (error instanceof StatementError) return { "Not Run": error.message };
      if (!(error instanceof TimeoutError)) throw error;
      return { Execution: { ...execution, "Stopped After": this.#session.timeout } };
    }
  }
}
