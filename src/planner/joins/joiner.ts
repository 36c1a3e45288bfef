// The candidate joins of two planned sets of relations.
import { statisticsOf } from "../../cardinality/statistics.ts";
import { type BitSet, isSingleton, isSubset, membersOf, union } from "../../math/bit-set.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import type { SpecialJoin } from "../../sql/query-graph.ts";
import { isDistinctOn } from "../../sql/rewrite/uniqueness.ts";
import type { Costing } from "../costing.ts";
import type { JoinRelation } from "../join-relation.ts";
import { type Criteria, criteriaOf, type PathSink, survivors } from "../path-set.ts";
import type { JoinType, Path } from "../path.ts";
import { leastShares } from "./early-stops.ts";
import { addHashJoins } from "./hash-joins.ts";
import { JoinInput } from "./join-input.ts";
import type { LegalJoin } from "./legality.ts";
import { type Frontier, type Link, Links } from "./links.ts";
import { LookupChains, type StepsTo } from "./lookup-chains.ts";
import { type Lookup, Lookups } from "./lookups.ts";
import { addOrderedMerges, addSortedMerges, canMerge } from "./merge-joins.ts";
import { canLoop, NestedLoops } from "./nested-loops.ts";
import { newMerit, type Pair } from "./pair.ts";

export const SWAPPED = { left: "right", full: "full", semi: "right-semi", anti: "right-anti" } as const;
const NO_LOOKUPS: readonly Lookup[] = [];

/** The set of relations that is being planned. */
export interface Target {
  readonly relation: JoinRelation;
  readonly sink: PathSink;
}

export const joinedFrontier = (a: Frontier, b: Frontier): Frontier => ({
  relations: union(a.relations, b.relations),
  classes: union(a.classes, b.classes),
  predicates: union(a.predicates, b.predicates),
});

