import { costMaterialize, costSort } from "../../cost/sort.ts";
import { type BitSet, isSingleton, lowest } from "../../math/bit-set.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Costing } from "../costing.ts";
import { type Figures, figuresFrom, inputAt, type Means, steadied, takeMeans } from "../figures.ts";
import type { JoinRelation } from "../join-relation.ts";
import { directionOf, NO_ORDER, type Order, subjectOf } from "../orders.ts";
import { cheapest, type Criteria, surelyPaid, survivors, unorderedFrontier } from "../path-set.ts";
import type { JoinKey, Operator, Path } from "../path.ts";
import { type Inner, innerOf, plainInner } from "../price/join.ts";
import { figuresOf, makePath } from "../price/price.ts";
import { sortedPaths } from "../upper/sorting.ts";
import { ascending } from "../upper/targets.ts";
import type { Frontier } from "./links.ts";

/** A Sort or Materialize of rows that cost nothing. What its input costs is simply added. */
export interface Wrapper extends Readonly<Means> {
  readonly inner: Inner;
}

/** The finished paths of a set of relations, with what joins build on them. */
export class JoinInput implements Frontier {
  readonly relations: BitSet;
  readonly classes: BitSet;
  readonly predicates: BitSet;
  readonly relation: JoinRelation;
  /** Its one relation, or −1. */
  readonly table: number;
  readonly paths: readonly Path[];
  /** With the scans that lost on cost: a nested loop or a merge may repeat one, and that is not additive. */
  readonly repeatable: readonly Path[];
  readonly unordered: readonly Path[];
  readonly cheapest: Path;
  /** The least that any plan which reads one of its paths pays for that, if no merge stops it early. */
  readonly least: number;
  /** As the inner side of a hash join, at no cost. */
  readonly hashed: Inner;
  /** Whether it is a WITH query, whose rows are stored already. */
  readonly isStored: boolean;
  readonly #costing: Costing;
  #surelyPaid = -0.5;
  #sort: Wrapper | undefined = undefined;
  #material: Wrapper | undefined = undefined;
  #inners: Map<Path, Inner> | undefined = undefined;
  #distinct: JoinInput | undefined = undefined;

  constructor(
    costing: Costing,
    frontier: Frontier,
    relation: JoinRelation,
    paths: readonly Path[],
    repeatable = paths,
  ) {
    this.#costing = costing;
    this.relations = frontier.relations;
    this.classes = frontier.classes;
    this.predicates = frontier.predicates;
    this.relation = relation;
    this.table = isSingleton(this.relations) && !relation.repeated ? lowest(this.relations) : -1;
    this.paths = paths;
    this.repeatable = repeatable;
    this.unordered = unorderedFrontier(costing, paths);
    this.cheapest = cheapest(paths);
    let least = Infinity;
    for (const path of repeatable) least = Math.min(least, path.limitedCost);
    this.least = least;
    this.hashed = plainInner(relation, "rerun");
    this.isStored = this.table >= 0 && this.inner(this.cheapest).rescan === "cte";
  }

  /** The least that any plan which reads one of its paths pays for that. A search has one set of criteria. */
  surelyPaid(criteria: Criteria): number {
    if (this.#surelyPaid < 0) {
      let least = Infinity;
      for (const path of this.repeatable) least = Math.min(least, surelyPaid(criteria, path));
      this.#surelyPaid = least;
    }
    return this.#surelyPaid;
  }

  get sort(): Wrapper {
    const { settings } = this.#costing;
    return (this.#sort ??= this.#wrapper((s) => costSort(settings, inputAt(this.relation, s)), "sort"));
  }

  get material(): Wrapper {
    const { settings } = this.#costing;
    return (this.#material ??= this.#wrapper(
      (s) => costMaterialize(settings, inputAt(this.relation, s)),
      "other",
    ));
  }

  /** One of its paths as an inner side, at its own cost. */
  inner(path: Path): Inner {
    let inner = (this.#inners ??= new Map<Path, Inner>()).get(path);
    if (!inner)
      this.#inners.set(path, (inner = innerOf(this.#costing, path, figuresOf(this.#costing, path))));
    return inner;
  }

  /** A Sort reads all its input, so only the cheapest path is worth sorting. */
  sorted(order: Order, keys: readonly JoinKey[], side: "outer" | "inner"): Path {
    const { cheapest: input, sort } = this;
    const operator: Operator = { kind: "sort", keys: sortKeysOf(order, keys, side), presorted: 0 };
    return {
      operator,
      inputs: [input],
      relations: this.relations,
      order,
      startup: input.cost + sort.startup,
      cost: input.cost + sort.cost,
      limitedCost: input.cost + sort.limitedCost,
      disabled: input.disabled + Number(!this.#costing.settings.enable_sort),
      figures: undefined,
    };
  }

  materialized(input: Path): Path {
    const { material } = this;
    return {
      operator: MATERIALIZE,
      inputs: [input],
      relations: this.relations,
      order: NO_ORDER,
      startup: input.startup,
      cost: input.cost + material.cost,
      limitedCost: input.limitedCost + material.limitedCost,
      disabled: input.disabled,
      figures: undefined,
    };
  }

  /** A semi join's right side, made distinct on its keys by hashing or sorting. */
  distinct(keys: readonly Expression[], criteria: Criteria): JoinInput {
    if (this.#distinct) return this.#distinct;
    const costing = this.#costing;
    return (this.#distinct = new JoinInput(
      costing,
      this,
      costing.distinctRelation(this.relations, keys),
      survivors(distinctPaths(costing, this.paths, keys), criteria),
    ));
  }

  #wrapper(price: Parameters<typeof figuresFrom>[2], mergeKind: Inner["mergeKind"]): Wrapper {
    const figures: Figures = figuresFrom(
      this.relation.rows,
      this.relation.width,
      steadied([this.relation.rows], price),
    );
    const wrapper = {
      startup: 0.5,
      cost: 0.5,
      limitedCost: 0.5,
      inner: plainInner(figures, "stored", mergeKind),
    };
    takeMeans(wrapper, figures, this.#costing.limitShares);
    return wrapper;
  }
}

const MATERIALIZE: Operator = { kind: "materialize" };

export function distinctPaths(
  costing: Costing,
  inputs: readonly Path[],
  keys: readonly Expression[],
): Path[] {
  const sortKeys = costing.orders.needed(keys.map(ascending), false);
  const order = costing.orders.of(sortKeys, false);
  return [
    ...sortedPaths(costing, inputs, sortKeys).map((input) =>
      makePath(costing, { kind: "unique", keys, strategy: "sorted" }, [input], order),
    ),
    makePath(costing, { kind: "unique", keys, strategy: "hashed" }, [cheapest(inputs)]),
  ];
}

export function sortKeysOf(order: Order, keys: readonly JoinKey[], side: "outer" | "inner") {
  return order.map((orderKey) => {
    const key = keys.find((each) => each[`${side}Subject`] === subjectOf(orderKey)) as JoinKey;
    return { expression: key[side], ...directionOf(orderKey) };
  });
}
