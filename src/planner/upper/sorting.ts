// Getting rows into an order, and the operators that then bring equal rows together.
import type { Expression } from "../../sql/expression.ts";
import type { SortKey } from "../../sql/query.ts";
import type { Costing } from "../costing.ts";
import { commonKeys, directionOf, NO_ORDER, startsWith, subjectOf } from "../orders.ts";
import { cheapest } from "../path-set.ts";
import type { Path } from "../path.ts";
import { makePath } from "../price/price.ts";

/** One path in the order of `wanted`: as it is, or by an incremental sort, and if it is the cheapest, by a full one. */
function sortPath(
  costing: Costing,
  path: Path,
  isCheapest: boolean,
  wanted: readonly SortKey[],
  limit?: number,
): Path[] {
  const { orders, settings, policy } = costing;
  const order = orders.of(wanted);
  if (startsWith(path.order, order)) return [path];
  const keys = orders.needed(wanted);
  const sort = (presorted: number) =>
    makePath(costing, { kind: "sort", keys, presorted, limit }, [path], order);
  const presorted = settings.enable_incremental_sort ? commonKeys(path.order, order) : 0;
  const incremental = presorted > 0 ? [sort(presorted)] : [];
  // PostgreSQL trusts an incremental sort to be the better, without pricing the other.
  return isCheapest && !(policy.imitates && presorted > 0) ? [...incremental, sort(0)] : incremental;
}

export function sortedPaths(
  costing: Costing,
  paths: readonly Path[],
  keys: readonly SortKey[],
  limit?: number,
): Path[] {
  const best = cheapest(paths);
  return paths.flatMap((path) => sortPath(costing, path, path === best, keys, limit));
}

/** The same keys, led by as many as the path is in order of already. */
function inOrderOf({ orders }: Costing, path: Path, keys: readonly SortKey[]): SortKey[] {
  const subjects = orders.of(keys).map(subjectOf);
  const end = path.order.findIndex((key) => !subjects.includes(subjectOf(key)));
  const leading = path.order
    .slice(0, end < 0 ? undefined : end)
    .map((key) => ({ expression: keys[subjects.indexOf(subjectOf(key))].expression, ...directionOf(key) }));
  return orders.needed([...leading, ...keys]);
}

/** GROUP BY or DISTINCT, by sorting or hashing. `extra` keys order the rows within a group. */
export function groupingPaths(
  costing: Costing,
  inputs: readonly Path[],
  stage: "having" | "distinct",
  by: readonly Expression[],
  extra: readonly SortKey[] = [],
): Path[] {
  const { orders, query } = costing;
  const written = orders.forGrouping(by);
  const best = cheapest(inputs);
  const aggregate = (strategy: "plain" | "sorted" | "hashed", input: Path, sortKeys: readonly SortKey[]) => {
    const keys = sortKeys.map((key) => key.expression);
    const order = strategy === "sorted" ? input.order.slice(0, keys.length) : NO_ORDER;
    return makePath(costing, { kind: "aggregate", stage, strategy, keys }, [input], order);
  };
  const paths = inputs.flatMap((input) => {
    const reordered = inOrderOf(costing, input, written);
    const sequences = startsWith(orders.of(reordered), orders.of(written)) ? [written] : [written, reordered];
    return sequences.flatMap((keys) =>
      sortPath(costing, input, input === best, [...keys, ...extra]).map((path) =>
        aggregate(by.length === 0 ? "plain" : "sorted", path, keys),
      ),
    );
  });
  // PostgreSQL sorts within each group for an aggregate with DISTINCT, so it cannot hash the groups.
  const canHash =
    written.length > 0 && (stage === "distinct" || !query.aggregates.some(({ distinct }) => distinct));
  return canHash ? [...paths, aggregate("hashed", best, written)] : paths;
}
