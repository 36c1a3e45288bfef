import { availableParallelism } from "node:os";
import type { Diagram } from "../../diagram/diagram.ts";
import { CellPlanner } from "../../diagram/cell-planner.ts";
import type { Share, Space } from "../../diagram/space.ts";
import { Survey } from "../../diagram/survey.ts";
import { optimalPlan } from "../../explain/choice.ts";
import { roundTo } from "../../explain/nodes.ts";
import { clamp, range } from "../../math/numbers.ts";
import { reprice } from "../../planner/reprice.ts";
import { pluginNames } from "../../synopses/registry.ts";
import { now } from "../clock.ts";
import { DiagramCounts } from "./counts.ts";
import { startHelper } from "./thread.ts";
import type { Reporter } from "../reporter.ts";
import type { Session } from "../session.ts";

export interface DiagramRun extends Reporter {
  /** For `analyze`, and for the estimator `true`. */
  readonly session?: Session;
  /** Adds the best plan at the exact counts, and each objective's regret. */
  readonly analyze?: boolean;
  /** The threads that plan, where nothing is counted. */
  readonly jobs?: number;
}

/** Each thread compiles the planner anew, which takes about as long as planning this many cells. */
const CELLS_PER_THREAD = 2500;
/** Each holds a catalog of its own. */
const MOST_THREADS = 4;

function threadsFor(space: Space, { session, jobs }: DiagramRun): number {
  // Counts come from one session, and a plugin is loaded in this thread alone.
  if (session || pluginNames().length > 0) return 1;
  const worthwhile = Math.floor(space.bands().flat().length / CELLS_PER_THREAD);
  return clamp(jobs ?? Math.min(availableParallelism(), MOST_THREADS, worthwhile), 1, space.steps(0).length);
}

/** Plans every cell of a space. Throws `Uncountable`. */
export async function surveySpace(space: Space, run: DiagramRun = {}): Promise<Diagram> {
  const started = now();
  const of = threadsFor(space, run);
  const [own, ...others] = range(of).map((place) => ({ place, of }));
  const helpers = others.map((share) => startHelper(space, share));
  try {
    const survey = await surveyShare(space, own, run);
    for (const [i, { findings }] of helpers.entries()) {
      const found = await findings;
      if (!found) run.onNote?.("a thread failed, so its cells are planned again");
      survey.adopt(found ?? (await surveyShare(space, others[i], run)).findings);
    }
    return { ...survey.finish(), "Planning Time": roundTo(now() - started, 3) };
  } finally {
    for (const helper of helpers) helper.stop();
  }
}

async function surveyShare(space: Space, share: Share, run: DiagramRun): Promise<Survey> {
  const { options } = space;
  const survey = new Survey(space);
  const bands = space.bands(share);
  const total = space.bands().flat().length;
  let done = 0;
  // The other threads are taken to keep pace.
  const onProgress = (message: string) =>
    run.onProgress?.(`[${Math.min(total, done * share.of + 1)}/${total}] ${message}`);
  const exact = run.session && new DiagramCounts(run.session, space, { onProgress });
  for (const band of bands) {
    const planner = new CellPlanner(space);
    for (const cell of band) {
      onProgress("planning");
      const statement = space.statementAt(cell);
      const estimated = exact && options.estimator === "true" ? undefined : planner.choose(statement, cell);
      if (estimated && !(exact && run.analyze)) survey.record(cell, estimated);
      else if (exact) {
        const { choices, truth } = await exact.settle(statement, cell, (counts) => {
          const made = estimated ?? planner.choose(statement, cell, counts);
          const costs = made.plans.map((plan) => reprice(plan, counts).cost);
          const known = run.analyze
            ? { counts, optimal: optimalPlan(statement, options, counts), costs }
            : undefined;
          return { choices: made, truth: known };
        });
        survey.record(cell, choices, truth);
      }
      // Lets a signal be noticed.
      if (++done % 64 === 0) await new Promise(setImmediate);
    }
  }
  return survey;
}
