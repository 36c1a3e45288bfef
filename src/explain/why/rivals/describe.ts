import type { RowModel } from "../../../cardinality/row-model.ts";
import { mean } from "../../../math/numbers.ts";
import type { Plan } from "../../../planner/path.ts";
import { reprice } from "../../../planner/reprice.ts";
import type { Choice } from "../../choice.ts";
import { planTree, roundTo, withoutUndefined } from "../../nodes.ts";
import { describeAxis } from "./axes.ts";
import { shapeOf } from "./decisions.ts";
import { differencesOf, outlineOf } from "./differences.ts";
import type { EstimateSwitches, RivalPlan, RivalsReport, SwitchPoint } from "./report.ts";
import type { Side, Switches } from "./switches.ts";
import type { Rival, Rivals } from "../rivals.ts";

/** The entry of a plan that some search for these rivals found. */
export function rivalOf({ plans }: Rivals, plan: Plan): Rival {
  const shape = shapeOf(plan);
  return plans.find((rival) => rival.shape === shape) as Rival;
}

const known = (figure: number, places?: number) =>
  Number.isFinite(figure) ? roundTo(figure, places) : undefined;

/** `counts` are the exact ones, NaN where they are not known. */
export function describeRivals(rivals: Rivals, choice: Choice, counts?: RowModel): RivalsReport {
  const { plan: winner, options, model } = choice;
  const bar = reprice(winner, model).figures.totals;
  const describe = ({ label, role, plan, cost, chosenBy }: Rival): RivalPlan => {
    const point = reprice(plan, model.point);
    const expected = model.scenarios === 1 ? point : reprice(plan, model);
    const actual = counts && reprice(plan, counts);
    const tree = planTree({ point, expected, actual });
    const wins = expected.figures.totals.map((total, s) => Number(total < bar[s] * (1 - 1e-9)));
    return withoutUndefined({
      Label: label,
      Role: role,
      "Chosen By": chosenBy.length > 0 ? chosenBy : undefined,
      Outline: outlineOf(tree),
      Differences: differencesOf(plan, winner),
      "Total Cost": tree["Total Cost"],
      "Expected Cost": tree["Expected Cost"],
      "Cost P95": tree["Cost P95"] ?? tree["Expected Cost"],
      Ratio: known(cost / rivals.plans[0].cost, 4),
      "Chance Cheaper": roundTo(mean(wins), 4),
      "True Cost": known(actual?.cost ?? NaN),
      Plan: tree,
    });
  };
  return withoutUndefined<RivalsReport>({
    Objective: options.objective,
    Scenarios: model.scenarios,
    Plans: rivals.plans.map(describe),
    Ranking: rivals.ranking,
    Inexact: inexactness(choice),
    "Switch Points": rivals.switches.map((switches) => describeSwitches(rivals, switches, counts)),
    Step: rivals.step,
    Searches: rivals.searches,
  });
}

function inexactness({ plan, options, model }: Choice): RivalsReport["Inexact"] {
  if (!plan.isExhaustive) return "Greedy";
  if (plan.costing.policy.imitates) return "Imitation";
  return options.objective === "p95" && model.scenarios > 1 ? "Percentile" : undefined;
}

function describeSwitches(rivals: Rivals, { axis, tried }: Switches, counts?: RowModel): EstimateSwitches {
  const named = describeAxis(axis, counts);
  if (!tried) return { ...named, "Not Tried": axis.canScale ? "Budget" : "No Rows" };
  const describe = ({ outcome, rows, plan }: Side): SwitchPoint => ({
    Outcome: outcome,
    Rows: rows,
    ...(plan && {
      Plan: rivalOf(rivals, plan).label,
      Differences: differencesOf(plan, tried.plan),
      "Within Interval": axis.p05 <= rows && rows <= axis.p95,
    }),
  });
  return {
    ...named,
    "Plan At Estimate": rivalOf(rivals, tried.plan).label,
    Fewer: describe(tried.fewer),
    More: describe(tried.more),
  };
}
