// What `explain` says of a choice besides the plan. It takes more searches, which nothing else pays for.
import type { Plan } from "../planner/path.ts";
import type { Statement } from "../sql/statement.ts";
import { type Choice, costUnder, planFor } from "./choice.ts";
import type { Objective } from "./options.ts";
import { type Sensitivity, sensitivityOf } from "./sensitivity.ts";

export interface ExaminedChoice extends Choice {
  /** The other objective's plan, if it is another and that objective strictly prefers it. */
  readonly alternative?: Plan;
  /** Nothing if every estimate is a point. */
  readonly sensitivity?: Sensitivity;
}

/** The objective with which one is compared. */
export const otherObjective = (objective: Objective): Objective =>
  objective === "expected" ? "point" : "expected";

export function examineChoice(statement: Statement, choice: Choice): ExaminedChoice {
  const { plan, options, model } = choice;
  if (model.scenarios === 1) return choice;
  const other = otherObjective(options.objective);
  const rival = planFor(statement, options, model, other);
  // PostgreSQL does not tell costs within 1% apart, so that is no difference between the objectives.
  const margin = options.estimator === "postgres" ? 0.01 : 1e-9;
  const isPreferred =
    rival.path.disabled === plan.path.disabled && rival.cost < costUnder(other, plan, model) * (1 - margin);
  return {
    ...choice,
    alternative: isPreferred ? rival : undefined,
    sensitivity: sensitivityOf(statement, choice),
  };
}
