// Parameterised paths: the ways to find one table's matches for each outer row through its indexes.
import {
  type BitSet,
  has,
  isSubset,
  membersOf,
  overlaps,
  singleton,
  union,
  without,
} from "../../math/bit-set.ts";
import { mean, minBy } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { distinctExpressions, type Expression, relationsOf } from "../../sql/expression.ts";
import type { Predicate, QueryGraph } from "../../sql/query-graph.ts";
import type { Costing } from "../costing.ts";
import { criteriaOf, survivors } from "../path-set.ts";
import { type Join, type Path } from "../path.ts";
import { type Inner, innerOf } from "../price/join.ts";
import { figuresOf, makePath } from "../price/price.ts";
import { loopsOf } from "../price/scan.ts";
import { bestBitmapPath } from "../scans/bitmaps.ts";
import { indexColumns } from "../scans/index-access.ts";
import { matchIndexColumn } from "../scans/index-conditions.ts";
import { indexPath } from "../scans/scans.ts";
import { leadingSearch, linkedTo, scopeOf } from "../scans/scope.ts";
import { accessesOf } from "../scans/search.ts";
import type { Link, Links, Term } from "./links.ts";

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

/** The searches with values from one set of relations. */
interface Searches {
  readonly terms: readonly Term[];
  readonly paths: readonly { readonly path: Path; readonly inner: Inner }[];
}

/** A search of an index costs at least this many operators, for its one page. */
export const LEAST_SEARCH = 50;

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
  readonly #searches = new Map<string, Searches>();
  readonly #lookups = new Map<BitSet, { readonly link: Link; readonly lookups: readonly Lookup[] }>();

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
    const scope = scopeOf(this.#costing, outer, this.#linked);
    let known = this.#lookups.get(scope);
    if (known?.link !== link)
      this.#lookups.set(scope, (known = { link, lookups: this.#build(scope, link, innerUnique) }));
    return known.lookups;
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
    for (const index of source ? [] : table.indexes) {
      const columns = indexColumns(costing, relation, index);
      const isUsable = (condition: Expression): boolean =>
        condition.kind === "or" || condition.kind === "and"
          ? condition.args.some(isUsable)
          : columns.some((column) => matchIndexColumn(condition, column, false));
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

  #build(scope: BitSet, link: Link, innerUnique: boolean): Lookup[] {
    const costing = this.#costing;
    const { imitates } = costing.policy;
    let sources = this.#sources.filter(({ parameters }) => isSubset(parameters, scope));
    if (!imitates) {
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
    return sources.flatMap(({ parameters }) => {
      const key = `${parameters} ${costing.model.joinShare ? "" : scope}`;
      const { terms, paths } = remember(this.#searches, key, () => this.#search(parameters, scope));
      // PostgreSQL checks a class again unless the scan has the very same equality.
      const isChecked = (term: Term) =>
        terms.some(
          (own) => own.condition === term.condition || (!imitates && own.class && own.class === term.class),
        );
      const join = link.join("nested-loop", innerUnique, [], isChecked);
      // A search that stops at its first match leaves a cache entry whole only if there can be no second.
      const stopsEarly = link.type === "semi" || link.type === "anti";
      const canMemoize = innerUnique
        ? terms.length >= link.terms.length && link.type !== "semi"
        : !stopsEarly;
      return paths.flatMap(({ path, inner }) =>
        inner.rescan === "memoized" && !canMemoize ? [] : lookupOf(costing, join, path, inner),
      );
    });
  }

  #search(parameters: BitSet, scope: BitSet): Searches {
    const costing = this.#costing;
    const own = singleton(this.#relation);
    const terms: Term[] = [
      ...this.#predicates
        .filter(({ relations }) => isSubset(relations, union(parameters, own)))
        .map(({ expression }) => ({ condition: expression })),
      ...this.#classes
        .filter((position) => overlaps(costing.graph.classes[position].relations, parameters))
        .map((position) => this.#links.classTerm(position, parameters, own)),
    ];
    const joined = terms.map(({ condition }) => condition);
    const scans = searchPaths(costing, this.#relation, joined, parameters, scope);
    // A quick start counts where the loop stops at the first match.
    const isLimited = costing.graph.specialJoins.some(
      ({ kind, right }) => (kind === "semi" || kind === "anti") && right === own,
    );
    const kept = costing.policy.imitates ? survivors(scans, { ...criteriaOf(costing), isLimited }) : scans;
    const keys = cacheKeys(joined, own);
    const paths = kept.flatMap((scan) =>
      keys ? [scan, makePath(costing, { kind: "memoize", keys }, [scan])] : [scan],
    );
    return {
      terms,
      paths: paths.map((path) => ({ path, inner: innerOf(costing, path, figuresOf(costing, path)) })),
    };
  }
}

const NONE: readonly Lookup[] = [];

/** The scans that search a table's indexes by some of `joined`, and check the rest. */
export function searchPaths(
  costing: Costing,
  relation: number,
  joined: readonly Expression[],
  parameters: BitSet,
  scope: BitSet,
): Path[] {
  const search = { costing, relation, filters: costing.filtersOf(relation), joined, parameters, scope };
  const accesses = accessesOf(search, search);
  const paths = accesses
    .filter((access) => access.parameters !== 0)
    .map((access) => indexPath(search, access));
  // A bitmap cannot improve on a search that finds one row.
  if (
    paths.some(
      ({ operator, disabled }) =>
        disabled === 0 && operator.kind === "index-scan" && operator.access.findsOne,
    )
  )
    return paths;
  const bitmap = bestBitmapPath(search, accesses);
  return bitmap && leadingSearch(bitmap) ? [...paths, bitmap] : paths;
}

/** The outer values on which a search depends, if each of its conditions compares one with the table. */
function cacheKeys(conditions: readonly Expression[], own: BitSet): Expression[] | undefined {
  const keys = conditions.map(({ kind, args }) => {
    const inner =
      kind === "compare" || kind === "like" ? args.findIndex((arg) => relationsOf(arg) === own) : -1;
    return inner < 0 || overlaps(relationsOf(args[1 - inner]), own) ? undefined : args[1 - inner];
  });
  return keys.every((key) => key !== undefined) ? distinctExpressions(keys) : undefined;
}

export function lookupOf({ settings }: Costing, join: Join, path: Path, inner: Inner): Lookup {
  const { rows, startups, totals } = inner.figures;
  const isMemoized = inner.rescan === "memoized";
  const stopsAtMatch = join.innerUnique || join.type === "semi" || join.type === "anti";
  let perLoop = Infinity;
  for (let s = 0; s < rows.length; s++) {
    const whole = isMemoized ? 2 * settings.cpu_tuple_cost : totals[s];
    // A search that may stop early is sure to pay only for its start.
    const least = stopsAtMatch
      ? isMemoized
        ? settings.cpu_tuple_cost
        : startups[s]
      : whole + settings.cpu_tuple_cost * rows[s];
    perLoop = Math.min(perLoop, least);
  }
  return { join, path, inner, isMemoized, perLoop };
}
