// The process that runs statements. better-sqlite3 cannot interrupt one, but a process can be killed, and
// since its connection is read-only that harms no file.
import { isMainThread, Worker, workerData } from "node:worker_threads";
import { messageOf } from "../../errors.ts";
import type { Result } from "../session.ts";
import { defineFunctions } from "./functions.ts";
import { type Bindings, CACHE_BYTES, type Reply, type Request } from "./protocol.ts";
import { splitSetup } from "./rtree/scratch-tree.ts";

const WATCH_MS = 50;

if (isMainThread) await serve(process.argv[2], Number(process.argv[3]));
else setInterval(stopIfOrphaned, WATCH_MS, workerData);

/** Runs on a thread of its own, so that however the parent ends, a running statement ends with it. */
function stopIfOrphaned(parent: number): void {
  try {
    if (process.ppid === parent && process.kill(parent, 0)) return;
  } catch {
    // The parent is gone.
  }
  process.kill(process.pid, "SIGKILL");
}

async function serve(path: string, parent: number): Promise<void> {
  new Worker(new URL(import.meta.url), { workerData: parent }).unref();
  const reply = (work: () => Reply) => {
    let message: Reply;
    try {
      message = work();
    } catch (error) {
      message = { error: messageOf(error), code: (error as { code?: string }).code };
    }
    process.send?.(message);
  };
  // Only here, so that the watching thread does not load SQLite.
  const { openReadOnly } = await import("./connection.ts");

  reply(() => {
    const connection = defineFunctions(openReadOnly(path));
    connection.pragma(`cache_size = -${CACHE_BYTES / 1024}`);
    /** The data's version when each scratch tree was built. */
    const built = new Map<string, unknown>();
    const run = ({ sql, keepRows, bindings = {} }: Request): Result => {
      const { setups, statement } = splitSetup(sql);
      for (const setup of setups) {
        const version = connection.pragma("data_version", { simple: true });
        if (built.get(setup) !== version) connection.exec(setup);
        built.set(setup, version);
      }
      const started = performance.now();
      const used = process.cpuUsage();
      const rows: unknown[][] = [];
      let count = 0;
      for (const row of connection.prepare<[Bindings], unknown[]>(statement).raw().iterate(bindings)) {
        if (keepRows) rows.push(row);
        count++;
      }
      const { user, system } = process.cpuUsage(used);
      return { rows, count, ms: performance.now() - started, cpuMs: (user + system) / 1000 };
    };
    process.on("message", (request: Request) => reply(() => ({ result: run(request) })));
    return { ready: true };
  });
}
