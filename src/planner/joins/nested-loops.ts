// What a nested loop adds to its outer path's cost is the same for all outer paths, so each inner side is
// listed and priced at most once for a pair, and only if some outer path could then be kept.
import type { Means } from "../figures.ts";
import { type Join, type Path, stopsAtMatch } from "../path.ts";
import type { Inner } from "../price/join.ts";
import type { Link } from "./links.ts";
import type { Lookup } from "./lookups.ts";
import { keep, meanPairs, type Pair } from "./pair.ts";
import { LEAST_SEARCH } from "./searches.ts";

/** One way to loop over the inner side. Until it is priced, its means are a lower bound. */
interface Option extends Means {
  join: Join;
  path: Path;
  /** Nothing for the path as it is, or in a Materialize. */
  lookup: Inner | undefined;
  isMaterialized: boolean;
  /** Whether the bound has been worked out scenario by scenario. */
  isTight: boolean;
  isPriced: boolean;
  disabled: number;
}

/** The inner sides that take values from the outer row. */
export interface LookupSource {
  lookups(pair: Pair): readonly Lookup[];
  /** A lower bound on what any of them adds to the outer side's cost, which is quicker to find. */
  least(pair: Pair): number;
}

/** PostgreSQL cannot run a full join with no equality, but planlab can. */
export const canLoop = ({ type, keys }: Link): boolean =>
  type === "inner" ||
  type === "left" ||
  type === "semi" ||
  type === "anti" ||
  (type === "full" && keys.length === 0);

export class NestedLoops {
  readonly #source: LookupSource;
  /** Records that are used again for each pair: first its `#reads`, which read all the inner side, then its searches. */
  readonly #options: Option[] = [];
  #count = 0;
  #reads = -1;
  #hasSearches = false;
  #leastSearches = -0.5;
  #disabled = 0;

  constructor(source: LookupSource) {
    this.#source = source;
  }

  /** Turns to a new pair. */
  start({ costing, penalty, sides: { joined } }: Pair): void {
    this.#count = 0;
    this.#reads = -1;
    this.#hasSearches = false;
    this.#leastSearches = -1;
    this.#disabled = penalty + Number(!costing.rules.allowsJoin("nested-loop", joined.relations));
  }

