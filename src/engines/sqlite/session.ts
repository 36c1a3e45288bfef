import { type ChildProcess, fork } from "node:child_process";
import { PlanlabError } from "../../errors.ts";
import { packageFile } from "../files.ts";
import { type Result, type Session, StatementError, TimeoutError } from "../session.ts";
import { TOO_MANY_ROWS } from "../sql/subquery.ts";
import type { Bindings, Reply, Request } from "./protocol.ts";

/** SQLite's codes for a fault in one statement, as against one in the file. A function of planlab's gives none. */
const STATEMENT_CODES = new Set([undefined, "SQLITE_ERROR", "SQLITE_MISMATCH", "SQLITE_TOOBIG"]);

const plainError = (message: string, code: string | undefined): PlanlabError =>
  new (STATEMENT_CODES.has(code) ? StatementError : PlanlabError)(`SQLite: ${message}`);

function errorOf(message: string, code: string | undefined): PlanlabError {
  if (/^no such (table|column|index): /.test(message))
    return new PlanlabError(
      `SQLite: ${message}`,
      "The catalog does not fit this database. Run `planlab analyze`.",
    );
  if (message.includes(TOO_MANY_ROWS)) return new StatementError(TOO_MANY_ROWS);
  return plainError(message, code);
}

/** Runs statements on a read-only SQLite database, one at a time, in a process that can be killed. */
export class SqliteSession implements Session {
  readonly dialect = "sqlite";
  readonly #path: string;
  readonly timeout: number;
  #worker: ChildProcess | undefined;
  #last: Promise<unknown> = Promise.resolve();
  #isClosed = false;

  constructor(path: string, timeout: number) {
    this.#path = path;
    this.timeout = timeout;
  }

  /** Opens the database now, so that a file which is not one is reported once and at the start. */
  async start(): Promise<void> {
    await this.#start();
  }

  run(sql: string, keepRows = true, timeout = this.timeout): Promise<Result> {
    return this.#enqueue({ sql, keepRows }, timeout, errorOf);
  }

  /** Compiles a statement, and does not run it. One that SQLite refuses is a StatementError in SQLite's words. */
  async explain(
    what: "EXPLAIN" | "EXPLAIN QUERY PLAN",
    sql: string,
    bindings: Bindings,
  ): Promise<unknown[][]> {
    const request = { sql: `${what} ${sql}`, keepRows: true, bindings };
    return (await this.#enqueue(request, this.timeout, plainError)).rows;
  }

  /** Stops any statement that is running. */
  close(): void {
    this.#isClosed = true;
    this.#stopWorker();
  }

  #stopWorker(): void {
    this.#worker?.kill("SIGKILL");
    this.#worker = undefined;
  }

  #enqueue(request: Request, timeout: number, toError: typeof errorOf): Promise<Result> {
    const result = this.#last.then(() => this.#run(request, timeout, toError));
    this.#last = result.catch(() => undefined);
    return result;
  }

  async #run(request: Request, timeout: number, toError: typeof errorOf): Promise<Result> {
    if (this.#isClosed) throw new PlanlabError("the database is closed");
    const worker = this.#worker ?? (await this.#start());
    const replied = this.#nextReply(worker, timeout);
    worker.send(request);
    const reply = await replied;
    if ("result" in reply) return reply.result;
    throw "error" in reply ? toError(reply.error, reply.code) : new Error("the worker answered out of turn");
  }

  async #start(): Promise<ChildProcess> {
    const worker = (this.#worker = fork(packageFile("dist", "worker.js"), [this.#path, `${process.pid}`], {
      execArgv: [],
      serialization: "advanced",
      stdio: ["ignore", "ignore", "inherit", "ipc"],
    }));
    // A worker that has ended is replaced on the next statement. Whoever was waiting is told by `#nextReply`.
    const forget = () => {
      if (this.#worker === worker) this.#worker = undefined;
    };
    worker.on("exit", forget).on("error", forget);
    const reply = await this.#nextReply(worker, 0);
    if (!("error" in reply)) return worker;
    this.#stopWorker();
    throw new PlanlabError(reply.error);
  }

  /** Only while it waits here does the worker keep this process alive. */
  #nextReply(worker: ChildProcess, timeout: number): Promise<Reply> {
    let timer: NodeJS.Timeout | undefined;
    let stopListening: () => void;
    worker.ref();
    worker.channel?.ref();
    return new Promise<Reply>((resolve, reject) => {
      const onEnd = () => reject(new PlanlabError("the statement was stopped before it finished"));
      worker.on("message", resolve).on("exit", onEnd).on("error", reject);
      stopListening = () => worker.off("message", resolve).off("exit", onEnd).off("error", reject);
      if (timeout === 0) return;
      timer = setTimeout(() => {
        this.#stopWorker();
        reject(
          new TimeoutError(
            `the statement passed the time limit of ${timeout} ms`,
            "Raise it with --timeout.",
          ),
        );
      }, timeout);
    }).finally(() => {
      clearTimeout(timer);
      stopListening();
      worker.unref();
      worker.channel?.unref();
    });
  }
}
