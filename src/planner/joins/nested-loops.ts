// What a nested loop adds to its outer path's cost is the same for all outer paths, so each inner side is
// priced at most once for a pair, and only if some outer path could then be kept.
import type { Means } from "../figures.ts";
import type { Join, Path } from "../path.ts";
import type { Inner } from "../price/join.ts";
import type { Lookup } from "./lookups.ts";
import { keep, type Pair } from "./pair.ts";

/** One way to loop over the inner side. Until it is priced, its means are a lower bound. */
interface Option extends Means {
  join: Join;
  path: Path;
  /** Nothing for the path as it is, or in a Materialize. */
  lookup: Inner | undefined;
  isMaterialized: boolean;
  isPriced: boolean;
  disabled: number;
}

export class NestedLoops {
  /** Records that are used again for each pair. The first `#count` are this pair's. */
  readonly #options: Option[] = [];
  #count = 0;
  /** The least that any of them adds. */
  readonly #least = { startup: 0.5, cost: 0.5, disabled: 0 };

  /** Lists the inner sides of a pair, in the sequence in which PostgreSQL tries them. */
  prepare(pair: Pair, lookups: readonly Lookup[]): void {
    const { costing, inner, sides, link } = pair;
    const { settings, rules, policy } = costing;
    const join = link.nestedLoop(pair.innerUnique);
    const stopsAtMatch = pair.innerUnique || link.type !== "inner";
    const { outer: a, inner: b } = sides;
    // Without an index every pair of rows is tested, but for those after a match.
    const pairs = Math.max(a.meanRows * b.leastRows, a.leastRows * b.meanRows);
    const testing =
      settings.cpu_tuple_cost *
      (stopsAtMatch
        ? Math.max(
            a.meanRows,
            link.type === "inner" && !b.repeated && !a.repeated
              ? pairs - 2 * pair.joined.meanRows - b.meanRows
              : 0,
          )
        : pairs);
    const memoize = rules.memoizeHint(pair.joined.relations);
    const disabled = pair.penalty + Number(!rules.allowsJoin("nested-loop", pair.joined.relations));
    const unmemoized = disabled + Number(memoize === true);
    this.#count = 0;
    this.#least.startup = this.#least.cost = Infinity;
    this.#least.disabled = disabled;

    // A join is run again for each outer row only if there is one such row, or it may not be stored.
    const mayRepeat =
      inner.table >= 0 || !settings.enable_material || a.meanRows === 1 || b.repeated !== undefined;
    if (mayRepeat && policy.imitates)
      this.#add(join, inner.cheapest, undefined, unmemoized, inner.cheapest.cost + testing);
    else if (mayRepeat)
      for (const path of inner.table >= 0 ? inner.repeatable : inner.unordered)
        this.#add(join, path, undefined, unmemoized, path.cost + testing);
    const mayMemoize = (memoize ?? settings.enable_memoize) && a.meanRows >= 2;
    for (const lookup of lookups) {
      const { isMemoized, path } = lookup;
      if (isMemoized && !mayMemoize) continue;
      this.#add(
        lookup.join,
        path,
        lookup.inner,
        isMemoized ? disabled : unmemoized,
        lookup.perLoop * a.meanRows,
      );
    }
    if (!settings.enable_material || inner.isStored) return;
    if (policy.imitates)
      this.#add(join, inner.cheapest, undefined, unmemoized, inner.cheapest.cost + testing).isMaterialized =
        true;
    else
      for (const path of inner.unordered)
        this.#add(join, path, undefined, unmemoized, path.cost + testing).isMaterialized = true;
  }

  add(pair: Pair, outer: Path): void {
    const { costing, merit, sink } = pair;
    const isLimited = costing.limitShares !== undefined;
    merit.order = costing.orders.useful(outer.order, pair.joined.relations);
    this.#combine(merit, outer, this.#least, isLimited);
    if (!sink.wants(merit)) return;
    for (let i = 0; i < this.#count; i++) {
      const option = this.#options[i];
      this.#combine(merit, outer, option, isLimited);
      if (!sink.wants(merit)) continue;
      if (!option.isPriced) {
        price(pair, option);
        this.#combine(merit, outer, option, isLimited);
      }
      merit.limitedCost = outer.limitedCost + option.limitedCost;
      if (sink.admits(merit))
        keep(
          pair,
          option.join,
          outer,
          option.isMaterialized ? pair.inner.materialized(option.path) : option.path,
        );
    }
  }

  #combine(
    merit: Pair["merit"],
    outer: Path,
    own: Pick<Option, "startup" | "cost" | "disabled">,
    isLimited: boolean,
  ): void {
    merit.disabled = outer.disabled + own.disabled;
    merit.startup = outer.startup + own.startup;
    merit.cost = outer.cost + own.cost;
    merit.limitedCost = outer.limitedCost + (isLimited ? own.startup : own.cost);
  }

  #add(join: Join, path: Path, lookup: Inner | undefined, disabled: number, least: number): Option {
    const option = (this.#options[this.#count++] ??= {
      join,
      path,
      lookup,
      isMaterialized: false,
      isPriced: false,
      disabled,
      startup: 0.5,
      cost: 0.5,
      limitedCost: 0.5,
    });
    option.join = join;
    option.path = path;
    option.lookup = lookup;
    option.isMaterialized = option.isPriced = false;
    option.disabled = disabled + path.disabled;
    option.startup = path.startup;
    option.cost = least;
    this.#least.startup = Math.min(this.#least.startup, path.startup);
    this.#least.cost = Math.min(this.#least.cost, least);
    return option;
  }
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
