import type { Calibration } from "../catalog/calibration.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { holdsMethod } from "../catalog/stored-synopsis.ts";
import { collect } from "../sql/expression.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { upperExpressions } from "../sql/query.ts";
import { wholeQuery } from "../sql/sub-query.ts";
import { isKnownMethod, type MethodName } from "../synopses/registry.ts";
import { AutoModel } from "./auto/auto-model.ts";
import { hasParameters } from "./calibration/assessor.ts";
import { CalibratedModel, errorsOf, SAMPLING_NOISE } from "./calibration/calibrated-model.ts";
import { postgresModel } from "./postgres/model.ts";
import type { RowModel } from "./row-model.ts";
import { Draws, SCENARIOS } from "./scenarios/draws.ts";
import type { ScenarioModel } from "./scenarios/scenario-model.ts";
import { SpreadModel } from "./scenarios/spread-model.ts";
import { SynopsisModel } from "./scenarios/synopsis-model.ts";
import { type RowEstimate, summarize } from "./summary.ts";
import type { DistributionName } from "./table-rows.ts";

export interface Estimator {
  /** Without one, and without `isAuto`, the estimates are PostgreSQL's. */
  readonly method: MethodName | undefined;
  /** Set for `auto` on a catalog that was built for it. */
  readonly isAuto?: boolean;
}

export interface EstimatorOptions extends Estimator {
  readonly distribution: DistributionName;
  readonly seed: number;
  /** The catalog's. An estimator that has none is given a prior. */
  readonly calibrations?: readonly Calibration[];
}

export const nameOf = ({ method, isAuto }: Estimator): string => (isAuto ? "auto" : (method ?? "postgres"));

/** Those that a catalog can serve. */
export const estimatorsOf = (catalog: Catalog): Estimator[] => [
  ...(catalog.auto ? [{ method: undefined, isAuto: true }] : []),
  { method: undefined },
  ...catalog.methods
    .filter((method) => isKnownMethod(method) && holdsMethod(catalog, method))
    .map((method) => ({ method })),
];

/** Whether sampling noise would leave every scenario the same: no query is nested in it, and no row is in doubt. */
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

/** An estimator's own scenarios, before any model error. */
export function rawModelOf(
  graph: QueryGraph,
  { method, isAuto }: Estimator,
  seed: number,
  distribution: Exclude<DistributionName, "calibrated"> = "uniformity",
): ScenarioModel {
  // `auto` reports its noise as evidence, so only a parameter makes its own scenarios differ.
  const isSingle = distribution === "point" || (isAuto && !hasParameters(graph.query));
  const draws = new Draws(isSingle ? 1 : SCENARIOS, seed);
  if (isAuto) return new AutoModel(graph, draws);
  return method ? new SynopsisModel(graph, draws, { method, distribution }) : new SpreadModel(graph, draws);
}

/** The estimates for a statement whose outermost query has this graph. */
export function rowModelOf(graph: QueryGraph, options: EstimatorOptions): RowModel {
  const { method, isAuto, distribution, seed, calibrations } = options;
  const name = nameOf(options);
  const calibration = calibrations?.find(({ estimator }) => estimator === name);
  const errors = distribution === "calibrated" ? errorsOf(name, calibration) : SAMPLING_NOISE;
  const hasDrifted =
    errors.drift !== 0 || graph.query.relations.some(({ table }) => table.countedRows !== undefined);
  // With no filter there is no chance in which rows pass, but a join can still be misjudged.
  const hasJoin = graph.classes.length > 0 && graph.query.relations.some(({ table }) => table.rows > 0);
  const hasError = distribution === "calibrated" ? hasJoin || hasDrifted : hasJoin && isAuto;
  if (distribution === "point" || (isCertain(graph) && !hasError))
    return method || isAuto ? rawModelOf(graph, options, seed, "point") : postgresModel(graph.query);
  if (distribution !== "calibrated" && !isAuto) return rawModelOf(graph, options, seed, distribution);
  return new CalibratedModel(rawModelOf(graph, options, seed), errors, seed);
}

/** The rows of FROM and WHERE, before any grouping. */
export function estimateRows(model: RowModel, graph: QueryGraph): RowEstimate {
  const whole = wholeQuery(graph);
  return summarize(model.rows(whole), graph.isEmpty, model.point.rows(whole)[0]);
}
