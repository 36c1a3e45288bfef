import { type BitSet, isSingleton, singleton } from "../math/bit-set.ts";
import { mean, minBy } from "../math/numbers.ts";
import type { Costing } from "./costing.ts";
import { forEachPair, joinGraph, neighboursOf } from "./enumerate.ts";
import { JoinInput } from "./join-input.ts";
import { addJoins } from "./joins.ts";
import { PathSet } from "./path-set.ts";
import type { Path } from "./path.ts";
import { scanPaths } from "./scans.ts";

export interface JoinSearch {
  /** The paths of all the relations that are worth keeping. */
  readonly paths: readonly Path[];
  /** False if the join graph was too large, and the greedy search chose the join order. */
  readonly isExhaustive: boolean;
}

/** Selinger's dynamic program: the best paths of each set of relations, from those of its parts. */
export function searchJoins(costing: Costing): JoinSearch {
  const edges = joinGraph(costing.graph);
  const table = new Table(costing);
  let pairs = 0;
  const isExhaustive = forEachPair(edges, () => ++pairs <= costing.settings.join_pair_limit);
  if (isExhaustive) forEachPair(edges, (a, b) => (table.join(a, b), true));
  else searchGreedily(costing, edges, table);
  return { paths: table.input(costing.allRelations).paths, isExhaustive };
}

/** The dynamic program's table. */
class Table {
  readonly #costing: Costing;
  readonly #growing = new Map<BitSet, PathSet>();
  readonly #finished = new Map<BitSet, JoinInput>();

  constructor(costing: Costing) {
    this.#costing = costing;
    costing.query.relations.forEach((_, relation) => {
      this.#finished.set(singleton(relation), new JoinInput(costing, scanPaths(costing, relation)));
    });
  }

  /** A set is first used as an input only when every way to make it has been tried. */
  input(relations: BitSet): JoinInput {
    let input = this.#finished.get(relations);
    if (!input) {
      input = new JoinInput(this.#costing, this.#growing.get(relations)?.paths ?? []);
      this.#growing.delete(relations);
      this.#finished.set(relations, input);
    }
    return input;
  }

  join(a: BitSet, b: BitSet): void {
    const joined = this.#growing.get(a | b) ?? new PathSet();
    this.#growing.set(a | b, joined);
    const { enable_bushy } = this.#costing.settings;
    if (enable_bushy || isSingleton(b)) addJoins(this.#costing, this.input(a), this.input(b), joined);
    if (enable_bushy || isSingleton(a)) addJoins(this.#costing, this.input(b), this.input(a), joined);
  }
}

/** Fegaras's greedy operator ordering: always makes the linked join with the fewest rows. */
function searchGreedily(costing: Costing, edges: readonly BitSet[], table: Table): void {
  let parts = edges.map((_, relation) => singleton(relation));
  while (parts.length > 1) {
    // A left-deep plan grows one part, which is kept in front.
    const growing =
      costing.settings.enable_bushy || parts.length === edges.length ? parts : parts.slice(0, 1);
    const pairs = growing.flatMap((a, i) =>
      parts.slice(i + 1).flatMap((b) => (neighboursOf(edges, a) & b ? { a, b } : [])),
    );
    const { a, b } = minBy(pairs, (pair) => mean(costing.relation(pair.a | pair.b).rows));
    table.join(a, b);
    parts = [a | b, ...parts.filter((part) => part !== a && part !== b)];
  }
}
