import { collect } from "../sql/expression.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { upperExpressions } from "../sql/query.ts";
import { wholeQuery } from "../sql/sub-query.ts";
import type { MethodName } from "../synopses/registry.ts";
import { postgresModel } from "./postgres/model.ts";
import type { RowModel } from "./row-model.ts";
import { Draws, SCENARIOS } from "./scenarios/draws.ts";
import { SpreadModel } from "./scenarios/spread-model.ts";
import { SynopsisModel } from "./scenarios/synopsis-model.ts";
import { type RowEstimate, summarize } from "./summary.ts";
import type { DistributionName } from "./table-rows.ts";

export interface EstimatorOptions {
  /** Without one, the estimates are PostgreSQL's. */
  readonly method: MethodName | undefined;
  readonly distribution: DistributionName;
  readonly seed: number;
}

/** Whether every scenario would be the same: no query is nested in it, and no row is in doubt. */
function isCertain({ query, predicates, specialJoins }: QueryGraph): boolean {
  const isFixed =
    query.relations.every(({ table }) => table.rows === 0) || predicates.length + specialJoins.length === 0;
  return (
    isFixed &&
    query.relations.every(({ source }) => !source) &&
    [...predicates.map(({ expression }) => expression), ...upperExpressions(query)].every(
      (root) => collect(root, "subquery").length === 0,
    )
  );
}

/** The estimates for a statement whose outermost query has this graph. */
export function rowModelOf(graph: QueryGraph, { method, distribution, seed }: EstimatorOptions): RowModel {
  const isPoint = distribution === "point" || isCertain(graph);
  if (!method)
    return isPoint ? postgresModel(graph.query) : new SpreadModel(graph, new Draws(SCENARIOS, seed));
  const draws = new Draws(isPoint ? 1 : SCENARIOS, seed);
  return new SynopsisModel(graph, draws, { method, distribution: isPoint ? "point" : distribution });
}

/** The rows of FROM and WHERE, before any grouping. */
export function estimateRows(model: RowModel, graph: QueryGraph): RowEstimate {
  const whole = wholeQuery(graph);
  return summarize(model.rows(whole), graph.isEmpty, model.point.rows(whole)[0]);
}
