import type { Missed } from "../cardinality/exact-counts.ts";
import type { Stage } from "../cardinality/row-model.ts";
import { type BitSet, firstN, membersOf } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import { printConditions } from "../sql/print.ts";
import type { Query } from "../sql/query.ts";
import { type Session, StatementError, TimeoutError } from "./session.ts";
import { type Caller, callersIn } from "./sql/callers.ts";
import { countSql } from "./sql/count-sql.ts";
import { Uncountable } from "./sql/derived.ts";

/** Counts the quantities of one statement. SQL is run once, whoever asks for it and however it ends. */
export class Counter {
  readonly #session: Session;
  readonly #callerOf: (query: Query) => Caller | undefined;
  readonly #bySql = new Map<string, Promise<number>>();

  constructor(session: Session, statement: Query) {
    this.#session = session;
    this.#callerOf = callersIn(statement);
  }

  /** Throws `Uncountable`, with the reason as its message. */
  async count({ graph, quantity }: Missed): Promise<number> {
    const sql = countSql(graph, quantity, this.#session.dialect, this.#callerOf(graph.query));
    return remember(this.#bySql, sql, () => this.#run(sql));
  }

  async #run(sql: string): Promise<number> {
    try {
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