export class Joiner {
  readonly criteria: Criteria;
  /** The least share of any path's run that merges above it pay for. */
  readonly leastShare: number;
  /** Off, the inner side of every join is one relation. */
  isBushy: boolean;
  /** An earlier search with the same rows for a table and those linked to it, which has bounded its lookups. */
  elderFor: ((table: number) => Joiner | undefined) | undefined = undefined;
  readonly #costing: Costing;
  readonly #links: Links;
  readonly #lookups: (Lookups | undefined)[] = [];
  readonly #loops = new NestedLoops({
    lookups: (pair) => this.#lookupsFor(pair),
    least: (pair) => this.#leastLookup(pair),
  });
  readonly #tables: JoinInput[] = [];
  #chains: LookupChains | undefined = undefined;
  #pair: Pair | undefined = undefined;

  /** Without `keepsQuickStarts`, no path is kept only because a merge join might stop it early. */
  constructor(costing: Costing, keepsQuickStarts = true) {
    const { graph, query, orders, settings } = costing;
    this.#costing = costing;
    this.#links = new Links(graph, orders);
    this.isBushy = settings.enable_bushy;
    const keys = [
      ...graph.classes.flatMap(({ members }) => members.map(({ expression }) => expression)),
      ...this.#links.predicates.flatMap(({ keyed }) => keyed.flatMap(({ term }) => term.key?.inner ?? [])),
    ];
    // Only statistics can say that one input of a merge ends before the other.
    const stopsEarly =
      keepsQuickStarts && keys.some((key) => (statisticsOf(key, query).column?.distinct ?? 0) > 0);
    const hasOtherKeys = this.#links.predicates.some(({ keyed }) => keyed.length > 0);
    const shares = stopsEarly ? leastShares(costing, hasOtherKeys) : [];
    this.criteria = criteriaOf(costing, stopsEarly, shares);
    this.leastShare = !stopsEarly ? 1 : shares.length > 0 ? Math.min(...shares) : 0;
  }

  /** One relation as an input, given all its scans. */
  input(relation: number, scans: readonly Path[]): JoinInput {
    const costing = this.#costing;
    const paths = survivors(scans, this.criteria);
    const frontier = this.#links.frontierOf(relation);
    const repeatable = costing.policy.imitates ? paths : scans;
    return (this.#tables[relation] = new JoinInput(
      costing,
      frontier,
      costing.relation(frontier.relations),
      paths,
      repeatable,
    ));
  }

  /**
   * A lower bound on any join of these sides, which is tightened only if that could put it past `ceiling`.
   * A table, or a special join's right side, may be searched instead of read.
   */
  leastCost(outer: JoinInput, inner: JoinInput, ceiling: number): number {
    const { criteria, leastShare } = this;
    const { graph, limitShares, model } = this.#costing;
    const least = outer.surelyPaid(criteria);
    if (graph.specialJoins.length > 0) return least;
    const read = least + leastShare * inner.surelyPaid(criteria);
    if (inner.table < 0) return read;
    if (least > ceiling || read <= ceiling || limitShares || model.joinShare) return least;
    const link = this.#links.between(outer, inner, "inner", undefined);
    const searched = this.#lookupsOf(inner.table).least(
      outer.relation,
      link,
      isUnique(this.#costing, link, inner.table),
    );
    return Math.min(read, least + leastShare * searched);
  }

  /** Offers the target every join of two inputs, with each as the outer side. */
  join(a: JoinInput, b: JoinInput, { special, isReversed }: LegalJoin, target: Target): void {
    if (!special) {
      this.#offer(a, b, "inner", undefined, target);
      this.#offer(b, a, "inner", undefined, target);
      return;
    }
    const [left, right] = isReversed ? [b, a] : [a, b];
    if (isSubset(special.left, left.relations)) {
      this.#offer(left, right, special.kind, special, target);
      this.#offer(right, left, SWAPPED[special.kind], special, target);
    }
    if (special.uniqueKeys && special.right === right.relations) {
      const distinct = right.distinct(special.uniqueKeys, this.criteria);
      this.#offer(left, distinct, "inner", special, target);
      this.#offer(distinct, left, "inner", special, target);
    }
  }

  #offer(
    outer: JoinInput,
    inner: JoinInput,
    type: JoinType,
    special: SpecialJoin | undefined,
    { relation: joined, sink }: Target,
  ): void {
    if (this.leastCost(outer, inner, sink.ceiling) > sink.ceiling) return;
    if (!this.isBushy && !isSingleton(inner.relations)) return;
    const costing = this.#costing;
    const link = this.#links.between(outer, inner, type, special);
    const innerUnique = inner.relation.repeated
      ? isSubset(special?.left ?? 0, outer.relations)
      : type !== "semi" && inner.table >= 0 && isUnique(this.#costing, link, inner.table);
    const pair = (this.#pair ??= {
      costing,
      pricer: costing.pricer,
      sides: { outer: joined, inner: joined, joined },
      merit: newMerit(),
      outer,
      inner,
      link,
      innerUnique,
      penalty: 0,
      meanPairs: 0.5,
      sink,
    });
    pair.sides.outer = (pair.outer = outer).relation;
    pair.sides.inner = (pair.inner = inner).relation;
    pair.sides.joined = joined;
    pair.link = link;
    pair.innerUnique = innerUnique;
    pair.penalty = Number(!costing.rules.followsLeading(outer.relations, inner.relations));
    pair.meanPairs = -1;
    pair.sink = sink;

    const merges = canMerge(link);
    const loops = canLoop(link);
    // PostgreSQL's sequence decides its ties. But a hash join is quick to price, and rules out most of the rest.
    const hashesFirst = !costing.policy.imitates;
    if (hashesFirst && link.keys.length > 0) addHashJoins(pair);
    if (merges) addSortedMerges(pair);
    if (loops) this.#loops.start(pair);
    for (const path of outer.paths) {
      if (loops) this.#loops.add(pair, path);
      if (merges && path.order.length > 0) addOrderedMerges(pair, path);
    }
    if (!hashesFirst && link.keys.length > 0) addHashJoins(pair);
  }

  #lookupsFor({ outer, inner, link, innerUnique }: Pair): readonly Lookup[] {
    if (link.type === "full") return NO_LOOKUPS;
    if (inner.table >= 0) return this.#lookupsOf(inner.table).from(outer.relations, link, innerUnique);
    if (link.type === "inner") return NO_LOOKUPS;
    this.#chains ??= new LookupChains(this.#costing, this.#links, (joined, table) =>
      this.#stepsTo(joined, table),
    );
    return this.#chains.from(outer.relations, inner.relations, link);
  }

  #leastLookup({ sides, inner, link, innerUnique }: Pair): number {
    // With `joinShare`, a table's searches are priced once, and then bound themselves.
    if (inner.table < 0 || link.type === "full" || this.#costing.model.joinShare) return 0;
    const bounding = this.elderFor?.(inner.table) ?? this;
    return bounding.#lookupsOf(inner.table).least(sides.outer, link, innerUnique);
  }

  #stepsTo(joined: BitSet, table: number): ReturnType<StepsTo> {
    const inner = this.#tables[table];
    const outer = membersOf(joined)
      .map((relation): Frontier => this.#tables[relation])
      .reduce(joinedFrontier);
    const link = this.#links.between(outer, inner, "inner", undefined);
    const innerUnique = isUnique(this.#costing, link, table);
    const lookups = this.#lookupsOf(table)
      .from(joined, link, innerUnique)
      .filter(({ isMemoized }) => !isMemoized);
    const plain = this.#costing.settings.enable_material
      ? [inner.cheapest, inner.materialized(inner.cheapest)]
      : [inner.cheapest];
    return [...plain.map((path) => ({ join: link.nestedLoop(innerUnique), path })), ...lookups];
  }

  #lookupsOf(relation: number): Lookups {
    return (this.#lookups[relation] ??= new Lookups(this.#costing, this.#links, relation));
  }
}

/** Whether the link's keys, with the columns that equal constants, leave an outer row at most one match. */
export function isUnique(costing: Costing, link: Link, relation: number): boolean {
  return (link.uniqueness[relation] ??=
    link.terms.length > 0 &&
    isDistinctOn(costing.query.relations[relation], fixedColumns(costing, link, relation)));
}

function fixedColumns(costing: Costing, { terms }: Link, relation: number): number[] {
  const filters = costing.filtersOf(relation).map(({ expression }) => expression);
  const pinned = filters.filter(
    (filter) => filter.kind === "compare" && filter.operator === "=" && relationsOf(filter.args[1]) === 0,
  );
  const fixed: Expression[] = [
    ...terms.flatMap(
      (term) => term.class?.members.map(({ expression }) => expression) ?? term.key?.inner ?? [],
    ),
    ...pinned.map(({ args }) => args[0]),
  ];
  return fixed.flatMap((value) =>
    value.kind === "column" && value.relation === relation ? value.column : [],
  );
}
