// One grouped count for a whole line or grid of cells. Each row is put in the first step of each axis that it
// passes, and a cell's count is the sum over the steps up to its own.
import { union, unionOf } from "../../math/bit-set.ts";
import { range } from "../../math/numbers.ts";
import type { Quantity } from "../../cardinality/row-model.ts";
import { constant, type Expression, relationsOf } from "../../sql/expression.ts";
import { isVolatile } from "../../sql/functions/properties.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import { hasLimit, type Query } from "../../sql/query.ts";
import { allExpressions } from "../../sql/rewrite/edit.ts";
import { wholeQuery } from "../../sql/sub-query.ts";
import type { Session } from "../session.ts";
import { selecting } from "../sql/callers.ts";
import { type Domain, domainOf, paired, visibly } from "../sql/domain.ts";
import { reduce } from "../sql/reduce.ts";
import { asWritten } from "../sql/row-source.ts";
import { COUNT_ALL, newStatement } from "../sql/select.ts";

/** The rows of a domain, or the distinct values of `keys` in them. */
export interface Tally {
  readonly domain: Domain;
  readonly keys?: readonly Expression[];
  /** Set for what OFFSET and LIMIT leave of them. */
  readonly isLimited?: boolean;
}

/** Nothing for a quantity that is no such sum, as that after HAVING is not. */
export function tallyOf(graph: QueryGraph, quantity: Quantity): Tally | undefined {
  const { query } = graph;
  if (allExpressions(query).some(isVolatile)) return undefined;
  if (typeof quantity === "string") {
    const isDistinct = query.distinct && (quantity === "distinct" || quantity === "result");
    const outputs = query.outputs.map(({ expression }) => expression);
    if (
      query.isGrouped &&
      (query.groupBy.length === 0 || isDistinct || (query.having && quantity !== "groups"))
    )
      return undefined;
    if (isDistinct && outputs.some(hasWindow)) return undefined;
    return {
      domain: domainOf(graph, wholeQuery(graph)),
      keys: query.isGrouped ? query.groupBy : isDistinct ? outputs : undefined,
      isLimited: quantity === "result" && hasLimit(query),
    };
  }
  if (!("kind" in quantity)) return { domain: domainOf(graph, quantity) };
  if (quantity.kind === "values")
    return {
      domain: domainOf(graph, quantity.of),
      keys: visibly(graph, quantity.keys, [quantity.of.relations]),
    };
  const [outer, inner] = [quantity.outer, quantity.inner].map((side) => domainOf(graph, side));
  const conditions = visibly(graph, quantity.conditions, [outer.relations, inner.relations]);
  if (quantity.kind !== "matched") return { domain: paired(outer, inner, conditions) };
  const attached = [...outer.attached, { kind: "semi", right: inner, conditions } as const];
  return { domain: { ...outer, relations: union(outer.relations, inner.relations), attached } };
}

const hasWindow = ({ kind, args }: Expression): boolean => kind === "window" || args.some(hasWindow);

/** The position of the first condition that holds, by bisection. The last must hold. */
function firstPassed(conditions: readonly Expression[], from = 0, to = conditions.length - 1): Expression {
  if (from === to) return constant(from, "integer");
  const middle = (from + to) >> 1;
  const args = [
    conditions[middle],
    firstPassed(conditions, from, middle),
    firstPassed(conditions, middle + 1, to),
  ];
  return { kind: "case", type: "integer", args };
}

/**
 * `ladders` has two lists of conditions, each passing more than the one before, of which the domain has the
 * last. An axis that is not summed over has an empty list. The counts are indexed [second][first].
 */
export async function countAlong(
  session: Session,
  query: Query,
  { domain, keys, isLimited }: Tally,
  ladders: readonly (readonly Expression[])[],
): Promise<number[][]> {
  const [x, y] = ladders.map((ladder) => (ladder.length > 0 ? firstPassed(ladder) : constant(0, "integer")));
  const least: Expression = { kind: "aggregate", type: "integer", args: [y], name: "min", distinct: false };
  const outputs = keys ? [x, least, ...keys] : [x, y, COUNT_ALL];
  const groupBy = (keys ? [...keys, x] : [x, y]).filter(({ kind }) => kind !== "constant");
  const grouped = { ...selecting(query, outputs), isGrouped: true, groupBy };
  const scope = newStatement({ dialect: session.dialect });
  const from = reduce(grouped, domain, unionOf([y, ...outputs].map(relationsOf)), true);
  let sql = scope.select({ query: grouped, from, nested: asWritten });
  if (keys) {
    // A value is new to the cells from its least y up to the least that an earlier x gave it.
    const partition = keys.length > 0 ? `PARTITION BY ${keys.map((_, i) => `c${i + 2}`).join(", ")} ` : "";
    const earlier = `min(c1) OVER (${partition}ORDER BY c0 ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING)`;
    const steps = `SELECT c0, c1, ${earlier} AS earlier FROM (${sql}) AS ${scope.alias("steps")}`;
    sql = `SELECT c0, c1, count(*), earlier FROM (${steps}) AS ${scope.alias("stairs")} WHERE c1 IS NOT NULL AND (earlier IS NULL OR c1 < earlier) GROUP BY c0, c1, earlier`;
  }
  const { rows } = await session.run(scope.close(sql));

  const [width, height] = ladders.map(({ length }) => Math.max(1, length));
  const sums = range(height).map(() => range(width).fill(0));
  for (const [i, j, count, earlier = null] of rows) {
    sums[Number(j)][Number(i)] += Number(count);
    if (earlier !== null) sums[Number(earlier)][Number(i)] -= Number(count);
  }
  for (const [j, line] of sums.entries()) {
    let total = 0;
    for (let i = 0; i < width; i++) line[i] = (total += line[i]) + (j > 0 ? sums[j - 1][i] : 0);
  }
  const { offset, limit = Infinity } = query;
  return isLimited
    ? sums.map((line) => line.map((count) => Math.min(limit, Math.max(0, count - offset))))
    : sums;
}
