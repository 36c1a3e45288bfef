// The operators above the joins, in SQL's sequence: grouping, windows, DISTINCT, ORDER BY and LIMIT.
import { type Expression, keyOf } from "../../sql/expression.ts";
import { isVolatile } from "../../sql/functions/properties.ts";
import { hasLimit } from "../../sql/query.ts";
import type { Costing } from "../costing.ts";
import type { Path } from "../path.ts";
import { makePath } from "../price/price.ts";
import { keepBest } from "../search-log.ts";
import { groupingPaths, sortedPaths } from "./sorting.ts";
import {
  aggregateSortKeys,
  finalValues,
  groupedValues,
  partsOf,
  windowGroups,
  windowKeys,
  windowSortKeys,
} from "./targets.ts";

/** An output that costs more operators than this is computed after a sort, if a LIMIT may spare it. */
const DEAR_OUTPUT = 10;

/** The ways to finish the query from the paths of all its relations. `keep` prunes them after each step. */
export function finishPaths(
  costing: Costing,
  joined: readonly Path[],
  keep = keepBest(costing),
  presortsAggregates = costing.settings.enable_presorted_aggregate,
): readonly Path[] {
  const { query } = costing;
  const windows = windowGroups(query);
  const final = finalValues(query);
  const sorted = sortedValues(costing, final);
  const windowed = windows.length > 0 ? partsOf(final, [...query.groupBy, ...windowKeys(query)]) : sorted;

  let paths = joined;
  let computed: readonly Expression[] = [];
  const project = (values: readonly Expression[]) => {
    const operator = { kind: "project", values, computed } as const;
    paths = paths.map((path) => makePath(costing, operator, [path], path.order));
    computed = values;
  };

  if (query.isGrouped) {
    project(groupedValues(query));
    const extra = presortsAggregates ? aggregateSortKeys(query) : [];
    paths = keep(groupingPaths(costing, paths, "having", query.groupBy, extra), "grouping");
  }
  project(windowed);
  for (const [i, calls] of windows.entries()) {
    const inputs = sortedPaths(costing, paths, windowSortKeys(calls[0]));
    paths = keep(
      inputs.map((input) => makePath(costing, { kind: "window", calls }, [input], input.order)),
      "window",
    );
    project(i + 1 < windows.length ? [...computed, ...calls] : sorted);
  }
  if (query.distinct) {
    const outputs = query.outputs.map((output) => output.expression);
    paths = keep(groupingPaths(costing, paths, "distinct", outputs), "distinct");
  }
  const isKnown = query.limit !== undefined && !query.unknownOffset;
  paths = keep(
    sortedPaths(costing, paths, query.orderBy, isKnown ? costing.limits(1).end : undefined),
    "order",
  );
  if (sorted !== final) project(final);
  if (!hasLimit(query)) return paths;
  return keep(
    paths.map((path) => makePath(costing, { kind: "limit" }, [path], path.order)),
    "limit",
  );
}

/** What is computed before the last sort: all of `final`, unless some outputs are better left until after it. */
function sortedValues(costing: Costing, final: readonly Expression[]): readonly Expression[] {
  const { query, settings, limitShares } = costing;
  if (query.orderBy.length === 0 || query.distinct) return final;
  const keys = new Set([...query.orderBy.map((key) => key.expression), ...query.groupBy].map(keyOf));
  const isDear = (value: Expression) =>
    costing.work([value]).perRow > DEAR_OUTPUT * settings.cpu_operator_cost;
  const later = final.filter(
    (value) => !keys.has(keyOf(value)) && (isVolatile(value) || (limitShares && isDear(value))),
  );
  return later.length === 0
    ? final
    : partsOf(
        later,
        final.filter((value) => !later.includes(value)),
        true,
      );
}
