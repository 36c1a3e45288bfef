// The row counts at which the winner changes. One estimate is fixed, as a Rows hint would fix it, at counts ever
// farther from its own, and the statement is planned again.
import type { RowModel } from "../../../cardinality/row-model.ts";
import { clamp, sum } from "../../../math/numbers.ts";
import { remember } from "../../../math/remember.ts";
import type { Plan } from "../../../planner/path.ts";
import type { Statement } from "../../../sql/statement.ts";
import { type Choice, costUnder, planFor } from "../../choice.ts";
import { boundary, fixedAt } from "../../estimates.ts";
import { differ } from "../../matching.ts";
import type { Objective } from "../../options.ts";
import { marginOf } from "../../sensitivity.ts";
import type { Axis } from "./axes.ts";
import type { Budget } from "./budget.ts";
import { shapeOf } from "./decisions.ts";
import type { SwitchPoint } from "./report.ts";

export interface Side {
  readonly outcome: SwitchPoint["Outcome"];
  readonly rows: number;
  /** What wins at `rows`, if it changes there. */
  readonly plan?: Plan;
}

export interface Switches {
  readonly axis: Axis;
  /** Left out if the count was not varied. `plan` wins when it is fixed at its estimate. */
  readonly tried?: { readonly plan: Plan; readonly fewer: Side; readonly more: Side };
}

/** Of two plans that cost the same, rounding picks one. That is no change. */
export const costsTheSame = (objective: Objective, a: Plan, b: Plan, model: RowModel): boolean =>
  !differ(costUnder(objective, a, model), costUnder(objective, b, model), 1e-13);

const STEPS = [2, 4, 16];
/** About what it takes to place the changes on both sides of one estimate. */
const PLACING = 7;

/** The finest factor between tried counts with which the budget is likely to last. */
export const stepFor = (axes: readonly Axis[], { room }: Budget): number =>
  STEPS.find((step) => sum(axes.map(({ most }) => PLACING + Math.log(most) / Math.log(step))) <= room) ??
  STEPS[STEPS.length - 1];

export function switchesOf(
  statement: Statement,
  choice: Choice,
  axis: Axis,
  step: number,
  budget: Budget,
): Switches {
  const { options } = choice;
  const modelAt = (rows: number) => fixedAt(choice.model, statement.graph, axis, rows);
  /** The winner at a count, which is `known` itself if it is that plan or ties with it. */
  const search = (rows: number, known: Plan) => {
    const model = modelAt(rows);
    const plan = budget.spend(() => planFor(statement, options, model));
    const isKnown =
      plan && (shapeOf(plan) === shapeOf(known) || costsTheSame(options.objective, plan, known, model));
    return isKnown ? known : plan;
  };
  const held = axis.canScale ? search(axis.rows, choice.plan) : undefined;
  if (!held) return { axis };

  /** The cost of `held` over that of another plan. */
  const lead = (rival: Plan, rows: number) => {
    const model = modelAt(rows);
    return costUnder(options.objective, held, model) / costUnder(options.objective, rival, model);
  };
  const margin = held.costing.policy.imitates ? marginOf(held) : 0;
  const winners = new Map<number, Plan | undefined>();
  const winnerAt = (rows: number) => remember(winners, rows, () => search(rows, held));

  /** `held` wins at `near`, and `plan` at `far`. Only the planner's word moves either. */
  const narrow = (near: number, far: number, plan: Plan): Side => {
    const toward = Math.sign(near - far);
    let guesses = 0;
    for (let next: number[] = []; Math.abs(far - near) > 1;) {
      if (next.length === 0) {
        // Pricing two plans is quicker than a search, so try either side of where their costs cross. A planner
        // with shortcuts may change elsewhere, and then the gap is halved.
        const rival = plan;
        const beats = (rows: number) => lead(rival, rows) * (1 - margin) > 1;
        const crossing = guesses++ < 2 ? boundary(far, near, beats) : undefined;
        next = crossing ? [crossing + toward, crossing] : [Math.round(Math.sqrt(near * far))];
      }
      const [low, high] = [Math.min(near, far), Math.max(near, far)];
      const rows = clamp(next.shift() as number, low + 1, high - 1);
      const winner = winnerAt(rows);
      if (!winner) return { outcome: "Unfinished", rows: near };
      if (winner === held) near = rows;
      else [far, plan, next] = [rows, winner, []];
    }
    return { outcome: "Changes", rows: far, plan };
  };

  const walkTo = (end: number): Side => {
    let near = axis.rows;
    while (near !== end) {
      const far = end > near ? Math.min(end, near * step) : Math.ceil(near / step);
      const winner = winnerAt(far);
      if (!winner) return { outcome: "Unfinished", rows: near };
      if (winner !== held) return narrow(near, far, winner);
      near = far;
    }
    return { outcome: "Stays", rows: end };
  };
  return { axis, tried: { plan: held, fewer: walkTo(1), more: walkTo(axis.most) } };
}
