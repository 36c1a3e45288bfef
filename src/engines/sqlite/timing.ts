// Times planlab's plans, pinned, beside SQLite's own choice. Both run in one process, on one copy of the database.
import Sqlite from "better-sqlite3";
import { statSync } from "node:fs";
import { PlanlabError, wholeNumber } from "../../errors.ts";
import { range } from "../../math/numbers.ts";
import type { Plan } from "../../planner/path.ts";
import type { ValueOf } from "../../sql/generic.ts";
import { hasLimit } from "../../sql/query.ts";
import { isVolatileQuery } from "../../sql/rewrite/correlation.ts";
import type { Statement } from "../../sql/statement.ts";
import { isServer } from "../addresses.ts";
import { fileError } from "../files.ts";
import type { Reporter } from "../reporter.ts";
import { type Result, StatementError, TimeoutError } from "../session.ts";
import { schemaFileOf, sqliteFileOf } from "../source.ts";
import { writeQuery } from "../sql/select.ts";
import { openReadOnly } from "./connection.ts";
import { defineFunctions } from "./functions.ts";
import { pinPlan } from "./pinned-sql.ts";
import { CACHE_BYTES } from "./protocol.ts";
import { areSameRows } from "./same-rows.ts";
import { ScratchFile } from "./scratch-file.ts";
import { SqliteSession } from "./session.ts";
import type { Timing } from "./timing-summary.ts";

export interface TimerOptions extends Reporter {
  /** The longest that one run may take, in milliseconds. Default 1,000. */
  readonly cap?: number;
}

/** A statement is run this often, unless its runs have already taken `REPEAT_MS`: noise is small beside that. */
const MOST_RUNS = 3;
const REPEAT_MS = 200;

/** One SQL text, and what its runs have shown so far. */
interface Side {
  readonly sql: string;
  readonly times: number[];
  rows?: Result["rows"];
  isCapped?: true;
  error?: string;
}

const sideOf = (sql: string): Side => ({ sql, times: [] });
const leastOf = ({ times }: Side): number | undefined => (times.length > 0 ? Math.min(...times) : undefined);

export class PlanTimer {
  readonly cap: number;
  readonly #copy: ScratchFile;
  readonly #session: SqliteSession;
  #isWarm = false;
  #timed = 0;

  private constructor(copy: ScratchFile, cap: number) {
    this.cap = cap;
    this.#copy = copy;
    this.#session = new SqliteSession(copy.path, cap);
  }

  /** ANALYZE writes, so it runs on a copy. */
  static async open(source: string, options: TimerOptions = {}): Promise<PlanTimer> {
    const cap = wholeNumber("the cap in milliseconds", options.cap ?? 1000, 1, 2 ** 31 - 1);
    if (isServer(source) || schemaFileOf(source) === source)
      throw new PlanlabError("plans are timed in SQLite", "Give --db an SQLite file, or CSV files.");
    const original = openReadOnly(await sqliteFileOf(source, options));
    options.onProgress?.("copying the database, and running SQLite's ANALYZE");
    let copy: ScratchFile | undefined;
    try {
      copy = new ScratchFile();
      await original.backup(copy.path);
      const connection = defineFunctions(new Sqlite(copy.path));
      try {
        connection.exec("PRAGMA journal_mode = OFF; ANALYZE");
      } finally {
        connection.close();
      }
      return new PlanTimer(copy, cap);
    } catch (error) {
      copy?.remove();
      throw fileError(error, `copy and analyze ${source}`);
    } finally {
      original.close();
    }
  }

  /** A timing for each plan. SQLite's own choice is measured once, and so are plans that are pinned alike. */
  async time(
    statement: Statement,
    plans: readonly Plan[],
    values: readonly ValueOf[] = [],
  ): Promise<Timing[]> {
    const [unbound] = statement.parameters;
    if (unbound !== undefined) return plans.map(() => ({ notRun: `the parameter ${unbound} has no value` }));
    const texts = plans.map((plan, i) => pinPlan(plan, values.at(i)).sql);
    const pinned = [...new Set(texts)].map(sideOf);
    let own = sideOf(statement.text);
    await this.#measure([own, ...pinned]);

    // Which rows a LIMIT keeps may be left open, and a volatile function has other values in each run.
    const isOpen = hasLimit(statement.written) || isVolatileQuery(statement.written);
    const agrees = ({ rows }: Side) =>
      rows && own.rows && (isOpen ? rows.length === own.rows.length : areSameRows(rows, own.rows));
    if (own.error !== undefined || pinned.some((side) => agrees(side) === false)) {
      // SQLite lacks some of PostgreSQL's syntax, and reads some otherwise, as LIKE. So it gets a translation.
      own = sideOf(writeQuery(statement.written, "sqlite"));
      await this.#measure([own]);
    }
    return texts.map((text) => {
      const side = pinned.find(({ sql }) => sql === text) as Side;
      const notRun = side.error ?? own.error;
      if (notRun !== undefined) return { notRun };
      return { pinnedMs: leastOf(side), ownMs: leastOf(own), sameRows: agrees(side) };
    });
  }

  close(): void {
    this.#session.close();
    this.#copy.remove();
  }

  /** The sides take turns, and take turns to go first, so that neither gains from what the other left in a cache. */
  async #measure(sides: readonly Side[]): Promise<void> {
    const first = this.#timed++;
    for (const round of range(MOST_RUNS)) {
      for (const side of (first + round) % 2 === 0 ? sides : sides.toReversed()) {
        const isDone = side.isCapped || side.error !== undefined || (leastOf(side) ?? 0) * round >= REPEAT_MS;
        if (!isDone) await this.#run(side);
      }
    }
  }

  async #run(side: Side): Promise<void> {
    await this.#warm();
    try {
      const { rows, ms, cpuMs = ms } = await this.#session.run(side.sql, side.rows === undefined);
      side.rows ??= rows;
      side.times.push(cpuMs);
    } catch (error) {
      if (error instanceof TimeoutError) [side.isCapped, this.#isWarm] = [true, false];
      else if (error instanceof StatementError) side.error = error.message;
      else throw error;
    }
  }

  /** A run that passes the cap ends the worker. A new one first reads every page, if its cache can hold them. */
  async #warm(): Promise<void> {
    if (this.#isWarm) return;
    this.#isWarm = true;
    if (statSync(this.#copy.path).size <= CACHE_BYTES)
      await this.#session.run("SELECT count(*) FROM dbstat", false, 0);
  }
}
