// On a terminal, statements run in a second process, as they do for psql. Planning and fitting never yield, so
// nothing less would let Ctrl-C stop them.
import { type ChildProcess, fork } from "node:child_process";
import { PlanlabError } from "../../errors.ts";
import { terminal } from "../terminal.ts";
import type { Done, Job, Runner } from "./backend.ts";

/** The second process is this command again, with this variable set. */
const ROLE = "PLANLAB_SHELL_BACKEND";
/** For a cancelled statement to end by itself, which keeps the catalog in memory. A server has to be told first. */
const GRACE_MS = { local: 500, server: 5000 };

export const isBackend = (): boolean => process.env[ROLE] === `${process.ppid}` && process.send !== undefined;

/** A process that exits puts the terminal back as it found it, which was raw. One that is killed does not. */
const vanish = (): boolean => process.kill(process.pid, "SIGKILL");

export function serve(runner: Runner): void {
  process.on("message", async (job: Job | "cancel") => {
    if (job === "cancel") return runner.cancel();
    const done = await runner.run(job);
    if (process.connected) process.send?.(done);
  });
  process.on("disconnect", () => {
    runner.cancel();
    setTimeout(vanish, GRACE_MS.server);
  });
  process.send?.("ready");
}

export class RemoteRunner implements Runner {
  #child: ChildProcess | undefined;
  #timer: NodeJS.Timeout | undefined;

  readonly #grace: number;

  constructor(hasServer: boolean) {
    this.#grace = GRACE_MS[hasServer ? "server" : "local"];
    process.on("exit", () => this.close());
  }

  run(job: Job): Promise<Done> {
    const running = this.#child;
    const child = running ?? this.#start();
    return new Promise((resolve) => {
      const finish = (done: Done) => {
        clearTimeout(this.#timer);
        this.#timer = undefined;
        child.off("message", onMessage).off("exit", onEnd).off("error", onEnd);
        resolve(done);
      };
      const onMessage = (reply: Done | "ready") => (reply === "ready" ? child.send(job) : finish(reply));
      const onEnd = () => {
        const error = new PlanlabError(
          "the process that ran the statement ended",
          "The session's settings are kept.",
        );
        finish({ state: job.state, status: this.#timer ? 1 : terminal.report(error) });
      };
      child.on("message", onMessage).on("exit", onEnd).on("error", onEnd);
      if (running) child.send(job);
    });
  }

  cancel(): void {
    // A second Ctrl-C does not wait.
    if (this.#timer) return this.close();
    this.#child?.send("cancel");
    this.#timer = setTimeout(() => this.close(), this.#grace);
  }

  close(): void {
    this.#child?.kill("SIGKILL");
    this.#child = undefined;
  }

  #start(): ChildProcess {
    const { argv, env, pid } = process;
    const args = argv[2] === "shell" ? argv.slice(2) : ["shell", ...argv.slice(2)];
    const child = fork(argv[1], args, {
      env: { ...env, [ROLE]: `${pid}` },
      serialization: "advanced",
      stdio: ["ignore", "inherit", "inherit", "ipc"],
    });
    const forget = () => {
      if (this.#child === child) this.#child = undefined;
    };
    return (this.#child = child.on("exit", forget).on("error", forget));
  }
}
