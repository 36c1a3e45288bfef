import type { Expression } from "../sql/expression.ts";
import type { SortKey } from "../sql/query.ts";
import type { Costing } from "./costing.ts";
import { bringsTogether, startsWith } from "./orders.ts";
import type { Path } from "./path.ts";
import { makePath } from "./price.ts";

/** Every way to finish a path of all the relations: grouping, DISTINCT, ORDER BY and LIMIT. */
export function finishPath(costing: Costing, joined: Path): Path[] {
  const { query, orders } = costing;
  let paths = [joined];
  if (query.isGrouped)
    paths = paths.flatMap((path) => aggregatePaths(costing, path, "having", query.groupBy));
  if (query.distinct) {
    const outputs = query.outputs.map((output) => output.expression);
    paths = paths.flatMap((path) => aggregatePaths(costing, path, "distinct", outputs));
  }
  const limit = query.limit === undefined ? undefined : costing.rowsWanted;
  return paths.map((path) => {
    const ordered = startsWith(path.order, orders.final)
      ? path
      : sort(costing, path, orders.needed(query.orderBy), limit);
    return limit === undefined && query.offset === 0
      ? ordered
      : makePath(costing, { kind: "limit" }, [ordered], ordered.order);
  });
}

const sort = (costing: Costing, input: Path, keys: readonly SortKey[], limit?: number): Path =>
  makePath(costing, { kind: "sort", keys, limit }, [input], costing.orders.of(keys));

function aggregatePaths(
  costing: Costing,
  input: Path,
  stage: "having" | "distinct",
  by: readonly Expression[],
): Path[] {
  const { orders, query } = costing;
  const sortKeys = orders.forGrouping(by);
  const keys = sortKeys.map((key) => key.expression);
  const aggregate = (strategy: "plain" | "sorted" | "hashed", from: Path) =>
    makePath(
      costing,
      { kind: "aggregate", stage, strategy, keys },
      [from],
      strategy === "sorted" ? from.order.slice(0, keys.length) : [],
    );
  if (by.length === 0) return [aggregate("plain", input)];

  const paths = bringsTogether(input.order, orders.of(sortKeys)) ? [aggregate("sorted", input)] : [];
  if (!startsWith(input.order, orders.of(sortKeys)))
    paths.push(aggregate("sorted", sort(costing, input, sortKeys)));
  // PostgreSQL sorts within each group for an aggregate with DISTINCT, so it cannot hash the groups.
  const canHash =
    keys.length > 0 && (stage === "distinct" || !query.aggregates.some(({ distinct }) => distinct));
  return canHash ? [...paths, aggregate("hashed", input)] : paths;
}
