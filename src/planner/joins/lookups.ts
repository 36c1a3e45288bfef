// Parameterised paths: the ways to find one table's matches for each outer row through its indexes.
import {
  type BitSet,
  has,
  intersection,
  isSubset,
  membersOf,
  overlaps,
  singleton,
  union,
  without,
} from "../../math/bit-set.ts";
import { mean, minBy } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import type { Predicate, QueryGraph } from "../../sql/query-graph.ts";
import type { Costing } from "../costing.ts";
import type { JoinRelation } from "../join-relation.ts";
import { type Join, type Path, stopsAtMatch } from "../path.ts";
import { cacheSize, type Inner } from "../price/join.ts";
import { loopsOf } from "../price/scan.ts";
import { indexColumns } from "../scans/index-access.ts";
import { matchIndexColumn } from "../scans/index-conditions.ts";
import { rangeIn } from "../scans/rtree-access.ts";
import { linkedTo, scopeOf } from "../scans/scope.ts";
import type { Link, Links, Term } from "./links.ts";
import { Searches } from "./searches.ts";

/** An inner side that takes values from the outer row. */
export interface Lookup {
  readonly join: Join;
  readonly path: Path;
  readonly inner: Inner;
  readonly isMemoized: boolean;
  /** The least that the loop costs for each outer row. */
  readonly perLoop: number;
}

/** Relations that give an index its values, and which of the table's classes and predicates it then searches by. */
interface Source {
  readonly parameters: BitSet;
  readonly searched: BitSet;
  loops?: number;
}

/** The searches with values from one set of relations, and the conditions that they check. */
interface Checked {
  readonly terms: readonly Term[];
  readonly searches: Searches;
}

/** Searches as one link can use them. */
interface Use {
  readonly searches: Searches;
  readonly join: Join;
  readonly mayMemoize: boolean;
}

/** What the table offers to all the outer sides that have the same linked relations. */
interface Offer {
  readonly link: Link;
  readonly uses: readonly Use[];
  /** Whether its costs are the same for them all. */
  readonly isSteady: boolean;
  /** By scope. */
  readonly lookups: Map<BitSet, readonly Lookup[]>;
}

/** Sets of sources that are tried together for one index, for each condition that it can use. */
const COMBINATIONS = 10;

/** The predicates that a scan of this relation may check. On an outer join's right side, only its ON. */
function movablePredicates({ predicates, specialJoins }: QueryGraph, relation: number): Predicate[] {
  const own = singleton(relation);
  const join = specialJoins.find(({ kind, right }) => kind !== "semi" && right === own);
  if (join?.kind === "full") return [];
  return predicates.filter(
    (predicate) =>
      predicate.relations !== own &&
      predicate.join === join &&
      has(relationsOf(predicate.expression), relation),
  );
}

/** The lookups of one table. */
export class Lookups {
  readonly #costing: Costing;
  readonly #links: Links;
  readonly #relation: number;
  readonly #linked: BitSet;
  readonly #predicates: readonly Predicate[];
  readonly #classes: readonly number[];
  readonly #sources: readonly Source[];
  readonly #searches = new Map<BitSet, Checked>();
  readonly #offers = new Map<BitSet, Offer>();

  constructor(costing: Costing, links: Links, relation: number) {
    this.#costing = costing;
    this.#links = links;
    this.#relation = relation;
    this.#linked = linkedTo(costing.graph, relation);
    this.#predicates = movablePredicates(costing.graph, relation);
    this.#classes = membersOf(links.frontierOf(relation).classes);
    this.#sources = this.#findSources();
  }

