// Competing plans' costs as one row count varies, with that count's distribution.
import type { RowModel } from "../../cardinality/row-model.ts";
import { PlanlabError } from "../../errors.ts";
import { clamp, clampRows, mean, minBy, qError, range } from "../../math/numbers.ts";
import { reprice } from "../../planner/reprice.ts";
import type { Statement } from "../../sql/statement.ts";
import type { Choice } from "../choice.ts";
import { differ } from "../matching.ts";
import { planTree, roundTo, withoutUndefined } from "../nodes.ts";
import { Curves } from "./curves-pricing.ts";
import type { CostChart, CostCurve, CostCurves } from "./curves-report.ts";
import { type Axis, describeAxis } from "./rivals-axes.ts";
import { rivalOf } from "./rivals-describe.ts";
import { differencesOf, outlineOf } from "./rivals-differences.ts";
import type { Switches } from "./rivals-switches.ts";
import type { Rival, Rivals } from "./rivals.ts";

export type * from "./curves-report.ts";

export interface CurveOptions {
  /** A place in `Estimates`. Default: the one on which the choice hangs most. */
  readonly estimate?: number;
  /** The exact counts, NaN where they are not known. */
  readonly counts?: RowModel;
}

const MOST_CURVES = 4;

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

/** The winner, and the plans that win at and beside this estimate. */
const winnersAlong = (rivals: Rivals, { tried }: Switches): Rival[] => [
  ...new Set([
    rivals.plans[0],
    ...[tried?.plan, tried?.more.plan, tried?.fewer.plan].flatMap((plan) =>
      plan ? rivalOf(rivals, plan) : [],
    ),
  ]),
];

const changesOf = ({ tried }: Switches): number[] =>
  [tried?.fewer, tried?.more].flatMap((side) => (side?.plan ? side.rows : []));

/** Below this share of the cost, a gain is not worth showing first. */
const LEAST_STAKE = 0.001;
/** The factors by which a count without doubt is supposed wrong. */
const ERRORS = [1 / 100, 1 / 10, 1 / 3, 3, 10, 100];
/** So many estimates are priced to pick one. */
const MOST_WEIGHED = 4;

/**
 * The estimate whose true count, if known, would save the largest share of the winner's cost. If none would save
 * anything within its distribution, the same for errors of up to a hundredfold.
 */
function weightiest(statement: Statement, choice: Choice, rivals: Rivals, axes: readonly Switches[]): number {
  const distance = (each: Switches) => {
    const { rows, draws } = each.axis;
    const [low, high] = [Math.min(...draws), Math.max(...draws)];
    return Math.min(...changesOf(each).map((at) => (low <= at && at <= high ? 0 : qError(at, rows))));
  };
  const nearest = axes.toSorted((a, b) => distance(a) - distance(b) || 0).slice(0, MOST_WEIGHED);
  const stake = (each: Switches) => {
    const { axis } = each;
    const plans = winnersAlong(rivals, each);
    if (plans.length === 1) return 0;
    const curves = new Curves(statement, choice, axis, plans);
    const saved = (counts: readonly number[]) => {
      curves.add(counts);
      const [own, least] = [
        (rows: number) => curves.at(rows)[0],
        (rows: number) => Math.min(...curves.at(rows)),
      ];
      return 1 - mean(counts.map(least)) / mean(counts.map(own)) || 0;
    };
    const within = saved(
      axis.draws.toSorted((a, b) => a - b).filter((_, s, all) => all.length < 16 || s % 4 === 2),
    );
    if (within > LEAST_STAKE) return 1 + within;
    return mean(
      ERRORS.map((factor) => Math.min(axis.most, clampRows(axis.rows * factor))).map((rows) => saved([rows])),
    );
  };
  return axes.indexOf(nearest.length === 1 ? nearest[0] : minBy(nearest, (each) => -stake(each)));
}

/** The distribution, the actual count and the nearest changes of plan, with room on both sides. */
function spanOf(switches: Switches, actual: number[]): [number, number] {
  const { rows, draws, most }: Axis = switches.axis;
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
  const wanted = [
    ...winnersAlong(rivals, switches),
    ...rivals.plans.filter(({ chosenBy }) => chosenBy.length > 0),
    ...rivals.plans.filter(({ role }) => role !== "Other Rows"),
  ];
  const picked = [...new Set(wanted)].slice(0, MOST_CURVES);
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
