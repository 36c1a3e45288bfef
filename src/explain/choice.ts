import { Estimator, pointModel, type RowEstimate, summarize } from "../cardinality/estimator.ts";
import type { RowModel } from "../cardinality/row-model.ts";
import { PlanlabError } from "../errors.ts";
import { Costing } from "../planner/costing.ts";
import { bestPlan, type Plan } from "../planner/plan.ts";
import type { Path } from "../planner/path.ts";
import { reprice } from "../planner/price.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import type { Statement } from "../sql/statement.ts";
import { wholeQuery } from "../sql/sub-query.ts";
import type { Objective, ResolvedOptions } from "./options.ts";

/** The plan that one objective chose, and what is needed to show it. */
export interface Choice extends Plan {
  readonly options: ResolvedOptions;
  readonly costings: Readonly<Record<Objective, Costing>>;
  /** The other objective's plan, if it is another and that objective strictly prefers it. */
  readonly alternative?: Path;
  /** Of the chosen objective's search alone. */
  readonly planningMs: number;
}

export const otherObjective = (objective: Objective): Objective =>
  objective === "point" ? "expected" : "point";

function estimatorFor(graph: QueryGraph, options: ResolvedOptions): RowModel {
  if (options.estimator !== "true") return new Estimator(graph, options);
  throw new PlanlabError("the estimator `true` counts rows, so it needs a database");
}

/** The rows of FROM and WHERE, before any grouping. */
export const estimateStatement = ({ graph }: Statement, options: ResolvedOptions): RowEstimate =>
  summarize(estimatorFor(graph, options).rows(wholeQuery(graph)), graph.isEmpty);

/** Plans under both objectives. `now` is a clock in milliseconds, since this layer has none. */
export function choosePlan(
  graph: QueryGraph,
  options: ResolvedOptions,
  now: () => number,
  model = estimatorFor(graph, options),
): Choice {
  const started = now();
  const costings = {
    expected: new Costing(graph, options.settings, model),
    point: new Costing(graph, options.settings, pointModel(model)),
  };
  const plan = bestPlan(costings[options.objective]);
  const choice = { ...plan, options, costings, planningMs: now() - started };
  if (model.scenarios === 1) return choice;

  const other = costings[otherObjective(options.objective)];
  const rival = bestPlan(other).path;
  const chosen = reprice(other, plan.path);
  const isPreferred = rival.disabled === chosen.disabled && rival.cost < chosen.cost * (1 - 1e-9);
  return isPreferred ? { ...choice, alternative: rival } : choice;
}
