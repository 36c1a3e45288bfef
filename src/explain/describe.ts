import type { RowModel } from "../cardinality/row-model.ts";
import type { Plan } from "../planner/path.ts";
import { reprice } from "../planner/reprice.ts";
import type { Statement } from "../sql/statement.ts";
import { aliasesOf, parametersOf } from "./estimates.ts";
import { type ExaminedChoice, otherObjective } from "./examine.ts";
import type { Explanation, HangsOn } from "./explanation.ts";
import { reportHints } from "./hint-report.ts";
import { planTree, roundTo, type TreeOptions, withoutUndefined } from "./nodes.ts";
import type { Hinge } from "./sensitivity.ts";
import { warningsFor } from "./warnings.ts";

/** What is known of the exact row counts. */
export interface Truth {
  /** A count that could not be made is NaN in it. */
  readonly counts: RowModel;
  /** The best plan at those counts, if the search could have all that it asked for. */
  readonly optimal?: Plan;
}

const shown = (figure: number, places?: number) =>
  Number.isNaN(figure) ? undefined : roundTo(figure, places);

export function describeChoice(
  statement: Statement,
  choice: ExaminedChoice,
  truth?: Truth,
  asked?: TreeOptions,
): Explanation {
  const { options, plan, alternative, sensitivity, model } = choice;
  const describe = (of: Plan) => {
    const actual = truth && reprice(of, truth.counts);
    const point = reprice(of, model.point);
    const tree = planTree(
      { point, expected: model.scenarios === 1 ? point : reprice(of, model), actual },
      asked,
    );
    return { tree, trueCost: actual?.cost ?? NaN };
  };
  const chosen = describe(plan);
  const other = alternative && describe(alternative);
  // A greedy search can miss a plan that is already at hand.
  const least = Math.min(truth?.optimal?.cost ?? NaN, chosen.trueCost, other?.trueCost ?? Infinity);
  return withoutUndefined({
    Plan: chosen.tree,
    "Query Text": statement.text,
    Estimator: options.estimator,
    Distribution: options.distribution,
    Objective: options.objective,
    "Cost Model": options.settings.isSqlite && ("sqlite" as const),
    Finalists: plan.search?.finalists,
    "Join Search": plan.isExhaustive ? "exhaustive" : "greedy",
    "Unbound Parameters": statement.parameters.length > 0 ? statement.parameters : undefined,
    Warnings: warningsFor(statement.graph.query),
    Hints: statement.hints.length > 0 ? reportHints(statement.hints, plan) : undefined,
    Alternative:
      other &&
      withoutUndefined({
        Objective: otherObjective(options.objective),
        Plan: other.tree,
        "True Cost": shown(other.trueCost),
      }),
    Sensitivity:
      sensitivity &&
      withoutUndefined({
        Estimates: sensitivity.estimates,
        Untried: sensitivity.untried,
        "Hangs On": sensitivity.hinge && describeHinge(sensitivity.hinge, asked),
      }),
    "Planning Time": roundTo(choice.planningMs, 3),
    "True Cost": shown(chosen.trueCost),
    "Optimal Cost": shown(least),
    Regret: shown(chosen.trueCost === least ? 1 : chosen.trueCost / least, 4),
  });
}

function describeHinge(
  { estimate, rows, model, cost, rival, rivalCost, threshold }: Hinge,
  asked?: TreeOptions,
): HangsOn {
  const aliases = aliasesOf(estimate);
  const parameters = aliases.length > 1 ? [] : parametersOf(estimate);
  return withoutUndefined<HangsOn>({
    Kind: aliases.length > 1 ? "Join" : parameters.length > 0 ? "Parameter" : "Filter",
    Aliases: aliases,
    Parameters: parameters.length > 0 ? parameters : undefined,
    "Plan Rows": estimate.rows,
    "Rows P05": estimate.p05,
    "Rows P95": estimate.p95,
    Direction: rows === estimate.p95 ? "More" : "Fewer",
    "Threshold Rows": threshold,
    "Chosen Cost": roundTo(cost),
    "Other Cost": roundTo(rivalCost),
    "Other Plan": planTree({ point: reprice(rival, model.point), expected: reprice(rival, model) }, asked),
  });
}
