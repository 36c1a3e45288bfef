// The plans that lost, and the row counts at which another would win. Each one comes from planning again.
import { range } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Plan } from "../../planner/path.ts";
import type { Statement } from "../../sql/statement.ts";
import { type Choice, costUnder, planFor } from "../choice.ts";
import { type Objective, OBJECTIVES } from "../options.ts";
import { axesOf } from "./rivals/axes.ts";
import { Budget } from "./rivals/budget.ts";
import { shapeOf } from "./rivals/decisions.ts";
import { rankPlans } from "./rivals/ranking.ts";
import type { RivalRole, RivalsReport } from "./rivals/report.ts";
import { stepFor, type Switches, switchesOf, costsTheSame } from "./rivals/switches.ts";

export { describeRivals } from "./rivals/describe.ts";
export type * from "./rivals/report.ts";
export { rivalLines } from "./rivals/text.ts";

export interface Rival {
  readonly label: string;
  readonly role: RivalRole;
  readonly plan: Plan;
  /** The same for equal plans, whichever search found them. */
  readonly shape: string;
  /** What the objective minimizes. */
  readonly cost: number;
  readonly chosenBy: readonly Objective[];
}

export interface Rivals {
  /** The winner is first. */
  readonly plans: readonly Rival[];
  readonly ranking: RivalsReport["Ranking"];
  readonly switches: readonly Switches[];
  readonly step: number;
  readonly searches: number;
}

const RUNNERS_UP = 4;
/** In sets of relations: for each of the ranking, the other objectives and the switch points. */
const BUDGET = 5000;

/** A to Z, then AA, as a spreadsheet names its columns. */
const labelOf = (i: number): string =>
  (i < 26 ? "" : labelOf(Math.floor(i / 26) - 1)) + String.fromCharCode(65 + (i % 26));

export function runnersUp(statement: Statement, choice: Choice, budget = BUDGET): Rivals {
  const { plan: winner, options, model } = choice;
  const [forPlans, forObjectives, forCounts] = range(3).map(() => new Budget(budget, winner));
  const ranking = rankPlans(statement, choice, RUNNERS_UP, forPlans);

  const known = new Map<string, Omit<Rival, "label"> & { chosenBy: Objective[] }>();
  const enter = (plan: Plan, role: RivalRole) =>
    remember(known, shapeOf(plan), () => {
      const cost = costUnder(options.objective, plan, model);
      return { role, plan, shape: shapeOf(plan), cost, chosenBy: [] };
    });
  enter(winner, "Winner");
  for (const plan of ranking.runnersUp) enter(plan, "Runner-Up");
  for (const plan of ranking.otherKinds) enter(plan, "Other Kind");
  // With one scenario the objectives are all the same.
  for (const objective of model.scenarios === 1
    ? []
    : OBJECTIVES.filter((one) => one !== options.objective)) {
    const plan = forObjectives.spend(() => planFor(statement, options, model, objective));
    if (!plan) break;
    const isTie = costsTheSame(objective, plan, winner, model);
    enter(isTie ? winner : plan, "Other Objective").chosenBy.push(objective);
  }

  const axes = axesOf(choice);
  const step = stepFor(axes, forCounts);
  const switches = axes.map((axis) => switchesOf(statement, choice, axis, step, forCounts));
  for (const { tried } of switches)
    for (const plan of [tried?.plan, tried?.fewer.plan, tried?.more.plan])
      if (plan) enter(plan, "Other Rows");

  const [first, ...others] = known.values();
  const isLast = ({ role }: typeof first) => Number(role === "Other Rows");
  const plans = [first, ...others.toSorted((a, b) => isLast(a) - isLast(b) || a.cost - b.cost)];
  return {
    plans: plans.map((rival, i) => ({ ...rival, label: labelOf(i) })),
    ranking: ranking.outcome,
    switches,
    step,
    searches: forPlans.searches + forObjectives.searches + forCounts.searches,
  };
}
