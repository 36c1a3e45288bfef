// SQL for the leaves that searches of an R-tree read, counted on SQLite's own tree.
import type { LeafSearch } from "../../cardinality/row-model.ts";
import { unionOf } from "../../math/bit-set.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import type { QueryGraph } from "../../sql/query-graph.ts";
import { operandsOf } from "../../sql/spatial.ts";
import { quoteText } from "../../sql/spell.ts";
import type { SubQuery } from "../../sql/sub-query.ts";
import { renderDistance } from "../sqlite/render-calls.ts";
import { LEAVES_FUNCTION, TREE_FUNCTION } from "../sqlite/rtree/functions.ts";
import { treeName } from "../sqlite/rtree/scratch-tree.ts";
import { domainOf, visibly } from "./domain.ts";
import { writeValues } from "./from.ts";
import { reduce } from "./reduce.ts";
import { joined, type Layout } from "./row-source.ts";
import type { Scope } from "./scope.ts";
import { treeOn } from "./tree-search.ts";

export function countLeaves(
  graph: QueryGraph,
  { relation, index, ranges, outer, nearest }: LeafSearch,
  nested: Layout["nested"],
  scope: Scope,
): string {
  const { query } = graph;
  /** Some values, as SQL over the rows of a sub-query, or over one row of nothing. */
  const over = (rows: SubQuery | undefined, expressions: readonly Expression[], sums: boolean) => {
    const read = visibly(graph, expressions, rows ? [rows.relations] : []);
    const kept = unionOf(read.map(relationsOf));
    const from = rows ? reduce(query, domainOf(graph, rows), kept, sums) : joined([], []);
    return writeValues({ query, from, nested }, scope, read);
  };

  const searches = over(
    outer,
    [...ranges.flatMap(operandsOf), ...(nearest?.centre ?? [])],
    scope === scope.root,
  );
  const args = ranges.flatMap((range) => [
    quoteText(range.shape === "box" ? "box" : range.metric),
    ...searches.values.splice(0, operandsOf(range).length),
  ]);
  if (nearest) {
    // Best-first search reads just the leaves that are no further than the last row that it returns.
    const { metric, location, centre, among, rows } = nearest;
    const { sql, values } = over(among, [...location, ...centre], false);
    const distances = `SELECT ${renderDistance(metric, values)} AS d${sql}`;
    const before = Math.min(Math.max(0, Math.ceil(rows) - 1), Number.MAX_SAFE_INTEGER);
    const last = `SELECT d FROM (${distances}) WHERE d IS NOT NULL ORDER BY d LIMIT 1 OFFSET ${before}`;
    args.push(quoteText(metric), ...searches.values, `coalesce((${last}), 9e999)`);
  }
  const tree = treeOn(query.relations[relation].table, index.columns, scope);
  const handle = `(SELECT ${TREE_FUNCTION}(${quoteText(tree.name)}, nodeno, data) FROM ${treeName(tree, "_node")})`;
  const leaves = `${LEAVES_FUNCTION}(${[handle, ...args].join(", ")})`;
  return outer ? `SELECT total(${searches.weight ?? 1} * ${leaves})${searches.sql}` : `SELECT ${leaves}`;
}
