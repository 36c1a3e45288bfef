// What the ground truth needs from a database.
import { PlanlabError } from "../errors.ts";

export type Dialect = "sqlite" | "postgres";

export interface Result {
  readonly rows: unknown[][];
  readonly count: number;
  readonly ms: number;
  /** The processor's time, where the engine runs in a process of planlab's. Other work on the machine hardly moves it. */
  readonly cpuMs?: number;
}

/** Runs read-only statements. One that fails leaves the session usable. */
export interface Session {
  readonly dialect: Dialect;
  /** For each statement, in milliseconds. 0 is none. */
  readonly timeout: number;
  /** How many statements it runs at a time. Left out, it is one. */
  readonly concurrency?: number;
  /** Without `keepRows`, the rows are only counted. */
  run(sql: string, keepRows?: boolean): Promise<Result>;
  /** Stops any statement that is running. */
  close(): void;
}

/** A statement ran past its time limit and was stopped. */
export class TimeoutError extends PlanlabError {
  override readonly name: string = "TimeoutError";
}

/** The database is sound, but could not compute one statement: it divides by zero, say, or is too complex. */
export class StatementError extends PlanlabError {}
