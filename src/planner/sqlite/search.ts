import { SMALL_SET_CAPACITY } from "../../math/bit-set.ts";
import type { Costing } from "../costing.ts";
import { joinExhaustively } from "../joins/dynamic-program.ts";
import { connectedPairs } from "../joins/enumerate.ts";
import { joinAsWritten, joinGreedily } from "../joins/greedy.ts";
import { joinGraph } from "../joins/join-graph.ts";
import type { JoinInput } from "../joins/join-input.ts";
import type { JoinSearch } from "../joins/search.ts";
import type { Path } from "../path.ts";
import { SqliteJoiner } from "./joiner.ts";

/** Without PostgreSQL's lower bounds, this search can afford only a share of `join_pair_limit`. */
const PAIR_SHARE = 1 / 20;

/** `scans` has every way to read each relation. */
export function searchSqliteJoins(costing: Costing, scans: readonly (readonly Path[])[]): JoinSearch {
  const { graph, rules, settings } = costing;
  const edges = joinGraph(graph, rules.groups);
  const levels =
    edges.length <= SMALL_SET_CAPACITY
      ? connectedPairs(edges as number[], settings.join_pair_limit * PAIR_SHARE)
      : undefined;
  const joiner = new SqliteJoiner(costing);
  const tables = scans.map((paths, relation) => joiner.input(relation, paths));
  if (costing.log) costing.log.joins = { joiner, scans, tables, edges, levels };
  const search = () =>
    levels ? joinExhaustively(costing, joiner, tables, levels) : joinGreedily(costing, joiner, tables, edges);

  let joined = search();
  if (!joined && !joiner.isBushy) {
    // Some outer joins have no left-deep form.
    joiner.isBushy = true;
    joined = search();
  }
  if (!joined) costing.log?.begin("As Written");
  const { paths } = joined ?? (joinAsWritten(costing, joiner, tables, graph.query.from) as JoinInput);
  return { paths, isExhaustive: levels !== undefined && joined !== undefined };
}
