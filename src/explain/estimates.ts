// The estimates on which a plan's choice may hang, and what happens if one is fixed at some count.
import { withRowHints } from "../cardinality/row-hints.ts";
import type { RowModel } from "../cardinality/row-model.ts";
import { type RowEstimate, summarize } from "../cardinality/summary.ts";
import { type BitSet, firstN, isSingleton, isSubset, membersOf, singleton, union } from "../math/bit-set.ts";
import { clamp } from "../math/numbers.ts";
import { isJoin, type Plan } from "../planner/path.ts";
import { linkedTo } from "../planner/scans/scope.ts";
import { collect, keyOf } from "../sql/expression.ts";
import { graphOf, type QueryGraph } from "../sql/query-graph.ts";
import type { Query } from "../sql/query.ts";
import { filtersOn, subQueryOf } from "../sql/sub-query.ts";
import { pathsIn, plansIn } from "./plan-parts.ts";

/** The rows of one table under its filters, or of one join. */
export interface Estimate extends RowEstimate {
  readonly graph: QueryGraph;
  readonly relations: BitSet;
}

export const hasInterval = ({ p05, p95 }: Estimate): boolean => Math.max(1, p05) < p95;

/** The filtered tables and the joins of a plan, and the joins of two tables that it passes over. */
export function estimatesIn(root: Plan, model: RowModel): Estimate[] {
  return plansIn(root).flatMap(({ graph, path }) => {
    if (graph.isEmpty) return [];
    const own = model.of(graph.query);
    const tables = graph.query.relations.map((_, relation) => relation);
    const filtered = tables.filter((relation) => filtersOn(graph, relation).length > 0).map(singleton);
    const joins = pathsIn(path).flatMap(({ operator, relations }) => (isJoin(operator) ? [relations] : []));
    // Beside an outer or semi join a pair may not be legal. In a large query there are too many.
    const pairs = (graph.specialJoins.length > 0 || tables.length > MOST_PAIRED ? [] : tables).flatMap((a) =>
      membersOf(linkedTo(graph, a)).flatMap((b) => (b > a ? [union(singleton(a), singleton(b))] : [])),
    );
    return Array.from(new Set([...filtered, ...joins, ...pairs]), (relations) => ({
      graph,
      relations,
      ...summarize(own.joinRows(relations), false, own.point.joinRows(relations)[0]),
    }));
  });
}

const MOST_PAIRED = 10;

export const aliasesOf = ({ graph, relations }: Pick<Estimate, "graph" | "relations">): string[] =>
  membersOf(relations).map((relation) => graph.query.relations[relation].alias);

/** The parameters with no value that a table's filters read. */
export const parametersOf = ({ graph, relations }: Estimate): string[] => [
  ...new Set(
    graph.predicates
      .filter((predicate) => predicate.relations === relations)
      .flatMap(({ expression }) => collect(expression, "parameter").map(({ name }) => name)),
  ),
];

export const kindOf = (estimate: Estimate): "Filter" | "Join" | "Parameter" =>
  !isSingleton(estimate.relations) ? "Join" : parametersOf(estimate).length > 0 ? "Parameter" : "Filter";

/** The planner may try a query in several forms, such as sorted. The same rows have the same key in each. */
function identify(graph: QueryGraph, relations: BitSet): string {
  const tables = membersOf(relations).map((relation) => graph.query.relations[relation].table.name);
  const conditions = subQueryOf(graph, relations).predicates.map(({ expression }) => keyOf(expression));
  return JSON.stringify([aliasesOf({ graph, relations }), tables, conditions]);
}

/** The model in which an estimate is known to be `rows`, just as a Rows hint makes it. */
export function fixedAt(model: RowModel, top: QueryGraph, estimate: Estimate, rows: number): RowModel {
  const { graph, relations } = estimate;
  const holds = (query: Query) =>
    query === graph.query ||
    (isSubset(relations, firstN(query.relations.length)) &&
      identify(graphOf(query), relations) === identify(graph, relations));
  return withRowHints(model, top, (query) =>
    holds(query) ? [{ relations, operator: "#", value: rows }] : [],
  );
}

/**
 * By bisection: the count nearest to `fails` at which a test holds, given one at which it does. It is right to a
 * row, or to this share of itself.
 */
export function boundary(holds: number, fails: number, test: (rows: number) => boolean, share = 0): number {
  while (Math.abs(holds - fails) > Math.max(1, holds * share)) {
    const [low, high] = [Math.min(holds, fails), Math.max(holds, fails)];
    const middle = clamp(Math.ceil(Math.sqrt(low * high)), low + 1, high - 1);
    if (test(middle)) holds = middle;
    else fails = middle;
  }
  return holds;
}
