import { ExactCounts, type Missed } from "../cardinality/exact-counts.ts";
import type { RowModel } from "../cardinality/row-model.ts";
import { remember } from "../math/remember.ts";
import type { QueryGraph } from "../sql/query-graph.ts";

/**
 * The exact counts, each found at the moment that it is read. `TrueCounts` must go on with a stand-in for a
 * count that it lacks, and a search that is misled so asks for counts that nobody has recorded.
 */
export function lookedUp(graph: QueryGraph, find: (missed: Missed) => number): RowModel {
  const root = new ExactCounts(graph);
  const models = new Map<ExactCounts, RowModel>();

  function read<T>(get: () => T): T {
    const value = get();
    const missed = root.takeMissed();
    for (const one of missed) root.record(one.graph, one.quantity, find(one));
    return missed.length === 0 ? value : get();
  }

  const modelOf = (counts: ExactCounts): RowModel =>
    remember(models, counts, () => ({
      scenarios: counts.scenarios,
      searchesVary: counts.searchesVary,
      get point() {
        return modelOf(counts);
      },
      rows: (quantity) => read(() => counts.rows(quantity)),
      joinRows: (relations) => read(() => counts.joinRows(relations)),
      leaves: (search) => read(() => counts.leaves(search)),
      of: (query) => modelOf(counts.of(query)),
    }));
  return modelOf(root);
}
