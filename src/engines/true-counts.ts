import { type CountedJoin, ExactCounts, isLeafSearch, type Missed } from "../cardinality/exact-counts.ts";
import type { BitSet } from "../math/bit-set.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { subQueryOf, wholeQuery } from "../sql/sub-query.ts";
import { Counter, type CounterOptions, nameOf } from "./counter.ts";
import type { Reporter } from "./reporter.ts";
import type { Session } from "./session.ts";
import { Uncountable } from "./sql/derived.ts";

/** A search that asks for more counts than this would run for hours. */
const MOST_COUNTS = 3000;

export type LeaveOut = (name: string, reason: string) => void;

/** The exact rows of one statement's parts, counted as they are asked for. */
export class TrueCounts {
  readonly #graph: QueryGraph;
  readonly #reporter: Reporter;
  readonly #counter: Counter;
  readonly #model: ExactCounts;
  readonly #concurrency: number;

  constructor(session: Session, graph: QueryGraph, options: Reporter & CounterOptions) {
    this.#graph = graph;
    this.#reporter = options;
    this.#counter = new Counter(session, graph.query, options);
    this.#model = new ExactCounts(graph);
    this.#concurrency = session.concurrency ?? 1;
  }

  /** The rows of FROM and WHERE. */
  async whole(): Promise<number> {
    const quantity = wholeQuery(this.#graph);
    const rows = await this.#count({ graph: this.#graph, quantity });
    this.#model.record(this.#graph, quantity, rows);
    return rows;
  }

  /** The rows of some relations of any query of the statement. Throws `Uncountable`, with the bare reason. */
  rowsOf(graph: QueryGraph, relations: BitSet): Promise<number> {
    return this.#counter.count({ graph, quantity: subQueryOf(graph, relations) });
  }

  /** The scans and joins that were counted so far. */
  get joins(): readonly CountedJoin[] {
    return this.#model.joins;
  }

  /** Repeats `compute` until it has had every count that it reads. With `leaveOut`, one that fails is NaN. */
  async settle<T>(compute: (counts: ExactCounts) => T, leaveOut?: LeaveOut): Promise<T> {
    for (;;) {
      const result = compute(this.#model);
      const missed = this.#model.takeMissed();
      if (missed.length === 0) return result;
      if (missed.length > MOST_COUNTS && !leaveOut)
        throw new Uncountable(`the search needs ${missed.length} counts, and the most is ${MOST_COUNTS}`);
      await this.#countAll(missed, leaveOut);
    }
  }

  /** How many of these were not yet known. Unless that is over `most`, those that can be counted are. */
  async countEach(wanted: readonly Missed[], most: number): Promise<number> {
    for (const { graph, quantity } of wanted) {
      const model = this.#model.of(graph.query);
      if (isLeafSearch(quantity)) model.leaves(quantity);
      else model.rows(quantity);
    }
    const missed = this.#model.takeMissed();
    if (missed.length <= most) await this.#countAll(missed, () => {});
    return missed.length;
  }

  /** After a failure no more are started. The first in the list is thrown, whichever came first in time. */
  async #countAll(missed: readonly Missed[], leaveOut?: LeaveOut): Promise<void> {
    const failures = new Map<number, unknown>();
    const queue = missed.entries();
    const work = async () => {
      for (const [i, one] of queue) {
        if (failures.size > 0) return;
        this.#reporter.onProgress?.(`counting ${nameOf(one)} (${i + 1}/${missed.length})`);
        try {
          this.#model.record(one.graph, one.quantity, await this.#count(one, leaveOut));
        } catch (error) {
          failures.set(i, error);
        }
      }
    };
    await Promise.all(Array.from({ length: this.#concurrency }, work));
    if (failures.size > 0) throw failures.get(Math.min(...failures.keys()));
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
