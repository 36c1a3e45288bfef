import { estimateRows, rowModelOf } from "../cardinality/models.ts";
import { type RowCorrection, withRowHints } from "../cardinality/row-hints.ts";
import type { RowModel } from "../cardinality/row-model.ts";
import type { RowEstimate } from "../cardinality/summary.ts";
import { PlanlabError } from "../errors.ts";
import type { Policy } from "../planner/costing.ts";
import type { Plan } from "../planner/path.ts";
import { bestPlan } from "../planner/plan.ts";
import { reprice } from "../planner/reprice.ts";
import { relationsNamed } from "../planner/rules.ts";
import type { Query } from "../sql/query.ts";
import type { Statement } from "../sql/statement.ts";
import type { Objective, ResolvedOptions } from "./options.ts";

/** The plan that one objective chose, and what is needed to show it. */
export interface Choice {
  readonly plan: Plan;
  readonly options: ResolvedOptions;
  readonly model: RowModel;
  /** The other objective's plan, if it is another and that objective strictly prefers it. */
  readonly alternative?: Plan;
  /** Of rewriting, and of the chosen objective's search. */
  readonly planningMs: number;
}

export const otherObjective = (objective: Objective): Objective =>
  objective === "point" ? "expected" : "point";

function estimatorFor({ graph }: Statement, options: ResolvedOptions): RowModel {
  if (options.estimator !== "true") return rowModelOf(graph, options);
  throw new PlanlabError("the estimator `true` counts rows, so it needs a database");
}

/** The rows of FROM and WHERE, before any grouping. */
export const estimateStatement = (statement: Statement, options: ResolvedOptions): RowEstimate =>
  estimateRows(estimatorFor(statement, options), statement.graph);

/** A model with the statement's Rows hints applied, each in the query that has its relations. */
function corrected(base: RowModel, { graph, hints }: Statement): RowModel {
  const rowHints = hints.filter((hint) => hint.kind === "rows");
  const correctionsFor = (query: Query) =>
    rowHints.flatMap((hint): RowCorrection[] => {
      const relations = relationsNamed(query, hint.aliases);
      return relations === undefined ? [] : [{ ...hint, relations }];
    });
  return rowHints.length === 0 ? base : withRowHints(base, graph, correctionsFor);
}

/** Plans under both objectives. `now` is a clock in milliseconds, since this layer has none. */
export function choosePlan(
  statement: Statement,
  options: ResolvedOptions,
  now: () => number,
  counts?: RowModel,
): Choice {
  const started = now();
  const model = corrected(counts ?? estimatorFor(statement, options), statement);
  const modelFor = (objective: Objective) => (objective === "point" ? model.point : model);
  const planFor = (objective: Objective) => {
    const policy: Policy = {
      settings: options.settings,
      hints: statement.hints,
      imitates: options.estimator === "postgres" && objective === "point",
    };
    return bestPlan(statement.graph, policy, modelFor(objective));
  };
  const plan = planFor(options.objective);
  const choice = { plan, options, model, planningMs: now() - started };
  if (model.scenarios === 1) return choice;

  const other = otherObjective(options.objective);
  const rival = planFor(other);
  // PostgreSQL does not tell costs within 1% apart, so that is no difference between the objectives.
  const margin = options.estimator === "postgres" ? 0.01 : 1e-9;
  const isPreferred =
    rival.path.disabled === plan.path.disabled &&
    rival.cost < reprice(plan, modelFor(other)).cost * (1 - margin);
  return isPreferred ? { ...choice, alternative: rival } : choice;
}

/** The cheapest plan at the exact counts. Hints do not bind it, so regret shows what they cost. */
export const optimalPlan = ({ graph }: Statement, { settings }: ResolvedOptions, counts: RowModel): Plan =>
  bestPlan(graph, { settings, hints: [], imitates: false }, counts);
