import { type BitSet, has, union } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import { type Expression, keyOf } from "../sql/expression.ts";
import { graphOf, type QueryGraph } from "../sql/query-graph.ts";
import type { Query } from "../sql/query.ts";
import { subQueryKey, subQueryOf } from "../sql/sub-query.ts";
import type { LeafSearch, Pairing, Quantity, RowModel } from "./row-model.ts";

/** A count that is needed. It is never a `search`, which follows from the `pairs`. */
export interface Missed {
  readonly graph: QueryGraph;
  readonly quantity: Quantity | LeafSearch;
}

export const isLeafSearch = (quantity: Missed["quantity"]): quantity is LeafSearch =>
  typeof quantity !== "string" && "kind" in quantity && quantity.kind === "leaves";

/** Some of a query's relations under all of their conditions, and their rows. */
export interface CountedJoin {
  readonly graph: QueryGraph;
  readonly relations: BitSet;
  readonly rows: number;
}

const listKey = (expressions: readonly Expression[]): string => expressions.map(keyOf).toSorted().join(";");

function quantityKey(quantity: Missed["quantity"]): string {
  if (typeof quantity === "string") return quantity;
  if (!("kind" in quantity)) return subQueryKey(quantity);
  if (quantity.kind === "values") return `values ${subQueryKey(quantity.of)} ${listKey(quantity.keys)}`;
  if (quantity.kind === "leaves") {
    const { relation, index, conditions, outer, nearest } = quantity;
    const order = nearest && `${keyOf(nearest.expression)} ${nearest.rows}`;
    return `leaves ${relation} ${index.name} ${listKey(conditions)} ${outer && subQueryKey(outer)} ${order}`;
  }
  const sides = [quantity.outer, quantity.inner].map(subQueryKey);
  const ordered = quantity.kind === "matched" ? sides : sides.toSorted();
  return `${quantity.kind} ${ordered.join("|")} ${listKey(quantity.conditions)}`;
}

/** Whether the pairs are the rows of the two sides' inner join, with every condition that it has. */
function isWholeJoin(graph: QueryGraph, { outer, inner, conditions }: Pairing): boolean {
  if (graph.specialJoins.length > 0) return false;
  const isWhole = (side: typeof outer) =>
    subQueryKey(side) === subQueryKey(subQueryOf(graph, side.relations));
  if (!isWhole(outer) || !isWhole(inner)) return false;
  const both = subQueryOf(graph, union(outer.relations, inner.relations));
  const given = new Set(conditions.map(keyOf));
  const applied = new Set([...outer.predicates, ...inner.predicates].map(({ id }) => id));
  const needed = both.predicates.filter(({ id }) => !applied.has(id));
  const between = both.equalities
    .map((members) => members.map(({ expression }) => keyOf(expression)))
    .map((keys) =>
      conditions.filter(
        (condition) =>
          condition.kind === "compare" &&
          condition.operator === "=" &&
          condition.args.every((arg) => keys.includes(keyOf(arg))),
      ),
    );
  const spanning = both.equalities.filter((members) =>
    [outer, inner].every(({ relations }) => members.some(({ relation }) => has(relations, relation))),
  );
  return (
    needed.every(({ expression }) => given.has(keyOf(expression))) &&
    between.filter((found) => found.length > 0).length === spanning.length &&
    conditions.length === needed.length + between.flat().length
  );
}

interface Ledger {
  readonly models: Map<Query, ExactCounts>;
  readonly missed: Missed[];
  readonly counted: CountedJoin[];
}

/**
 * The true row counts of a statement. Planning cannot wait for a database, so a count that is not yet known
 * reads as 1 and is noted. The caller counts what was missed and plans again, until nothing is.
 */
export class ExactCounts implements RowModel {
  readonly scenarios = 1;
  readonly searchesVary = true;
  readonly point = this;
  readonly #graph: QueryGraph;
  readonly #ledger: Ledger;
  readonly #known = new Map<string, number>();
  readonly #noted = new Set<string>();

  /** The models of a statement's other queries share the first one's ledger. */
  constructor(graph: QueryGraph, ledger: Ledger = { models: new Map(), missed: [], counted: [] }) {
    this.#graph = graph;
    this.#ledger = ledger;
    ledger.models.set(graph.query, this);
  }

  rows(quantity: Quantity): readonly number[] {
    if (typeof quantity !== "string" && "kind" in quantity && quantity.kind !== "values") {
      const { kind, outer, inner } = quantity;
      if (kind === "search")
        return [this.rows({ ...quantity, kind: "pairs" })[0] / Math.max(1, this.rows(outer)[0])];
      if (kind === "pairs" && isWholeJoin(this.#graph, quantity))
        return this.joinRows(union(outer.relations, inner.relations));
    }
    return [this.#count(quantity)];
  }

  leaves(search: LeafSearch): number {
    return this.#count(search) / (search.outer ? Math.max(1, this.rows(search.outer)[0]) : 1);
  }

  #count(quantity: Missed["quantity"]): number {
    const key = quantityKey(quantity);
    const rows = this.#known.get(key);
    if (rows === undefined && !this.#noted.has(key)) {
      this.#noted.add(key);
      this.#ledger.missed.push({ graph: this.#graph, quantity });
    }
    return rows ?? 1;
  }

  joinRows(relations: BitSet): readonly number[] {
    return this.rows(subQueryOf(this.#graph, relations));
  }

  of(query: Query): ExactCounts {
    return remember(this.#ledger.models, query, () => new ExactCounts(graphOf(query), this.#ledger));
  }

  /** What was asked for in vain since the last call, in any query of the statement. */
  takeMissed(): Missed[] {
    for (const model of this.#ledger.models.values()) model.#noted.clear();
    return this.#ledger.missed.splice(0);
  }

  /** Of all that was recorded, in any query of the statement. */
  get joins(): readonly CountedJoin[] {
    return this.#ledger.counted;
  }

  record(graph: QueryGraph, quantity: Missed["quantity"], rows: number): void {
    this.of(graph.query).#known.set(quantityKey(quantity), rows);
    if (typeof quantity === "string" || "kind" in quantity || Number.isNaN(rows)) return;
    const { relations } = quantity;
    if (relations !== 0 && subQueryKey(quantity) === subQueryKey(subQueryOf(graph, relations)))
      this.#ledger.counted.push({ graph, relations, rows });
  }
}
