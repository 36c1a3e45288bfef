// Which estimate to draw costs along.
import { clampRows, mean, minBy, qError } from "../../../math/numbers.ts";
import type { Statement } from "../../../sql/statement.ts";
import type { Choice } from "../../choice.ts";
import { Curves } from "./pricing.ts";
import { rivalOf } from "../rivals/describe.ts";
import type { Switches } from "../rivals/switches.ts";
import type { Rival, Rivals } from "../rivals.ts";

/** The winner, and the plans that win at and beside this estimate. */
export function winnersAlong(rivals: Rivals, { tried }: Switches): Rival[] {
  const plans = [tried?.plan, tried?.more.plan, tried?.fewer.plan].filter((plan) => plan !== undefined);
  return [...new Set([rivals.plans[0], ...plans.map((plan) => rivalOf(rivals, plan))])];
}

export const changesOf = ({ tried }: Switches): number[] =>
  [tried?.fewer, tried?.more].flatMap((side) => (side?.plan ? side.rows : []));

/** Below this share of the cost, a saving is not worth showing first. */
const LEAST_STAKE = 0.001;
/** The factors by which a count is supposed wrong, where its own distribution changes nothing. */
const ERRORS = [1 / 100, 1 / 10, 1 / 3, 3, 10, 100];
/** So many estimates are priced to pick one: those nearest to a change of plan. */
const MOST_WEIGHED = 4;

function distanceToChange(switches: Switches): number {
  const { rows, draws } = switches.axis;
  const [low, high] = [Math.min(...draws), Math.max(...draws)];
  return Math.min(
    Number.MAX_VALUE,
    ...changesOf(switches).map((at) => (low <= at && at <= high ? 0 : qError(at, rows))),
  );
}

/**
 * The place of the estimate whose count it would save the most to know, as a share of the cost: the expected
 * value of perfect information. If none would save anything, the one whose gross errors would cost the most.
 */
export function weightiest(
  statement: Statement,
  choice: Choice,
  rivals: Rivals,
  axes: readonly Switches[],
): number {
  const stake = (switches: Switches) => {
    const { draws, rows, most } = switches.axis;
    const plans = winnersAlong(rivals, switches);
    if (plans.length === 1) return 0;
    const errors = ERRORS.map((factor) => Math.min(most, clampRows(rows * factor)));
    const curves = new Curves(statement, choice, switches.axis, plans);
    curves.add([...draws, ...errors]);
    const least = (count: number) => Math.min(...curves.at(count));
    const blind = Math.min(...plans.map((_, i) => mean(draws.map((count) => curves.at(count)[i]))));
    const saved = 1 - mean(draws.map(least)) / blind;
    return saved > LEAST_STAKE
      ? 1 + saved
      : mean(errors.map((count) => 1 - least(count) / curves.at(count)[0] || 0));
  };
  const nearest = axes.toSorted((a, b) => distanceToChange(a) - distanceToChange(b)).slice(0, MOST_WEIGHED);
  return axes.indexOf(nearest.length === 1 ? nearest[0] : minBy(nearest, (each) => -stake(each)));
}
