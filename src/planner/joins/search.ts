import { SMALL_SET_CAPACITY, union } from "../../math/bit-set.ts";
import type { Costing } from "../costing.ts";
import type { Path } from "../path.ts";
import { joinExhaustively } from "./dynamic-program.ts";
import { connectedPairs } from "./enumerate.ts";
import { joinAsWritten, joinGreedily } from "./greedy.ts";
import { joinGraph } from "./join-graph.ts";
import type { JoinInput } from "./join-input.ts";
import { Joiner } from "./joiner.ts";

export interface JoinSearch {
  /** The paths of all the relations that are worth keeping. */
  readonly paths: readonly Path[];
  /** False if the join graph was too large, and the greedy search chose the join order. */
  readonly isExhaustive: boolean;
}

/** `scans` has every way to read each relation. */
export function searchJoins(costing: Costing, scans: readonly (readonly Path[])[]): JoinSearch {
  const { graph, rules, settings } = costing;
  const joiner = new Joiner(costing);
  const tables = scans.map((paths, relation) => joiner.input(relation, paths));
  const edges = joinGraph(
    graph,
    rules.leading.map(({ outer, inner }) => union(outer, inner)),
  );
  const levels =
    edges.length <= SMALL_SET_CAPACITY
      ? connectedPairs(edges as number[], settings.join_pair_limit)
      : undefined;
  const search = () =>
    levels ? joinExhaustively(costing, joiner, tables, levels) : joinGreedily(costing, joiner, tables, edges);

  let joined = search();
  if (!joined && !joiner.isBushy) {
    // Some outer joins have no left-deep form.
    joiner.isBushy = true;
    joined = search();
  }
  const isExhaustive = levels !== undefined && joined !== undefined;
  return {
    paths: (joined ?? (joinAsWritten(costing, joiner, tables, graph.query.from) as JoinInput)).paths,
    isExhaustive,
  };
}
