// The thread that plans a page's statement, to find the counts that it needs. Planning cannot be interrupted,
// but a thread can be ended. It has no database: it sends each count's SQL to the main thread.
import { once } from "node:events";
import { type MessagePort, parentPort, workerData } from "node:worker_threads";
import { parseCatalog } from "../../catalog/format.ts";
import { type Dialect, type Session, StatementError, TimeoutError } from "../../engines/session.ts";
import { PlanlabError } from "../../errors.ts";
import type { CountsRequest } from "../site.ts";
import { makeCounts } from "./needed-counts.ts";

/** The thread runs this very module, wherever the bundler has put it. */
export const PLANNING_THREAD = new URL(import.meta.url);

export interface ThreadData {
  readonly planlab: { readonly catalog: string; readonly dialect: Dialect; readonly timeout: number };
}

export type FromThread =
  | { readonly kind: "count"; readonly sql: string; readonly lasts: boolean }
  | { readonly kind: "done"; readonly missing?: string }
  | { readonly kind: "refused"; readonly message: string; readonly hint?: string };

/** The answer to a `count`. After `stop`, the thread gives up the request. */
export type Counted =
  | { readonly kind: "rows"; readonly rows: number }
  | { readonly kind: "late" | "failed" | "stop"; readonly message: string };

const FAULTS = { late: TimeoutError, failed: StatementError, stop: PlanlabError };

async function serve(port: MessagePort, { catalog: stored, dialect, timeout }: ThreadData["planlab"]) {
  const catalog = parseCatalog(stored, "the catalog");
  const exchange = async <Reply>(message: FromThread): Promise<Reply> => {
    port.postMessage(message, []);
    return (await once(port, "message"))[0];
  };
  const session: Session = {
    dialect,
    timeout,
    run: () => Promise.reject(new Error("the planning thread has no database")),
    close() {},
  };
  const cache = {
    async count(_: Session, sql: string, lasts: boolean): Promise<number> {
      const counted = await exchange<Counted>({ kind: "count", sql, lasts });
      if (counted.kind === "rows") return counted.rows;
      throw new FAULTS[counted.kind](counted.message);
    },
  };
  // The first message says that the thread is ready.
  for (let outcome: FromThread = { kind: "done" }; ;) {
    const request: CountsRequest = await exchange<CountsRequest>(outcome);
    try {
      outcome = { kind: "done", missing: await makeCounts(catalog, request, session, cache) };
    } catch (error) {
      if (!(error instanceof PlanlabError)) throw error;
      outcome = { kind: "refused", message: error.message, hint: error.hint };
    }
  }
}

if (parentPort && workerData?.planlab) void serve(parentPort, workerData.planlab);
