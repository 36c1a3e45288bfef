import { ExactCounts, type Missed } from "../cardinality/exact-counts.ts";
import { type RowEstimate, summarize } from "../cardinality/summary.ts";
import { type Choice, choosePlan, estimateStatement, optimalPlan } from "../explain/choice.ts";
import { describeChoice } from "../explain/describe.ts";
import type { Explanation } from "../explain/explanation.ts";
import { roundTo, withoutUndefined } from "../explain/nodes.ts";
import type { ResolvedOptions } from "../explain/options.ts";
import { remember } from "../math/remember.ts";
import type { Plan } from "../planner/path.ts";
import type { Statement } from "../sql/statement.ts";
import { wholeQuery } from "../sql/sub-query.ts";
import { now } from "./clock.ts";
import { Counter, nameOf } from "./counter.ts";
import type { Reporter } from "./reporter.ts";
import { type Session, StatementError, TimeoutError } from "./session.ts";
import { Uncountable } from "./sql/derived.ts";
import { pinPlan } from "./sqlite/pinned-sql.ts";

/** A search that asks for more counts than this would run for hours. */
const MOST_COUNTS = 3000;

type LeaveOut = (name: string, reason: string) => void;

/** What really happens to one statement. */
export class GroundTruth {
  readonly #session: Session;
  readonly #statement: Statement;
  readonly #options: ResolvedOptions;
  readonly #reporter: Reporter;
  readonly #counter: Counter;
  readonly #counts: ExactCounts;

  constructor(session: Session, statement: Statement, options: ResolvedOptions, reporter: Reporter) {
    this.#session = session;
    this.#statement = statement;
    this.#options = options;
    this.#reporter = reporter;
    this.#counter = new Counter(session, statement.graph.query);
    this.#counts = new ExactCounts(statement.graph);
  }

  /** The estimate beside the count. */
  async estimate(): Promise<RowEstimate & { readonly actual: number }> {
    const { graph } = this.#statement;
    const actual = await this.#count({ graph, quantity: wholeQuery(graph) });
    const isExact = this.#options.estimator === "true";
    return {
      ...(isExact ? summarize([actual], actual === 0) : estimateStatement(this.#statement, this.#options)),
      actual,
    };
  }

  async explain(analyze = false): Promise<Explanation> {
    const choice = await this.choose();
    return analyze || this.#statement.analyze
      ? this.#analyze(choice)
      : describeChoice(this.#statement, choice);
  }

  /** Plans, with the exact counts as the estimates if the options ask for that. */
  async choose(): Promise<Choice> {
    if (this.#options.estimator !== "true") return choosePlan(this.#statement, this.#options, now);
    return this.#settle(() => {
      const choice = choosePlan(this.#statement, this.#options, now, this.#counts);
      describeChoice(this.#statement, choice);
      return choice;
    });
  }

  /** EXPLAIN ANALYZE. What cannot be counted is left out and named, and the rest is still given. */
  async #analyze(choice: Choice): Promise<Explanation> {
    const counts = this.#counts;
    const missing = new Map<string, Set<string>>();
    const leaveOut: LeaveOut = (name, reason) => remember(missing, reason, () => new Set()).add(name);
    const describe = (optimal?: Plan) =>
      this.#settle(() => describeChoice(this.#statement, choice, { counts, optimal }), leaveOut);

    let explanation = await describe();
    if (missing.size === 0) {
      try {
        explanation = await describe(
          await this.#settle(() => optimalPlan(this.#statement, this.#options, counts)),
        );
      } catch (error) {
        if (!(error instanceof Uncountable)) throw error;
        leaveOut("the optimal plan", error.message);
      }
    }
    const notes = Array.from(missing, ([reason, names]) => `${[...names].join("; ")}: ${reason}`);
    const notCounted = notes.join(". ") || undefined;
    return withoutUndefined({
      ...explanation,
      "Not Counted": notCounted,
      ...(await this.#execute(choice.plan)),
    });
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

  /** Repeats `compute` until it has had every count that it reads. With `leaveOut`, one that fails is NaN. */
  async #settle<T>(compute: () => T, leaveOut?: LeaveOut): Promise<T> {
    for (;;) {
      const result = compute();
      const missed = this.#counts.takeMissed();
      if (missed.length === 0) return result;
      if (missed.length > MOST_COUNTS && !leaveOut)
        throw new Uncountable(`the search needs ${missed.length} counts, and the most is ${MOST_COUNTS}`);
      for (const [i, one] of missed.entries()) {
        this.#reporter.onProgress?.(`counting ${nameOf(one)} (${i + 1}/${missed.length})`);
        this.#counts.record(one.graph, one.quantity, await this.#count(one, leaveOut));
      }
    }
  }

  async #count(missed: Missed, leaveOut?: LeaveOut): Promise<number> {
    try {
      return await this.#counter.count(missed);
    } catch (error) {
      if (!(error instanceof Uncountable)) throw error;
      const name = nameOf(missed);
      if (!leaveOut) throw new Uncountable(`cannot count ${name}: ${error.message}`, error.hint);
      leaveOut(name, error.message);
      return NaN;
    }
  }
}
