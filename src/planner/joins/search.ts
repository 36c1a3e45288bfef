import { SMALL_SET_CAPACITY } from "../../math/bit-set.ts";
import { clamp, sum } from "../../math/numbers.ts";
import type { Costing } from "../costing.ts";
import type { Path } from "../path.ts";
import { Ceilings, joinInBeam } from "./bounds.ts";
import { joinExhaustively } from "./dynamic-program.ts";
import { connectedPairs } from "./enumerate.ts";
import { joinAsWritten, joinGreedily } from "./greedy.ts";
import { joinGraph } from "./join-graph.ts";
import { JoinInput } from "./join-input.ts";
import { Joiner } from "./joiner.ts";

export interface JoinSearch {
  /** The paths of all the relations that are worth keeping. */
  readonly paths: readonly Path[];
  /** False if the join graph was too large, and the greedy search chose the join order. */
  readonly isExhaustive: boolean;
}

/** Past this, keeping paths for a quick start would multiply the search's time for a rare gain. */
const MANY_PAIRS = 5000;

const pairsIn = (levels: readonly (readonly number[])[]): number =>
  sum(levels.map((level) => level.length / 2));

/** `scans` has every way to read each relation. */
export function searchJoins(costing: Costing, scans: readonly (readonly Path[])[]): JoinSearch {
  const { graph, rules, settings } = costing;
  const edges = joinGraph(graph, rules.groups);
  const levels =
    edges.length <= SMALL_SET_CAPACITY
      ? connectedPairs(edges as number[], settings.join_pair_limit)
      : undefined;
  const isLarge = !levels || pairsIn(levels) > MANY_PAIRS;
  const joiner = new Joiner(costing, !isLarge || costing.policy.imitates);
  const tables = scans.map((paths, relation) => joiner.input(relation, paths));
  if (costing.log) costing.log.joins = { joiner, scans, tables, edges, levels };
  const search = () =>
    levels
      ? joinWithinBounds(costing, joiner, tables, edges as number[], levels)
      : joinGreedily(costing, joiner, tables, edges);

  let joined = search();
  if (!joined && !joiner.isBushy) {
    // Some outer joins have no left-deep form.
    joiner.isBushy = true;
    joined = search();
  }
  if (!joined) costing.log?.begin("As Written");
  const isExhaustive = levels !== undefined && joined !== undefined;
  return {
    paths: (joined ?? (joinAsWritten(costing, joiner, tables, graph.query.from) as JoinInput)).paths,
    isExhaustive,
  };
}

/** A search of fewer pairs than this is over before bounds would pay. */
export const FEW_PAIRS = 20;
/** Below this, one greedy pass will do for a first plan. Bounds wait for it if merges may leave much unread. */
const SOME_PAIRS = 300;

function joinWithinBounds(
  costing: Costing,
  joiner: Joiner,
  tables: readonly JoinInput[],
  edges: readonly number[],
  levels: readonly (readonly number[])[],
): JoinInput | undefined {
  const pairs = pairsIn(levels);
  const fewest = joiner.leastShare >= 0.5 && !costing.policy.imitates ? FEW_PAIRS : SOME_PAIRS;
  // Classes are counted in a plain integer too.
  const canBound = pairs >= fewest && costing.graph.classes.length <= SMALL_SET_CAPACITY;
  const width = pairs < SOME_PAIRS ? 1 : clamp(Math.round(Math.sqrt(pairs) / 12), 3, 32);
  const known = canBound ? joinInBeam(costing, joiner, tables, edges, width) : undefined;
  if (!known || known.cheapest.disabled > 0) return joinExhaustively(costing, joiner, tables, levels);
  const better = joinExhaustively(
    costing,
    joiner,
    tables,
    levels,
    new Ceilings(costing, joiner, tables, known.paths),
  );
  if (costing.policy.imitates) return better ?? joinExhaustively(costing, joiner, tables, levels);
  return new JoinInput(costing, known, known.relation, [...(better?.paths ?? []), ...known.paths]);
}