  add(pair: Pair, outer: Path): void {
    const { costing, merit, sink, inner } = pair;
    const searching = LEAST_SEARCH * costing.settings.cpu_operator_cost;
    merit.order = costing.orders.useful(outer.order, pair.sides.joined.relations);
    combine(pair, outer, 0, Math.min(searching, inner.least), this.#disabled);
    if (!sink.wants(merit)) return;
    if (this.#reads < 0) this.#listReads(pair);
    for (let i = 0; i < this.#reads; i++) offer(pair, outer, this.#options[i]);

    combine(pair, outer, searching, searching, this.#disabled);
    if (!sink.wants(merit)) return;
    if (!this.#hasSearches) {
      if (this.#leastSearches < 0) this.#leastSearches = this.#source.least(pair);
      combine(pair, outer, searching, Math.max(searching, this.#leastSearches), this.#disabled);
      if (this.#leastSearches === Infinity || !sink.wants(merit)) return;
      this.#listSearches(pair);
    }
    for (let i = this.#reads; i < this.#count; i++) offer(pair, outer, this.#options[i]);
  }

  #listReads(pair: Pair): void {
    const { costing, inner, link } = pair;
    const { settings, rules, policy } = costing;
    const { outer: a, inner: b, joined } = pair.sides;
    const join = link.nestedLoop(pair.innerUnique);
    // Every pair of rows is tested, but for those after a match.
    const isPlain = link.type === "inner" && !a.repeated && !b.repeated;
    const tested = isPlain ? meanPairs(pair) - (pair.innerUnique ? 2 * joined.meanRows + b.meanRows : 0) : 0;
    const testing = settings.cpu_tuple_cost * Math.max(a.meanRows, tested);
    const disabled = this.#disabled + Number(rules.memoizeHint(joined.relations) === true);
    const list = (paths: readonly Path[], isMaterialized: boolean) => {
      for (const path of paths) {
        if (policy.imitates && path !== inner.cheapest) continue;
        this.#list(join, path, disabled, path.cost + testing).isMaterialized = isMaterialized;
      }
    };
    // A join is run again for each outer row only if there is one such row, or it may not be stored.
    if (inner.table >= 0) list(inner.repeatable, false);
    else if (!settings.enable_material || a.meanRows === 1 || b.repeated) list(inner.unordered, false);
    if (settings.enable_material && !inner.isStored) list(inner.unordered, true);
    this.#reads = this.#count;
  }

  #listSearches(pair: Pair): void {
    const { settings, rules } = pair.costing;
    const { meanRows } = pair.sides.outer;
    const hinted = rules.memoizeHint(pair.sides.joined.relations);
    const mayMemoize = (hinted ?? settings.enable_memoize) && meanRows >= 2;
    for (const { join, path, inner, isMemoized, perLoop } of this.#source.lookups(pair)) {
      if (isMemoized && !mayMemoize) continue;
      // Even a cache must pay for the first search.
      const least = Math.max(
        perLoop * meanRows,
        join.innerUnique || join.type !== "inner" ? path.startup : path.cost,
      );
      this.#list(join, path, this.#disabled + Number(hinted === true && !isMemoized), least).lookup = inner;
    }
    this.#hasSearches = true;
  }

  #list(join: Join, path: Path, disabled: number, least: number): Option {
    const option = (this.#options[this.#count++] ??= {
      join,
      path,
      lookup: undefined,
      isMaterialized: false,
      isTight: false,
      isPriced: false,
      disabled,
      startup: 0.5,
      cost: 0.5,
      limitedCost: 0.5,
    });
    option.join = join;
    option.path = path;
    option.lookup = undefined;
    option.isMaterialized = option.isTight = option.isPriced = false;
    option.disabled = disabled + path.disabled;
    option.startup = path.startup;
    option.cost = least;
    return option;
  }
}

/** Makes the candidate an outer path with at least so much added. */
function combine(
  { merit, costing }: Pair,
  outer: Path,
  startup: number,
  cost: number,
  disabled: number,
): void {
  merit.disabled = outer.disabled + disabled;
  merit.startup = outer.startup + startup;
  merit.cost = outer.cost + cost;
  merit.limitedCost = outer.limitedCost + (costing.limitShares ? startup : cost);
}

function offer(pair: Pair, outer: Path, option: Option): void {
  const { merit, sink } = pair;
  if (!option.isPriced) {
    combine(pair, outer, option.startup, option.cost, option.disabled);
    if (!sink.wants(merit)) return;
    if (option.lookup && !option.isTight) {
      option.isTight = true;
      option.cost = Math.max(option.cost, leastLoops(pair, option.join, option.lookup));
      return offer(pair, outer, option);
    }
    price(pair, option);
  }
  combine(pair, outer, option.startup, option.cost, option.disabled);
  merit.limitedCost = outer.limitedCost + option.limitedCost;
  if (sink.admits(merit))
    keep(
      pair,
      option.join,
      outer,
      option.isMaterialized ? pair.inner.materialized(option.path) : option.path,
    );
}

/** Each outer row, or under a cache each key, pays for a search: for all of it, unless a match may end it. */
function leastLoops({ costing, sides }: Pair, join: Join, { figures, rescan, keys }: Inner): number {
  const { rows } = sides.outer;
  const stops = stopsAtMatch(join);
  const searches = stops ? figures.startups : figures.totals;
  const perRow = costing.settings.cpu_tuple_cost;
  let total = 0;
  for (let s = 0; s < rows.length; s++) {
    total += searches[s] * (rescan === "memoized" ? Math.min(keys[s], rows[s]) : rows[s]);
    if (!stops) total += perRow * rows[s] * figures.rows[s];
  }
  return total / rows.length;
}

function price({ pricer, sides, inner }: Pair, option: Option): void {
  const { path, isMaterialized } = option;
  const own = pricer.price(
    option.join,
    sides,
    sides.outer,
    option.lookup ?? (isMaterialized ? inner.material.inner : inner.inner(path)),
  );
  // What is materialized is computed once, so it is simply added.
  option.startup = own.startup + (isMaterialized ? path.startup : 0);
  option.cost = own.cost + (isMaterialized ? path.cost : 0);
  option.limitedCost = own.limitedCost + (isMaterialized ? path.limitedCost : 0);
  option.isPriced = true;
}
