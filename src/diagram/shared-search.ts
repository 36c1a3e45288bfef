// The planner's own dynamic program, with the rows of its table that lack an axis taken from earlier cells.
import type { RowModel } from "../cardinality/row-model.ts";
import { type BitSet, singleton, SMALL_SET_CAPACITY, union } from "../math/bit-set.ts";
import { sum } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import { assemble } from "../planner/assemble.ts";
import { Costing, type Policy } from "../planner/costing.ts";
import { joinExhaustively, type Joins } from "../planner/joins/dynamic-program.ts";
import { connectedPairs } from "../planner/joins/enumerate.ts";
import { joinGraph } from "../planner/joins/join-graph.ts";
import type { JoinInput } from "../planner/joins/join-input.ts";
import { Joiner } from "../planner/joins/joiner.ts";
import { FEW_PAIRS, searchJoins } from "../planner/joins/search.ts";
import type { PathSet } from "../planner/path-set.ts";
import type { Path, Plan } from "../planner/path.ts";
import { cheapestPlan } from "../planner/scans/derived.ts";
import { scanPaths } from "../planner/scans/scans.ts";
import { linkedTo } from "../planner/scans/scope.ts";
import { finishPaths } from "../planner/upper/upper.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { Lines } from "./lines.ts";
import type { Cell } from "./space.ts";

type Levels = readonly (readonly number[])[];

/** `bestPlan` for one objective, on inner joins of tables with no LIMIT. */
export class SharedSearch {
  readonly #rows: Lines<BitSet, readonly number[]>;
  readonly #elders: Lines<number, Joiner>;
  readonly #scans: Lines<BitSet, readonly Path[]>;
  readonly #inputs: Lines<BitSet, JoinInput>;
  /** Null where the search has bounds. They prune by the whole plan's cost, so then only scans are shared. */
  #levels: Levels | null | undefined;

  constructor(axes: readonly BitSet[]) {
    this.#rows = new Lines(axes);
    this.#elders = new Lines(axes);
    this.#scans = new Lines(axes);
    this.#inputs = new Lines(axes);
  }

  plan(graph: QueryGraph, policy: Policy, model: RowModel, cell: Cell): Plan {
    const costing = new Costing(graph, policy, withKnownRows(model, this.#rows.at(cell)));
    const storeOf = this.#scans.at(cell);
    const scans = graph.query.relations.map((_, relation) => {
      const own = singleton(relation);
      return remember(storeOf(own) ?? new Map(), own, () => scanPaths(costing, relation));
    });
    if (this.#levels === undefined) this.#levels = unboundedLevels(costing);
    const joined = this.#levels && this.#join(costing, scans, this.#levels, cell);
    const { paths, isExhaustive } = joined
      ? { paths: joined.paths, isExhaustive: true }
      : searchJoins(costing, scans);
    return cheapestPlan(finishPaths(costing, paths).map((path) => assemble(costing, path, isExhaustive)));
  }

  #join(
    costing: Costing,
    scans: readonly (readonly Path[])[],
    levels: Levels,
    cell: Cell,
  ): JoinInput | undefined {
    const storeOf = this.#inputs.at(cell);
    const joiner = new Joiner(costing);
    const eldersOf = this.#elders.at(cell);
    joiner.elderFor = (table) => {
      const elders = eldersOf(union(singleton(table), linkedTo(costing.graph, table)));
      return elders && remember(elders, table, () => joiner);
    };
    /** The first of its line, which has its sorts and hash tables priced already. */
    const first = (relations: BitSet, make: () => JoinInput) => {
      const store = storeOf(relations);
      return store ? remember(store, relations, make) : make();
    };
    const joins: Joins = {
      criteria: joiner.criteria,
      isBushy: joiner.isBushy,
      leastCost: () => 0,
      join: (a, b, legal, target) => {
        const { relations } = target.relation;
        const known = storeOf(relations)?.get(relations);
        const { paths } = target.sink as PathSet;
        if (!known)
          joiner.join(
            first(a.relations, () => a),
            first(b.relations, () => b),
            legal,
            target,
          );
        else if (paths.length === 0) paths.push(...known.paths);
      },
    };
    const tables = scans.map((paths, relation) =>
      first(singleton(relation), () => joiner.input(relation, paths)),
    );
    return joinExhaustively(costing, joins, tables, levels);
  }
}

const withKnownRows = (
  model: RowModel,
  storeOf: (relations: BitSet) => Map<BitSet, readonly number[]> | undefined,
): RowModel => ({
  scenarios: model.scenarios,
  point: model.point,
  searchesVary: model.searchesVary,
  joinShare: model.joinShare?.bind(model),
  rows: (quantity) => model.rows(quantity),
  of: (query) => model.of(query),
  joinRows(relations) {
    const store = storeOf(relations);
    return store ? remember(store, relations, () => model.joinRows(relations)) : model.joinRows(relations);
  },
});

function unboundedLevels({ graph, rules, settings }: Costing): Levels | null {
  const edges = joinGraph(graph, rules.groups);
  const levels =
    edges.length <= SMALL_SET_CAPACITY
      ? connectedPairs(edges as number[], settings.join_pair_limit)
      : undefined;
  return levels && sum(levels.map((level) => level.length / 2)) < FEW_PAIRS ? levels : null;
}
