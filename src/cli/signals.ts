import { isServer } from "../engines/addresses.ts";

/** On Ctrl-C or a request to end, runs `prepare` and the exit handlers. Then the signal has its way. */
export function beforeSignals(prepare?: () => Promise<void>): void {
  for (const signal of ["SIGINT", "SIGTERM"]) {
    process.once(signal, async () => {
      process.on("exit", () => process.kill(process.pid, signal));
      await prepare?.();
      process.exit();
    });
  }
}

let isCancelling = false;

/** A server would go on with a statement after this process had ended. */
export async function cancelOnSignals(source: string | undefined): Promise<void> {
  if (isCancelling || source === undefined || !isServer(source)) return;
  isCancelling = true;
  beforeSignals((await import("../engines/postgres/session.ts")).stopAll);
}
