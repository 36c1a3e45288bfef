import { type RowEstimate, summarize } from "../cardinality/estimator.ts";
import { ExactCounts } from "../cardinality/exact-counts.ts";
import type { Quantity } from "../cardinality/row-model.ts";
import { PlanlabError } from "../errors.ts";
import { type Choice, choosePlan, estimateStatement } from "../explain/choice.ts";
import { describeChoice } from "../explain/describe.ts";
import type { Explanation } from "../explain/explanation.ts";
import { roundTo, withoutUndefined } from "../explain/nodes.ts";
import type { ResolvedOptions } from "../explain/options.ts";
import { membersOf } from "../math/bit-set.ts";
import { Costing } from "../planner/costing.ts";
import { bestPlan } from "../planner/plan.ts";
import type { Statement } from "../sql/statement.ts";
import { wholeQuery } from "../sql/sub-query.ts";
import { now } from "./clock.ts";
import type { Reporter } from "./reporter.ts";
import { countSql } from "./sqlite/count-sql.ts";
import { pinPlan } from "./sqlite/pinned-sql.ts";
import { type Session, TimeoutError } from "./sqlite/session.ts";

/** A search that asks for more counts than this would run for hours. */
const MOST_COUNTS = 3000;

class TooManyCounts extends PlanlabError {}

/** What really happens to one statement. Each count is made once, whoever asks for it. */
export class GroundTruth {
  readonly #session: Session;
  readonly #statement: Statement;
  readonly #options: ResolvedOptions;
  readonly #reporter: Reporter;
  readonly #counts = new ExactCounts();
  readonly #bySql = new Map<string, number>();

  constructor(session: Session, statement: Statement, options: ResolvedOptions, reporter: Reporter) {
    this.#session = session;
    this.#statement = statement;
    this.#options = options;
    this.#reporter = reporter;
  }

  /** The estimate beside the count. */
  async estimate(): Promise<RowEstimate & { readonly actual: number }> {
    const actual = await this.#count(wholeQuery(this.#statement.graph));
    const isExact = this.#options.estimator === "true";
    return {
      ...(isExact ? summarize([actual], actual === 0) : estimateStatement(this.#statement, this.#options)),
      actual,
    };
  }

  async explain(analyze = false): Promise<Explanation> {
    return analyze || this.#statement.analyze
      ? this.#analyze()
      : describeChoice(this.#statement.text, await this.#choose());
  }

  async #count(quantity: Quantity): Promise<number> {
    const sql = countSql(this.#statement.graph, quantity);
    const rows = this.#bySql.get(sql) ?? Number((await this.#session.run(sql)).rows[0][0]);
    this.#bySql.set(sql, rows);
    return rows;
  }

  /** Plans, with the exact counts as the estimates if the options ask for that. */
  async #choose(): Promise<Choice> {
    const { graph } = this.#statement;
    if (this.#options.estimator !== "true") return choosePlan(graph, this.#options, now);
    return this.#settle(() => {
      const choice = choosePlan(graph, this.#options, now, this.#counts);
      describeChoice("", choice);
      return choice;
    });
  }

  /** EXPLAIN ANALYZE. What passes the time limit is left out and named, and the rest is still given. */
  async #analyze(): Promise<Explanation> {
    const { graph, text } = this.#statement;
    const choice = await this.#choose();
    const exact = () => new Costing(graph, this.#options.settings, this.#counts);

    const late: string[] = [];
    const giveUp = (quantity: Quantity) => (late.push(this.#nameOf(quantity)), NaN);
    await this.#settle(() => describeChoice(text, choice, { actual: exact() }), giveUp);
    let missing = late.length > 0 ? `${[...new Set(late)].join("; ")} passed the time limit` : undefined;
    const optimal = missing
      ? undefined
      : await this.#settle(() => bestPlan(exact()).path).catch((error: unknown) => {
          if (!(error instanceof TimeoutError || error instanceof TooManyCounts)) throw error;
          missing = `the optimal plan, since ${error.message}`;
          return undefined;
        });
    const explanation = describeChoice(text, choice, { actual: exact(), optimal });
    return withoutUndefined({ ...explanation, "Not Counted": missing, ...(await this.#execute(choice)) });
  }

  async #execute({ path }: Choice): Promise<Pick<Explanation, "Execution" | "Execution Time">> {
    const { sql, pinned, unpinned } = pinPlan(this.#statement.graph, path);
    const execution = { Engine: "SQLite", SQL: sql, Pinned: pinned, "Not Pinned": unpinned } as const;
    this.#reporter.onProgress?.("running the plan in SQLite");
    try {
      const { count, ms } = await this.#session.run(sql, false);
      return { Execution: { ...execution, Rows: count }, "Execution Time": roundTo(ms, 3) };
    } catch (error) {
      if (!(error instanceof TimeoutError)) throw error;
      return { Execution: { ...execution, "Stopped After": this.#session.timeout } };
    }
  }

  /** Repeats `compute` until it has had every count that it reads. */
  async #settle<T>(compute: () => T, onTimeout?: (quantity: Quantity) => number): Promise<T> {
    for (;;) {
      const result = compute();
      const missed = this.#counts.takeMissed();
      if (missed.length === 0) return result;
      if (missed.length > MOST_COUNTS)
        throw new TooManyCounts(`the search needs ${missed.length} counts, and the most is ${MOST_COUNTS}`);
      for (const [i, quantity] of missed.entries()) {
        this.#reporter.onProgress?.(`counting ${this.#nameOf(quantity)} (${i + 1}/${missed.length})`);
        const rows = await this.#count(quantity).catch((error: unknown) => {
          if (!(error instanceof TimeoutError)) throw error;
          if (onTimeout) return onTimeout(quantity);
          throw new TimeoutError(`counting ${this.#nameOf(quantity)} passed the time limit`, error.hint);
        });
        this.#counts.record(quantity, rows);
      }
    }
  }

  #nameOf(quantity: Quantity): string {
    if (typeof quantity === "string") return quantity === "distinct" ? "the distinct rows" : "the groups";
    const aliases = membersOf(quantity.relations).map(
      (relation) => this.#statement.graph.query.relations[relation].alias,
    );
    return `${aliases.length > 1 ? "the join of" : "the rows of"} ${aliases.join(", ") || "the query"}`;
  }
}
