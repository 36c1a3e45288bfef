// The operators above the joins. SQLite has one way to run each, given the order of the outermost loop.
import type { Expression } from "../../sql/expression.ts";
import { hasLimit, type SortKey } from "../../sql/query.ts";
import type { Costing } from "../costing.ts";
import { commonKeys, NO_ORDER } from "../orders.ts";
import type { Operator, Path } from "../path.ts";
import { makePath } from "../price/price.ts";
import { keepBest } from "../search-log.ts";
import {
  finalValues,
  groupedValues,
  partsOf,
  windowGroups,
  windowKeys,
  windowSortKeys,
} from "../upper/targets.ts";

export const finishSqlitePaths = (
  costing: Costing,
  joined: readonly Path[],
  keep = keepBest(costing),
): readonly Path[] =>
  keep(
    joined.map((path) => finish(costing, path)),
    "all",
  );

function finish(costing: Costing, joined: Path): Path {
  const { query, orders } = costing;
  const windows = windowGroups(query);
  const final = finalValues(query);
  let path = joined;
  let computed: readonly Expression[] = [];
  const add = (operator: Operator, order = path.order) => (path = makePath(costing, operator, [path], order));
  const project = (values: readonly Expression[]) => {
    add({ kind: "project", values, computed });
    computed = values;
  };
  const sort = (wanted: readonly SortKey[], limit?: number) => {
    const order = orders.of(wanted);
    const presorted = commonKeys(path.order, order);
    if (presorted < order.length) add({ kind: "sort", keys: orders.needed(wanted), presorted, limit }, order);
  };

  if (query.isGrouped) {
    const keys = orders.forGrouping(query.groupBy);
    project(groupedValues(query));
    sort(keys);
    const strategy = query.groupBy.length === 0 ? "plain" : "sorted";
    // Under PostgreSQL's order of NULLs, SQLite sorts the groups again for an ORDER BY.
    add({ kind: "aggregate", stage: "having", strategy, keys: keys.map((key) => key.expression) }, NO_ORDER);
  }
  project(windows.length > 0 ? partsOf(final, [...query.groupBy, ...windowKeys(query)]) : final);
  for (const [i, calls] of windows.entries()) {
    sort(windowSortKeys(calls[0]));
    add({ kind: "window", calls }, NO_ORDER);
    project(i + 1 < windows.length ? [...computed, ...calls] : final);
  }
  if (query.distinct) {
    const keys = query.outputs.map(({ expression }) => expression);
    const method =
      path.order.length > 0
        ? { strategy: "sorted" as const }
        : ({ strategy: "hashed", inBtree: true } as const);
    add({ kind: "aggregate", stage: "distinct", keys, ...method }, NO_ORDER);
  }
  const isKnown = query.limit !== undefined && !query.unknownOffset;
  if (!query.isGrouped || query.groupBy.length > 0)
    sort(query.orderBy, isKnown ? costing.limits(1).end : undefined);
  return hasLimit(query) ? add({ kind: "limit" }) : path;
}
