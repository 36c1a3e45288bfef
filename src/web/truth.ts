// The ground truth in a browser. A count is looked up by a digest of the SQL that would make it, so the page
// runs no SQL and sends none to be run.
import type { Missed } from "../cardinality/exact-counts.ts";
import type { RowModel } from "../cardinality/row-model.ts";
import { countWriter } from "../engines/counter.ts";
import { Uncountable } from "../engines/sql/derived.ts";
import { messageOf, PlanlabError } from "../errors.ts";
import type { Statement } from "../sql/statement.ts";
import { type CountsReply, type CountsRequest, digestOf, type Site } from "./site.ts";
import { lookedUp } from "./truth-model.ts";

export type { CountsReply, CountsRequest };

export type Ask = (request: CountsRequest) => Promise<CountsReply>;

export interface StatementTruth {
  /** Repeats `compute` until it has had every count that can be had. The others are NaN. */
  settle<T>(compute: (counts: RowModel) => T): Promise<T>;
  /** The same for a search, which one NaN would mislead: it throws a PlanlabError if a count cannot be had. */
  settleAll<T>(compute: (counts: RowModel) => T): Promise<T>;
  /** Why some counts that were read are unknown, as a sentence. */
  readonly missing: string | undefined;
}

const NO_DATABASE = "There is no database to count rows in, only its statistics.";
const NOT_RECORDED =
  "These rows were not recorded. This page has no database: it knows the actual rows of its examples, as they are written.";
const NOT_COUNTED = "The server counts only the rows that the plans on show need.";

const sentence = (text: string): string =>
  `${text.charAt(0).toUpperCase()}${text.slice(1).replace(/\.$/, "")}.`;

/** Ends a computation at the first count that it lacks, since its result would be thrown away. */
class Unknown extends Error {}

/** The counts that a page knows. Those that a server sends are kept for later statements. */
export class Truth {
  readonly #database: Site["database"];
  readonly #ask: Ask | undefined;
  readonly #counts: Map<string, number>;

  constructor({ database }: Site, ask?: Ask) {
    this.#database = database;
    this.#ask = database?.isLive ? ask : undefined;
    this.#counts = new Map(Object.entries(database?.counts ?? {}));
  }

  /** `statement` is what `prepareFor` makes of the request. The server is asked at most once for it. */
  of(request: CountsRequest, statement: Statement): StatementTruth {
    const { graph } = statement;
    const sqlOf = this.#database && countWriter(graph.query, this.#database.dialect);
    const reasons = new Set<string>();
    let asking: Promise<CountsReply> | undefined;
    let reply: CountsReply | undefined;

    /** A count, or why there is none. Nothing if the server may have it. */
    const find = (missed: Missed): number | string | undefined => {
      if (!sqlOf) return NO_DATABASE;
      try {
        const sql = sqlOf(missed);
        if (sql === undefined) return NaN;
        const digest = digestOf(sql);
        const reason = reply && sentence(reply.missing ?? NOT_COUNTED);
        return this.#counts.get(digest) ?? (this.#ask ? reason : NOT_RECORDED);
      } catch (error) {
        if (error instanceof Uncountable) return sentence(error.message);
        throw error;
      }
    };

    const modelThat = (needsAll: boolean) =>
      lookedUp(graph, (missed) => {
        const found = find(missed);
        if (typeof found === "number") return found;
        if (found === undefined) throw new Unknown();
        reasons.add(found);
        if (needsAll) throw new PlanlabError("the actual rows are not all known", found);
        return NaN;
      });

    const settle = async <T>(compute: (counts: RowModel) => T, needsAll: boolean): Promise<T> => {
      try {
        return compute(modelThat(needsAll));
      } catch (error) {
        if (!(error instanceof Unknown)) throw error;
      }
      reply = await (asking ??= this.#fetch(request));
      return compute(modelThat(needsAll));
    };

    return {
      settle: (compute) => settle(compute, false),
      settleAll: (compute) => settle(compute, true),
      get missing() {
        return [...reasons].join(" ") || undefined;
      },
    };
  }

  /** A server that fails costs the page its actual rows, and not its plan. */
  async #fetch(request: CountsRequest): Promise<CountsReply> {
    try {
      const reply = (await this.#ask?.(request)) ?? { counts: {} };
      for (const [digest, rows] of Object.entries(reply.counts)) this.#counts.set(digest, rows);
      return reply;
    } catch (error) {
      return { counts: {}, missing: `the server did not count them: ${messageOf(error)}` };
    }
  }
}
