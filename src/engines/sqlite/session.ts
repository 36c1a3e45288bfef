import { type ChildProcess, fork } from "node:child_process";
import { PlanlabError } from "../../errors.ts";
import { packageFile } from "../files.ts";
import type { Reply, Request, Result } from "./protocol.ts";

/** A statement ran past its time limit and was stopped. */
export class TimeoutError extends PlanlabError {
  override readonly name: string = "TimeoutError";
}

/** Runs statements on a read-only SQLite database, one at a time, in a process that can be killed. */
export class Session {
  readonly #path: string;
  /** For each statement, in milliseconds. 0 is none. */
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

  run(sql: string, keepRows = true): Promise<Result> {
    const result = this.#last.then(() => this.#run({ sql, keepRows }));
    this.#last = result.catch(() => undefined);
    return result;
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

  async #run(request: Request): Promise<Result> {
    if (this.#isClosed) throw new PlanlabError("the database is closed");
    const worker = this.#worker ?? (await this.#start());
    const replied = this.#nextReply(worker, this.timeout);
    worker.send(request);
    const reply = await replied;
    if ("result" in reply) return reply.result;
    const message = "error" in reply ? reply.error : "";
    const isStale = message.startsWith("no such ");
    throw new PlanlabError(
      `SQLite: ${message}`,
      isStale ? "The catalog does not fit this database. Run `planlab analyze`." : undefined,
    );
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
