// `POST api/counts`. The only SQL that is run is what planlab itself writes for the statement's parts.
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import type { CountCache } from "../../engines/count-cache.ts";
import { TimeoutError } from "../../engines/session.ts";
import { messageOf } from "../../errors.ts";
import { type CountsReply, type CountsRequest, digestOf } from "../site.ts";
import { type Connection, isOfStatement } from "./connection.ts";
import { HttpError } from "./http-error.ts";
import { type Counted, type FromThread, PLANNING_THREAD, type ThreadData } from "./planning-thread.ts";

/** How long a thread may go on with a request that has ended. Most are soon done, and a new thread starts cold. */
const GRACE_MS = 300;
const THREAD_MEMORY_MB = 1024;

/** Answers one request at a time. */
export class CountsEndpoint {
  readonly #connection: Connection;
  readonly #data: ThreadData;
  /** Settles when it is ready for a request. */
  #thread: Promise<Worker> | undefined;
  readonly #started = new Set<Worker>();

  constructor(connection: Connection, data: ThreadData["planlab"]) {
    this.#connection = connection;
    this.#data = { planlab: data };
  }

  /** Starts the thread, so that the first request does not wait for it. */
  async start(): Promise<void> {
    await (this.#thread ??= this.#newThread());
  }

  /** A request that runs out of time is given what was counted until then. */
  async answer(request: CountsRequest, signal: AbortSignal): Promise<CountsReply> {
    const counts: Record<string, number> = {};
    try {
      const cache = await this.#connection.cache(signal);
      const last = await this.#converse(request, signal, async (sql, lasts) => {
        const counted = await this.#count(cache, sql, lasts, signal);
        if (counted.kind === "rows") counts[digestOf(sql)] = counted.rows;
        return counted;
      });
      if (last.kind === "refused") throw new HttpError(400, last.message, last.hint);
      return { counts, missing: last.missing };
    } catch (error) {
      if (!signal.aborted) throw error;
      return { counts, missing: messageOf(signal.reason) };
    }
  }

  close(): void {
    for (const thread of this.#started) void thread.terminate();
    this.#connection.close();
  }

  async #newThread(): Promise<Worker> {
    const resourceLimits = { maxOldGenerationSizeMb: THREAD_MEMORY_MB };
    const thread = new Worker(PLANNING_THREAD, { workerData: this.#data, resourceLimits });
    this.#started.add(thread);
    // Whoever waits for a message hears of an error. One that comes later must not end the server.
    thread.on("error", () => {}).on("exit", () => this.#started.delete(thread));
    await once(thread, "message");
    return thread;
  }

  /** Gives the thread the request, and each count that it asks for, until it has an outcome. */
  async #converse(
    request: CountsRequest,
    signal: AbortSignal,
    count: (sql: string, lasts: boolean) => Promise<Counted>,
  ): Promise<Exclude<FromThread, { kind: "count" }>> {
    const ready = this.#thread ?? this.#newThread();
    this.#thread = undefined;
    const thread = await ready;
    const patience = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const hurry = () => (timer ??= setTimeout(() => patience.abort(), GRACE_MS));
    const exchange = async (message: CountsRequest | Counted): Promise<FromThread> => {
      thread.postMessage(message, []);
      return (await once(thread, "message", { signal: patience.signal }))[0];
    };
    signal.addEventListener("abort", hurry);
    if (signal.aborted) hurry();
    let failure: { error: unknown } | undefined;
    try {
      let heard = await exchange(request);
      while (heard.kind === "count") {
        const counted = await count(heard.sql, heard.lasts).catch((error): Counted => {
          failure = { error };
          return { kind: "stop", message: "stopped" };
        });
        heard = await exchange(counted);
      }
      this.#thread = ready;
      if (failure) throw failure.error;
      return heard;
    } catch (error) {
      if (!this.#thread) void thread.terminate();
      if ((error as { code?: string }).code !== "ERR_WORKER_OUT_OF_MEMORY") throw error;
      return { kind: "done", missing: `planning took more than ${THREAD_MEMORY_MB} MB of memory` };
    } finally {
      clearTimeout(timer);
      signal.removeEventListener("abort", hurry);
    }
  }

  async #count(cache: CountCache, sql: string, lasts: boolean, signal: AbortSignal): Promise<Counted> {
    try {
      return {
        kind: "rows",
        rows: await this.#connection.use((session) => cache.count(session, sql, lasts), signal),
      };
    } catch (error) {
      if (!isOfStatement(error)) throw error;
      return { kind: error instanceof TimeoutError ? "late" : "failed", message: error.message };
    }
  }
}
