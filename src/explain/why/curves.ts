// Competing plans' costs as one row count varies, with that count's distribution.
import type { RowModel } from "../../cardinality/row-model.ts";
import { PlanlabError } from "../../errors.ts";
import { clamp, clampRows, mean, range } from "../../math/numbers.ts";
import { reprice } from "../../planner/reprice.ts";
import type { Statement } from "../../sql/statement.ts";
import type { Choice } from "../choice.ts";
import { differ } from "../matching.ts";
import { planTree, roundTo, withoutUndefined } from "../nodes.ts";
import { changesOf, weightiest, winnersAlong } from "./curves/axis.ts";
import { Curves } from "./curves/pricing.ts";
import type { CostChart, CostCurve, CostCurves } from "./curves/report.ts";
import { describeAxis } from "./rivals/axes.ts";
import { differencesOf, outlineOf } from "./rivals/differences.ts";
import type { Switches } from "./rivals/switches.ts";
import type { Rival, Rivals } from "./rivals.ts";

export type * from "./curves/report.ts";

export interface CurveOptions {
  /** A place in `Estimates`. Default: the one on which the choice hangs most. */
  readonly estimate?: number;
  /** The exact counts, NaN where they are not known. */
  readonly counts?: RowModel;
}

/** The fewest, if there are so many plans, and the most. */
const CURVES = [3, 4] as const;

export function costCurves(
  statement: Statement,
  choice: Choice,
  rivals: Rivals,
  { estimate, counts }: CurveOptions = {},
): CostCurves {
  const axes = rivals.switches.filter(({ axis }) => axis.canScale);
  const estimates = axes.map(({ axis }) => describeAxis(axis, counts));
  const { objective, settings } = choice.options;
  const head = {
    Objective: objective,
    "Cost Model": settings.isSqlite ? "sqlite" : "postgres",
    Estimates: estimates,
  } as const;
  if (axes.length === 0) return head;
  if (estimate !== undefined && !range(axes.length).includes(estimate))
    throw new PlanlabError(
      `there is no estimate ${estimate} to vary`,
      `They are numbered 0 to ${axes.length - 1}.`,
    );
  const at = estimate ?? weightiest(statement, choice, rivals, axes);
  return {
    ...head,
    Chart: { Estimate: at, ...chartOf(statement, choice, rivals, axes[at], estimates[at]["Actual Rows"]) },
  };
}

/** The distribution, the actual count and the nearest changes of plan, with room on both sides. */
function spanOf(switches: Switches, actual: number[]): [number, number] {
  const { rows, draws, most } = switches.axis;
  const changes = changesOf(switches);
  const shown = [rows, ...draws, ...actual, ...changes];
  const [low, high] = [Math.min(...shown), Math.max(...shown)];
  if (changes.length === 0 && high < 2 * low) return [1, Math.max(most, high)];
  const room = clamp(30 / (high / low), 2, 4);
  return [Math.max(1, Math.floor(low / room)), Math.max(high, Math.min(most, Math.ceil(high * room)))];
}

function chartOf(
  statement: Statement,
  choice: Choice,
  rivals: Rivals,
  switches: Switches,
  counted: number | undefined,
): Omit<CostChart, "Estimate"> {
  const { axis } = switches;
  const { model } = choice;
  const contenders = new Set([
    ...winnersAlong(rivals, switches),
    ...rivals.plans.filter(({ chosenBy }) => chosenBy.length > 0),
  ]);
  // A plan that costs nearly what the winner does would most often be drawn on top of it.
  const isApart = ({ cost }: Rival) => differ(cost, rivals.plans[0].cost, 0.02);
  const spare = rivals.plans.filter((rival) => rival.role !== "Other Rows" && !contenders.has(rival));
  const fillers = [...spare.filter(isApart), ...spare.filter((rival) => !isApart(rival))];
  const picked = [...contenders, ...fillers].slice(0, clamp(contenders.size, ...CURVES));
  const plans = rivals.plans.filter((rival) => picked.includes(rival));
  const scenarios = axis.draws.toSorted((a, b) => a - b);
  const middle = mean(scenarios);
  const [below, above] = [Math.floor(middle), Math.ceil(middle)];
  const actual = counted === undefined ? [] : [clampRows(counted)];

  const curves = new Curves(statement, choice, axis, plans);
  curves.trace(spanOf(switches, actual), [
    ...scenarios,
    axis.rows,
    below,
    above,
    ...actual,
    ...changesOf(switches),
  ]);
  const rows = curves.counts;
  const described = plans.map(({ label, plan }, i): CostCurve => {
    const cost = (count: number) => curves.at(count)[i];
    const point = reprice(plan, model.point);
    return withoutUndefined({
      Label: label,
      Outline: outlineOf(planTree({ point, expected: point })),
      Differences: differencesOf(plan, choice.plan),
      Costs: rows.map((count) => roundTo(cost(count))),
      "Cost At Estimate": roundTo(cost(axis.rows)),
      // Costs take whole rows, and the curve runs straight between them.
      "Cost At Mean": roundTo(cost(below) + (middle - below) * (cost(above) - cost(below))),
      "Mean Cost": roundTo(mean(scenarios.map(cost))),
      "Expected Cost": roundTo(reprice(plan, model).cost),
      "Cost At Actual": actual.length > 0 ? roundTo(cost(actual[0])) : undefined,
    });
  });
  // A last curve that never wins, and lies on another wherever the rows are likely, would only hide it.
  const last = plans.length - 1;
  const wins = rows.some((count) => curves.at(count).every((cost, i, all) => i === last || all[last] < cost));
  const covers = (i: number) =>
    [...scenarios, ...rows.slice(0, 1)].every(
      (count) => !differ(curves.at(count)[i], curves.at(count)[last], 0.05),
    );
  if (plans.length > CURVES[0] && !wins && plans[last].chosenBy.length === 0 && range(last).some(covers))
    described.pop();
  return {
    Rows: rows,
    Scenarios: scenarios,
    "Mean Rows": roundTo(middle),
    "Others Vary":
      model.scenarios > 1 &&
      described.some((curve) => differ(curve["Mean Cost"], curve["Expected Cost"], 0.01)),
    Curves: described,
  };
}
