import { estimateRows, rowModelOf } from "../cardinality/models.ts";
import { type RowCorrection, withRowHints } from "../cardinality/row-hints.ts";
import type { RowModel } from "../cardinality/row-model.ts";
import type { RowEstimate } from "../cardinality/summary.ts";
import { PlanlabError } from "../errors.ts";
import { type Distribution, fromDraws } from "../math/distribution.ts";
import type { Policy } from "../planner/costing.ts";
import type { Origin, Plan } from "../planner/path.ts";
import { bestPlan } from "../planner/plan.ts";
import { reprice } from "../planner/reprice.ts";
import { relationsNamed } from "../planner/rules.ts";
import { bestTailPlan, tailCost } from "../planner/tail.ts";
import type { Query } from "../sql/query.ts";
import { wholeQuery } from "../sql/sub-query.ts";
import type { Statement } from "../sql/statement.ts";
import type { Objective, ResolvedOptions } from "./options.ts";

/** The plan that one objective chose, and what is needed to show it. */
export interface Choice {
  readonly plan: Plan;
  readonly options: ResolvedOptions;
  readonly model: RowModel;
  /** Of rewriting, and of the chosen objective's search. */
  readonly planningMs: number;
}

export function estimatorFor({ graph }: Statement, options: ResolvedOptions): RowModel {
  if (options.estimator !== "true") return rowModelOf(graph, options);
  throw new PlanlabError("the estimator `true` counts rows, so it needs a database");
}

/** The rows of FROM and WHERE, before any grouping. */
export const estimateStatement = (statement: Statement, options: ResolvedOptions): RowEstimate =>
  estimateRows(estimatorFor(statement, options), statement.graph);

/** The same, with the distribution that it summarises. */
export function estimateInFull(
  statement: Statement,
  options: ResolvedOptions,
): { estimate: RowEstimate; rows: Distribution } {
  const [model, { graph }] = [estimatorFor(statement, options), statement];
  return { estimate: estimateRows(model, graph), rows: fromDraws(model.rows(wholeQuery(graph))) };
}

/** A model with the statement's Rows hints applied, each in the query that has its relations. */
export function corrected(base: RowModel, { graph, hints }: Statement): RowModel {
  const rowHints = hints.filter((hint) => hint.kind === "rows");
  const correctionsFor = (query: Query) =>
    rowHints.flatMap((hint): RowCorrection[] => {
      const relations = relationsNamed(query, hint.aliases);
      return relations === undefined ? [] : [{ ...hint, relations }];
    });
  return rowHints.length === 0 ? base : withRowHints(base, graph, correctionsFor);
}

export const policyFor = ({ hints }: Statement, options: ResolvedOptions, objective: Objective): Policy => ({
  settings: options.settings,
  hints,
  imitates: options.estimator === "postgres" && objective === "point" && !options.settings.isSqlite,
});

/** What an objective's search runs under. `p95` starts from this, and makes several. */
export const originFor = (
  statement: Statement,
  options: ResolvedOptions,
  model: RowModel,
  objective = options.objective,
): Origin => ({
  policy: policyFor(statement, options, objective),
  model: objective === "point" ? model.point : model,
});

/** The plan that an objective chooses under a row model. */
export function planFor(
  statement: Statement,
  options: ResolvedOptions,
  model: RowModel,
  objective = options.objective,
): Plan {
  const { policy, model: searched } = originFor(statement, options, model, objective);
  if (objective !== "p95") return bestPlan(statement.graph, policy, searched);
  const expected = planFor(statement, options, model, "expected");
  if (model.scenarios === 1) return expected;
  return bestTailPlan(statement.graph, policy, model, [
    expected,
    planFor(statement, options, model, "point"),
  ]);
}

/** What an objective minimizes, for any plan. */
export function costUnder(objective: Objective, plan: Plan, model: RowModel): number {
  const priced = reprice(plan, objective === "point" ? model.point : model);
  return objective === "p95" ? tailCost(priced) : priced.cost;
}

/** `now` is a clock in milliseconds, since this layer has none. */
export function choosePlan(
  statement: Statement,
  options: ResolvedOptions,
  now: () => number,
  counts?: RowModel,
): Choice {
  const started = now();
  const model = corrected(counts ?? estimatorFor(statement, options), statement);
  const plan = planFor(statement, options, model);
  return { plan, options, model, planningMs: now() - started };
}

/** The cheapest plan at the exact counts. Hints do not bind it, so regret shows what they cost. */
export const optimalPlan = ({ graph }: Statement, { settings }: ResolvedOptions, counts: RowModel): Plan =>
  bestPlan(graph, { settings, hints: [], imitates: false }, counts);
