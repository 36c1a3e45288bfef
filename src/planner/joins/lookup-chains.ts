// Parameterised joins. The right side of an outer, semi or anti join cannot be mixed with its left, so to use
// indexes from the outer row it must be run again for each: one table is searched, and the rest follow from it.
import {
  type BitSet,
  has,
  intersection,
  isSubset,
  membersOf,
  singleton,
  unionOf,
  without,
} from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import { relationsOf } from "../../sql/expression.ts";
import type { Costing } from "../costing.ts";
import { NO_ORDER } from "../orders.ts";
import { cheapest } from "../path-set.ts";
import type { Join, Path } from "../path.ts";
import { innerOf } from "../price/join.ts";
import { figuresOf, makePath } from "../price/price.ts";
import { linkedTo, scopeOf } from "../scans/scope.ts";
import type { Link, Links, Term } from "./links.ts";
import { type Lookup, lookupOf } from "./lookups.ts";
import { Searches } from "./searches.ts";

/** A right side of more relations than this is only computed once. */
const LONGEST_CHAIN = 6;

/** The nested loops that can add one table to some others. */
export type StepsTo = (
  joined: BitSet,
  table: number,
) => readonly { readonly join: Join; readonly path: Path }[];

/** The conditions that the first table of a chain is searched by, and the join that checks the rest. */
export function chainStart(
  { graph }: Costing,
  links: Links,
  link: Link,
  { outer, inner, first }: { outer: BitSet; inner: BitSet; first: number },
) {
  const own = singleton(first);
  const isChecked = (term: Term) =>
    term.class
      ? has(term.class.relations, first)
      : !term.isFilter && intersection(relationsOf(term.condition), inner) === own;
  const joined = link.terms
    .filter(isChecked)
    .map(
      (term) =>
        (term.class ? links.classTerm(graph.classes.indexOf(term.class), outer, own) : term).condition,
    );
  const parameters = without(unionOf(joined.map(relationsOf)), own);
  return { join: link.join("nested-loop", false, [], isChecked), joined, parameters };
}

export class LookupChains {
  readonly #costing: Costing;
  readonly #links: Links;
  readonly #stepsTo: StepsTo;
  readonly #known = new Map<Link, Map<BitSet, readonly Lookup[]>>();

  constructor(costing: Costing, links: Links, stepsTo: StepsTo) {
    this.#costing = costing;
    this.#links = links;
    this.#stepsTo = stepsTo;
  }

  /** A chain from each table of `inner` that an index can search with values from `outer`. */
  from(outer: BitSet, inner: BitSet, link: Link): readonly Lookup[] {
    const { graph } = this.#costing;
    const tables = membersOf(inner);
    const isPlain = graph.specialJoins.every(({ right }) => right === inner || !isSubset(right, inner));
    if (tables.length > LONGEST_CHAIN || !isPlain) return [];
    const scope = scopeOf(this.#costing, outer, unionOf(tables.map((table) => linkedTo(graph, table))));
    const known = remember(this.#known, link, () => new Map<BitSet, readonly Lookup[]>());
    return remember(known, scope, () => tables.flatMap((first) => this.#chain(scope, inner, first, link)));
  }

  #chain(outer: BitSet, inner: BitSet, first: number, link: Link): Lookup[] {
    const costing = this.#costing;
    const { join, joined, parameters } = chainStart(costing, this.#links, link, { outer, inner, first });
    const scope = scopeOf(costing, outer, linkedTo(costing.graph, first));
    const searches = parameters === 0 ? [] : new Searches(costing, first, joined, parameters).scans(scope);
    // A semi join may prefer the search that starts sooner to the cheaper one, so each leads a chain.
    return searches
      .map((search) => this.#extend(search, outer, inner))
      .map((path) => lookupOf(costing, join, path, innerOf(costing, path, figuresOf(costing, path))));
  }

  /** Adds the cheapest next table until all are joined. */
  #extend(chain: Path, outer: BitSet, inner: BitSet): Path {
    if (chain.relations === inner) return chain;
    const longer = membersOf(without(inner, chain.relations))
      .flatMap((table) => this.#stepsTo(chain.relations, table))
      .map(({ join, path }) => makePath(this.#costing, join, [chain, path], NO_ORDER, outer));
    return this.#extend(cheapest(longer), outer, inner);
  }
}
