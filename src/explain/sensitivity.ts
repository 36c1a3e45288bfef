// Which estimate a choice hangs on. One at a time is fixed at an end of its interval, and the statement is
// planned again.
import type { RowModel } from "../cardinality/row-model.ts";
import { sum } from "../math/numbers.ts";
import type { Plan } from "../planner/path.ts";
import type { Statement } from "../sql/statement.ts";
import { type Choice, costUnder, planFor } from "./choice.ts";
import { boundary, type Estimate, estimatesIn, fixedAt, hasInterval } from "./estimates.ts";
import { plansIn } from "./plan-parts.ts";

/** An estimate at one end of its interval. */
interface Trial {
  readonly estimate: Estimate;
  readonly rows: number;
  readonly model: RowModel;
  /** The chosen plan's, under the objective. */
  readonly cost: number;
}

export interface Hinge extends Trial {
  /** What the objective would choose instead. */
  readonly rival: Plan;
  readonly rivalCost: number;
  /** From this count to `rows`, the rival is the cheaper. */
  readonly threshold: number;
}

export interface Sensitivity {
  /** Those that have an interval, and how many of them the budget left open. */
  readonly estimates: number;
  readonly untried: number;
  readonly hinge?: Hinge;
}

/** A saving of less than this share of the cost is not worth a word. */
const LEAST_STAKE = 0.01;

/** No search starts once the earlier ones have estimated this many sets of relations. */
const SEARCH_BUDGET = 200;
/** A search that estimated more sets than this is not repeated at all. */
const LARGE_SEARCH = 1000;
/** The relations in the plans that are priced to rank the trials. */
const PRICING_BUDGET = 250;

export function sensitivityOf(statement: Statement, choice: Choice): Sensitivity {
  const { plan, options } = choice;
  const { objective } = options;
  const estimates = estimatesIn(plan, choice.model)
    .filter(hasInterval)
    .toSorted((a, b) => widthOf(b) - widthOf(a));
  if ((plan.search?.sets ?? 0) > LARGE_SEARCH)
    return { estimates: estimates.length, untried: estimates.length };
  const trialAt = (estimate: Estimate, rows: number): Trial => {
    const model = fixedAt(choice.model, statement.graph, estimate, rows);
    return { estimate, rows, model, cost: costUnder(objective, plan, model) };
  };
  const size = sum(plansIn(plan).map(({ graph }) => graph.query.relations.length));
  const ranked = estimates.slice(0, Math.max(2, PRICING_BUDGET / size));
  const base = ranked.length > 0 ? costUnder(objective, plan, choice.model) : 0;
  const trials = ranked
    .flatMap((estimate) => [Math.max(1, estimate.p05), estimate.p95].map((rows) => trialAt(estimate, rows)))
    // No plan was cheaper than this one, and a cost seldom falls by a larger factor than a row count moves.
    .map((trial) => ({ trial, most: trial.cost - base / widthOf(trial.estimate) }))
    .toSorted((a, b) => b.most - a.most);

  let best: Omit<Hinge, "threshold"> | undefined;
  let spent = 0;
  const untried = new Set(estimates.slice(ranked.length));
  for (const { trial, most } of trials) {
    const stake = Math.max(LEAST_STAKE * trial.cost, best ? best.cost - best.rivalCost : 0);
    if (most <= stake) continue;
    if (spent >= SEARCH_BUDGET) {
      untried.add(trial.estimate);
      continue;
    }
    const rival = planFor(statement, options, trial.model);
    spent += rival.search?.sets ?? 0;
    const rivalCost = costUnder(objective, rival, trial.model);
    if (rival.path.disabled <= plan.path.disabled && trial.cost - rivalCost > stake)
      best = { ...trial, rival, rivalCost };
  }
  const counts = { estimates: estimates.length, untried: untried.size };
  if (!best) return counts;

  const { estimate, rival } = best;
  const margin = marginOf(plan);
  const threshold = thresholdOf(best, (rows) => {
    const { model, cost } = trialAt(estimate, rows);
    return costUnder(objective, rival, model) < cost * (1 - margin);
  });
  return { ...counts, hinge: { ...best, threshold } };
}

/** The share by which another plan must be cheaper to take this one's place. PostgreSQL asks for 1%. */
export const marginOf = ({ costing }: Plan): number => (costing.policy.imitates ? LEAST_STAKE : 1e-9);

export const widthOf = ({ p05, p95 }: Estimate): number => p95 / Math.max(1, p05);

/** By bisection, to a row or a thousandth: the count farthest from a trial's at which the rival still wins. */
function thresholdOf({ estimate, rows }: Trial, rivalWins: (rows: number) => boolean): number {
  let wins = rows;
  // A plan that is chosen for safety can lose at the point estimate too.
  for (const loses of [estimate.rows, rows === estimate.p95 ? Math.max(1, estimate.p05) : estimate.p95]) {
    if (loses !== wins && !rivalWins(loses)) return boundary(wins, loses, rivalWins, 1 / 1000);
    wins = loses;
  }
  return wins;
}
