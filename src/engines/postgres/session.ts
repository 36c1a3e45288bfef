import { setTimeout as sleep } from "node:timers/promises";
import { DatabaseError, types } from "pg";
import type { StoredValue } from "../../catalog/catalog.ts";
import type { ColumnType } from "../../catalog/declared-types.ts";
import { messageOf, PlanlabError } from "../../errors.ts";
import { now } from "../clock.ts";
import { type Result, type Session, StatementError, TimeoutError } from "../session.ts";
import { type Address, describeAddress } from "./address.ts";
import { storedValue } from "./columns.ts";
import { cancel, type Client, connect } from "./connect.ts";
import type { ServerQuery } from "./system-catalogs.ts";

/** So that values are printed, and literals read, in one way whatever the server's defaults. */
const CONVENTIONS = [
  "TimeZone = 'UTC'",
  "DateStyle = 'ISO, MDY'",
  "extra_float_digits = 3",
  "standard_conforming_strings = on",
  "client_encoding = 'UTF8'",
];

const { builtins } = types;

/** How `run` reads a result's columns, by their types. Any other is text. */
const RESULT_TYPES = new Map<number, ColumnType>([
  [builtins.BOOL, { type: "boolean" }],
  [builtins.INT2, { type: "numeric" }],
  [builtins.INT4, { type: "numeric" }],
  [builtins.INT8, { type: "numeric" }],
  [builtins.NUMERIC, { type: "numeric" }],
  [builtins.FLOAT4, { type: "double precision", declared: "real" }],
  [builtins.FLOAT8, { type: "double precision" }],
  [builtins.DATE, { type: "date" }],
  [builtins.TIMESTAMP, { type: "timestamp" }],
  [builtins.TIMESTAMPTZ, { type: "timestamp" }],
]);

function getTypeParser(type: number): (text: string) => StoredValue {
  const column = RESULT_TYPES.get(type) ?? { type: "text" };
  return (text) => storedValue(text, column);
}

/** The extended protocol takes a single statement, so none can end the read-only transaction. */
const SINGLE = { queryMode: "extended" };

/** How often a statement is cancelled, and how long it is given to end each time. */
const [CANCELS, CANCEL_WAIT_MS] = [5, 200];

const open = new Set<PostgresSession>();

/** Stops every statement that this process is running on a server, and waits until the servers have heard. */
export async function stopAll(): Promise<void> {
  await Promise.all([...open].map((session) => session.stop()));
}

/**
 * A connection to a server. All work is done in short read-only transactions that are rolled back, so that
 * nothing is left holding a lock or a snapshot, and no setting outlives its use.
 */
export class PostgresSession implements Session {
  readonly dialect = "postgres";
  readonly timeout: number;
  readonly #address: Address;
  readonly #client: Client;
  #last: Promise<unknown> = Promise.resolve();
  #isBusy = false;
  #isClosed = false;

  private constructor(address: Address, client: Client, timeout: number) {
    this.#address = address;
    this.#client = client;
    this.timeout = timeout;
    client.unref();
    open.add(this);
  }

  static async open(address: Address, timeout: number): Promise<PostgresSession> {
    return new PostgresSession(address, await connect(address), timeout);
  }

  /** Runs `work` in a transaction of its own, after any that came before. */
  transaction<T>(work: (query: ServerQuery) => Promise<T>): Promise<T> {
    const query: ServerQuery = async (text, values) =>
      (await this.#client.query({ text, values, ...SINGLE })).rows;
    const result = this.#last.then(() => this.#transaction(() => work(query)));
    this.#last = result.catch(() => undefined);
    return result;
  }

  /** Values come back as statistics hold them. Without `keepRows` none leaves the server. */
  run(sql: string, keepRows = true): Promise<Result> {
    return this.transaction(async (query) => {
      // planlab's own SQL names the schema of every table outside `public`.
      await query("SET LOCAL search_path = public");
      if (!keepRows) {
        const [row] = await query(`EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ${sql}`);
        type Run = { Plan: { "Actual Rows": number }; "Execution Time": number };
        const [run] = (row as { "QUERY PLAN": [Run] })["QUERY PLAN"];
        return { rows: [], count: run.Plan["Actual Rows"], ms: run["Execution Time"] };
      }
      const start = now();
      const { rows } = await this.#client.query({
        text: sql,
        rowMode: "array",
        types: { getTypeParser },
        ...SINGLE,
      });
      return { rows, count: rows.length, ms: now() - start };
    });
  }

  close(): void {
    void this.stop();
  }

  /** Closing the connection alone would leave the server working until it had something to send. */
  async stop(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    // A request that arrives between two of a transaction's statements is ignored.
    for (let sent = 0; sent < CANCELS; sent++) {
      if (!this.#isBusy) break;
      await cancel(this.#address, this.#client);
      await Promise.race([this.#last, sleep(CANCEL_WAIT_MS, undefined, { ref: false })]);
    }
    open.delete(this);
    void this.#client.end();
  }

  async #transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.#isClosed) throw new PlanlabError("the database is closed");
    const settings = [`statement_timeout = ${this.timeout}`, ...CONVENTIONS].map(
      (setting) => `SET LOCAL ${setting}`,
    );
    this.#isBusy = true;
    // Only while it works does the connection keep this process alive.
    this.#client.ref();
    const start = now();
    try {
      await this.#client.query(`BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY; ${settings.join("; ")}`);
      return await work();
    } catch (error) {
      throw this.#explained(error, now() - start);
    } finally {
      await this.#client.query("ROLLBACK").catch(() => undefined);
      this.#isBusy = false;
      this.#client.unref();
    }
  }

  #explained(error: unknown, ms: number): unknown {
    if (error instanceof PlanlabError) return error;
    if (this.#isClosed) return new PlanlabError("the statement was stopped before it finished");
    const { code = "", syscall } = error as { code?: string; syscall?: string };
    const message = `PostgreSQL: ${messageOf(error)}`;
    const isLost =
      error instanceof DatabaseError
        ? code.startsWith("57P")
        : syscall || /connection/i.test(messageOf(error));
    if (isLost)
      return new PlanlabError(
        `lost the connection to ${describeAddress(this.#address)}: ${messageOf(error)}`,
      );
    if (!(error instanceof DatabaseError)) return error;
    // The code is the same when someone else cancels the statement, and the message may be in any language.
    if (code === "57014" && this.timeout > 0 && ms >= this.timeout)
      return new TimeoutError(
        `the statement passed the time limit of ${this.timeout} ms`,
        "Raise it with --timeout.",
      );
    if (code === "42501")
      return new PlanlabError(
        message,
        `Grant the role "${this.#address.user}" SELECT on the table, and USAGE on its schema.`,
      );
    if (["42P01", "42703", "3F000"].includes(code))
      return new PlanlabError(message, "The catalog does not fit this database. Run `planlab analyze`.");
    return new StatementError(message, error.hint);
  }
}
