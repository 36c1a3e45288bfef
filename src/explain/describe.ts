import type { Costing } from "../planner/costing.ts";
import type { Path } from "../planner/path.ts";
import { reprice } from "../planner/price.ts";
import { type Choice, otherObjective } from "./choice.ts";
import type { Explanation } from "./explanation.ts";
import { planTree, roundTo, withoutUndefined } from "./nodes.ts";

/** What is known of the exact row counts. */
export interface Truth {
  /** A count that could not be made is NaN in it. */
  readonly actual: Costing;
  /** The best plan at those counts, if the search could have all that it asked for. */
  readonly optimal?: Path;
}

export function describeChoice(text: string, choice: Choice, truth?: Truth): Explanation {
  const { options, path, alternative } = choice;
  const views = { ...choice.costings, actual: truth?.actual };
  const trueCost = (of: Path | undefined) => (truth && of ? reprice(truth.actual, of).cost : NaN);
  const shown = (figure: number, places?: number) =>
    Number.isNaN(figure) ? undefined : roundTo(figure, places);
  const chosen = trueCost(path);
  // A greedy search can miss a plan that is already at hand.
  const least = Math.min(trueCost(truth?.optimal), chosen, alternative ? trueCost(alternative) : Infinity);
  return withoutUndefined({
    Plan: planTree(path, views),
    "Query Text": text,
    Estimator: options.estimator,
    Distribution: options.distribution,
    Objective: options.objective,
    "Join Search": choice.isExhaustive ? "exhaustive" : "greedy",
    Alternative:
      alternative &&
      withoutUndefined({
        Objective: otherObjective(options.objective),
        Plan: planTree(alternative, views),
        "True Cost": shown(trueCost(alternative)),
      }),
    "Planning Time": roundTo(choice.planningMs, 3),
    "True Cost": shown(chosen),
    "Optimal Cost": shown(least),
    Regret: shown(chosen === least ? 1 : chosen / least, 4),
  });
}
