// A thread that plans some of a diagram's columns.
import { parentPort, Worker, workerData } from "node:worker_threads";
import { type Share, Space } from "../../diagram/space.ts";
import { type Findings, surveyOf } from "../../diagram/survey.ts";

interface Task {
  readonly planlabDiagram: { readonly space: Space["source"]; readonly share: Share };
}

export interface Helper {
  /** Nothing if the thread failed. The caller then plans those cells, and meets any error in them itself. */
  readonly findings: Promise<Findings | undefined>;
  stop(): void;
}

export function startHelper({ source }: Space, share: Share): Helper {
  const task: Task = { planlabDiagram: { space: source, share } };
  // It runs this very module, wherever the bundler has put it.
  const thread = new Worker(new URL(import.meta.url), { workerData: task });
  const findings = new Promise<Findings | undefined>((resolve) => {
    thread.once("message", resolve);
    for (const end of ["error", "exit"]) thread.once(end, () => resolve(undefined));
  });
  return { findings, stop: () => void thread.terminate() };
}

const task = (workerData as Partial<Task> | null)?.planlabDiagram;
if (task) parentPort?.postMessage(surveyOf(new Space(...task.space), task.share).findings, []);
