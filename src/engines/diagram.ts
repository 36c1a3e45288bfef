import type { Diagram } from "../diagram/diagram.ts";
import { CellPlanner } from "../diagram/cell-planner.ts";
import type { Space } from "../diagram/space.ts";
import { Survey } from "../diagram/survey.ts";
import { optimalPlan } from "../explain/choice.ts";
import { roundTo } from "../explain/nodes.ts";
import { reprice } from "../planner/reprice.ts";
import { now } from "./clock.ts";
import { DiagramCounts } from "./diagram-counts.ts";
import type { Reporter } from "./reporter.ts";
import type { Session } from "./session.ts";

export interface DiagramRun extends Reporter {
  /** For `analyze`, and for the estimator `true`. */
  readonly session?: Session;
  /** Adds the best plan at the exact counts, and each objective's regret. */
  readonly analyze?: boolean;
}

/** Plans every cell of a space. Throws `Uncountable`. */
export async function surveySpace(space: Space, run: DiagramRun = {}): Promise<Diagram> {
  const { options } = space;
  const started = now();
  const survey = new Survey(space);
  const bands = space.bands();
  const total = bands.flat().length;
  let done = 0;
  const onProgress = (message: string) => run.onProgress?.(`[${done + 1}/${total}] ${message}`);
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
  return { ...survey.finish(), "Planning Time": roundTo(now() - started, 3) };
}
