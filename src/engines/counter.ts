import { isLeafSearch, type Missed } from "../cardinality/exact-counts.ts";
import type { Stage } from "../cardinality/row-model.ts";
import { type BitSet, firstN, membersOf } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import { isStable } from "../sql/functions/properties.ts";
import type { ValueOf } from "../sql/generic.ts";
import { printConditions } from "../sql/print.ts";
import type { Query } from "../sql/query.ts";
import { allExpressions } from "../sql/rewrite/edit.ts";
import type { CountCache } from "./count-cache.ts";
import { type Dialect, type Session, StatementError, TimeoutError } from "./session.ts";
import { callersIn } from "./sql/callers.ts";
import { countSql } from "./sql/count-sql.ts";
import { Uncountable } from "./sql/derived.ts";

export interface CounterOptions {
  /** The values at which to count, for a statement that was prepared without them. */
  readonly values?: ValueOf;
  readonly cache?: Pick<CountCache, "count">;
}

/** Throws `Uncountable`. There is no SQL for the leaves of a server's index, since it does not show them. */
export type CountWriter = (missed: Missed) => string | undefined;

/** Writes the SQL that counts each quantity of one statement. */
export function countWriter(statement: Query, dialect: Dialect, values?: ValueOf): CountWriter {
  const callerOf = callersIn(statement);
  return ({ graph, quantity }) => {
    if (isLeafSearch(quantity) && dialect !== "sqlite") return undefined;
    return countSql(graph, quantity, dialect, callerOf(graph.query), values);
  };
}

/** Counts the quantities of one statement. SQL is run once, whoever asks for it and however it ends. */
export class Counter {
  readonly #session: Session;
  readonly #sqlOf: CountWriter;
  readonly #bySql = new Map<string, Promise<number>>();
  readonly #options: CounterOptions;
  readonly #readsClock: boolean;

  constructor(session: Session, statement: Query, options: CounterOptions = {}) {
    this.#session = session;
    this.#sqlOf = countWriter(statement, session.dialect, options.values);
    this.#options = options;
    this.#readsClock = allExpressions(statement).some(isStable);
  }

  /** Throws `Uncountable`, with the reason as its message. A server does not show its leaves, so they are NaN. */
  async count(missed: Missed): Promise<number> {
    const sql = this.#sqlOf(missed);
    return sql === undefined ? NaN : remember(this.#bySql, sql, () => this.#run(sql));
  }

  async #run(sql: string): Promise<number> {
    const { cache } = this.#options;
    try {
      if (cache) return await cache.count(this.#session, sql, !this.#readsClock);
      return Number((await this.#session.run(sql)).rows[0][0]);
    } catch (error) {
      if (error instanceof TimeoutError)
        throw new Uncountable(`counting passed the time limit of ${this.#session.timeout} ms`, error.hint);
      throw error instanceof StatementError ? new Uncountable(`counting failed (${error.message})`) : error;
    }
  }
}

const STAGES: Record<Stage, string> = {
  groups: "the groups",
  having: "the groups",
  distinct: "the distinct rows",
  result: "the result",
};

/** For a message. */
export function nameOf({ graph: { query }, quantity }: Missed): string {
  const aliases = (relations: BitSet) =>
    membersOf(relations)
      .map((relation) => query.relations[relation].alias)
      .join(", ") || "the query";
  const rows = (relations: BitSet) =>
    `${membersOf(relations).length > 1 ? "the join of" : "the rows of"} ${aliases(relations)}`;
  if (typeof quantity === "string")
    return `${STAGES[quantity]} of ${aliases(firstN(query.relations.length))}`;
  if (!("kind" in quantity)) return rows(quantity.relations);
  if (quantity.kind === "values") return `the distinct values in ${aliases(quantity.of.relations)}`;
  if (quantity.kind === "leaves")
    return `the leaves of ${quantity.index.name} that are read for ${query.relations[quantity.relation].alias}`;
  const [outer, inner] = [quantity.outer, quantity.inner].map(({ relations }) =>
    membersOf(relations).length > 1 ? `(${aliases(relations)})` : aliases(relations),
  );
  const conditions = printConditions(quantity.conditions, query);
  const pairing =
    quantity.kind === "matched"
      ? `the rows of ${outer} with a match in ${inner}`
      : `the pairs of ${outer} and ${inner}`;
  return conditions ? `${pairing} under ${conditions}` : pairing;
}