  from(outer: BitSet, link: Link, innerUnique: boolean): readonly Lookup[] {
    if (this.#sources.length === 0) return NONE;
    const offer = this.#offer(outer, link, innerUnique);
    const scope = offer.isSteady
      ? intersection(outer, this.#linked)
      : scopeOf(this.#costing, outer, this.#linked);
    let lookups = offer.lookups.get(scope);
    if (!lookups) offer.lookups.set(scope, (lookups = this.#price(offer, scope)));
    return lookups;
  }

  /** The least that any of `from` costs for all of an outer side's rows. It asks the row model for no search. */
  least(outer: JoinRelation, link: Link, innerUnique: boolean): number {
    if (this.#sources.length === 0) return Infinity;
    const costing = this.#costing;
    const { rows } = outer;
    let least = Infinity;
    for (const { searches, join, mayMemoize } of this.#offer(outer.relations, link, innerUnique).uses) {
      const { leastStartup, memoize } = searches;
      if (leastStartup === Infinity) continue;
      // A cache misses once for each key at least.
      const keys = mayMemoize && memoize ? cacheSize(costing, memoize).keys : rows;
      const hit = Math.min(leastStartup, costing.settings.cpu_tuple_cost);
      const totals = stopsAtMatch(join) ? undefined : searches.leastTotals;
      let total = 0;
      for (let s = 0; s < rows.length; s++)
        total += Math.min(keys[s], rows[s]) * ((totals ? totals[s] : leastStartup) - hit);
      least = Math.min(least, total / rows.length + hit * outer.meanRows);
    }
    return least;
  }

  #offer(outer: BitSet, link: Link, innerUnique: boolean): Offer {
    const linked = intersection(outer, this.#linked);
    let offer = this.#offers.get(linked);
    if (offer?.link !== link) {
      const uses = this.#uses(linked, link, innerUnique);
      offer = { link, uses, isSteady: uses.every(({ searches }) => searches.isSteady), lookups: new Map() };
      this.#offers.set(linked, offer);
    }
    return offer;
  }

  #price({ uses }: Offer, scope: BitSet): Lookup[] {
    const costing = this.#costing;
    const lookups: Lookup[] = [];
    for (const { searches, join, mayMemoize } of uses) {
      for (const { path, inner } of searches.inners(scope)) {
        if (mayMemoize || inner.rescan !== "memoized") lookups.push(lookupOf(costing, join, path, inner));
      }
    }
    return lookups;
  }

  #findSources(): Source[] {
    const costing = this.#costing;
    const relation = this.#relation;
    const own = singleton(relation);
    const { table, source } = costing.query.relations[relation];
    const givers = [
      ...this.#predicates.map(({ expression, relations }) => ({
        condition: expression,
        sets: [without(relations, own)],
      })),
      ...this.#classes.map((position) => {
        const sets = membersOf(without(costing.graph.classes[position].relations, own)).map(singleton);
        return { condition: this.#links.classTerm(position, sets[0], own).condition, sets };
      }),
    ];
    const sources = new Map<BitSet, BitSet>();
    const matchers = (source ? [] : table.indexes).map((index) => {
      const columns = indexColumns(costing, relation, index);
      return (condition: Expression) => columns.some((column) => matchIndexColumn(condition, column, false));
    });
    for (const tree of table.rtrees ?? [])
      matchers.push((condition) => rangeIn(costing, relation, tree, condition) !== undefined);
    for (const matches of matchers) {
      const isUsable = (condition: Expression): boolean =>
        condition.kind === "or" || condition.kind === "and"
          ? condition.args.some(isUsable)
          : matches(condition);
      const found: Source[] = [];
      let uses = 0;
      for (const [i, { condition, sets }] of givers.entries()) {
        if (!isUsable(condition)) continue;
        uses += sets.length;
        const earlier = found.slice();
        for (const set of sets) {
          const combined = earlier.map(({ parameters, searched }) => ({
            parameters: union(parameters, set),
            searched: union(searched, singleton(i)),
          }));
          found.push(...combined.slice(0, Math.max(0, COMBINATIONS * uses - found.length)), {
            parameters: set,
            searched: singleton(i),
          });
        }
      }
      for (const { parameters, searched } of found)
        sources.set(parameters, union(searched, sources.get(parameters) ?? 0));
    }
    return Array.from(sources, ([parameters, searched]) => ({ parameters, searched }));
  }

  #uses(linked: BitSet, link: Link, innerUnique: boolean): Use[] {
    const costing = this.#costing;
    const { imitates } = costing.policy;
    let sources = this.#sources.filter(({ parameters }) => isSubset(parameters, linked));
    if (!imitates && sources.length > 1) {
      // Equal values find the same rows. The source with most rows shares cached pages over the most loops.
      const loops = (source: Source) =>
        (source.loops ??= mean(loopsOf(costing, this.#relation, source.parameters)));
      const kinds = [...new Set(sources.map(({ searched }) => searched))];
      sources = kinds.map((kind) =>
        minBy(
          sources.filter(({ searched }) => searched === kind),
          (source) => -loops(source),
        ),
      );
    }
    return sources.map(({ parameters }) => {
      const { terms, searches } = remember(this.#searches, parameters, () => this.#search(parameters));
      const join = loopOver(link, innerUnique, terms, imitates);
      // A search that stops at its first match leaves a cache entry whole only if there can be no second.
      const stopsEarly = link.type === "semi" || link.type === "anti";
      return { searches, join, mayMemoize: innerUnique ? terms.length >= link.terms.length : !stopsEarly };
    });
  }

  #search(parameters: BitSet): Checked {
    const terms = this.termsFrom(parameters);
    const joined = terms.map(({ condition }) => condition);
    return { terms, searches: new Searches(this.#costing, this.#relation, joined, parameters) };
  }

  /** The sets of an outer side's relations that could give an index its values. */
  sourcesIn(outer: BitSet): BitSet[] {
    return this.#sources.map(({ parameters }) => parameters).filter((set) => isSubset(set, outer));
  }

  /** What a scan checks that takes values from these relations. */
  termsFrom(parameters: BitSet): Term[] {
    const costing = this.#costing;
    const own = singleton(this.#relation);
    return [
      ...this.#predicates
        .filter(({ relations }) => isSubset(relations, union(parameters, own)))
        .map(({ expression }) => ({ condition: expression })),
      ...this.#classes
        .filter((position) => overlaps(costing.graph.classes[position].relations, parameters))
        .map((position) => this.#links.classTerm(position, parameters, own)),
    ];
  }
}

const NONE: readonly Lookup[] = [];

/** The loop over a scan that checks `terms`. PostgreSQL checks a class again unless the scan has the very same equality. */
export function loopOver(link: Link, innerUnique: boolean, terms: readonly Term[], imitates: boolean): Join {
  const isChecked = (term: Term) =>
    terms.some(
      (own) => own.condition === term.condition || (!imitates && own.class && own.class === term.class),
    );
  return link.join("nested-loop", innerUnique, [], isChecked);
}

export function lookupOf({ settings }: Costing, join: Join, path: Path, inner: Inner): Lookup {
  const { rows, startups, totals } = inner.figures;
  const isMemoized = inner.rescan === "memoized";
  const stops = stopsAtMatch(join);
  let perLoop = Infinity;
  for (let s = 0; s < rows.length; s++) {
    // A hit in the cache costs a row and a comparison.
    const whole = isMemoized ? settings.cpu_tuple_cost + settings.cpu_operator_cost : totals[s];
    // A search that may stop early is sure to pay only for its start.
    const least = stops
      ? isMemoized
        ? settings.cpu_tuple_cost
        : startups[s]
      : whole + settings.cpu_tuple_cost * rows[s];
    perLoop = Math.min(perLoop, least);
  }
  return { join, path, inner, isMemoized, perLoop };
}
