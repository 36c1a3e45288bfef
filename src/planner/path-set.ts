import type { Costing } from "./costing.ts";
import { commonKeys, NO_ORDER, type Order } from "./orders.ts";
import type { Path } from "./path.ts";

/** What decides whether a path is kept. */
export interface Merit {
  readonly order: Order;
  readonly disabled: number;
  readonly startup: number;
  readonly cost: number;
  readonly limitedCost: number;
}

/** Costs this close are rounding apart, and the earlier path stays. */
const TIE = 1 + 1e-10;
/** To PostgreSQL, costs this close are equal. */
const FUZZ = 1.01;

/** The path with fewest disabled operators and then the least of one expected cost. */
export function cheapest(paths: readonly Path[], by: "cost" | "startup" | "limitedCost" = "cost"): Path {
  let best = paths[0];
  for (const path of paths) {
    if (path.disabled < best.disabled || (path.disabled === best.disabled && path[by] * TIE < best[by]))
      best = path;
  }
  return best;
}

/** The paths that are worth having where order is of no use. */
export function unorderedFrontier({ limitShares, policy }: Costing, paths: readonly Path[]): readonly Path[] {
  const best = cheapest(paths);
  if (!limitShares) return [best];
  if (policy.imitates) return [...new Set([cheapest(paths, "startup"), best])];
  const beats = (a: Path, b: Path) => a.cost <= b.cost * TIE && a.limitedCost <= b.limitedCost * TIE;
  const enabled = paths.filter(({ disabled }) => disabled === best.disabled);
  return enabled.filter(
    (path, i) => !enabled.some((other, j) => j !== i && beats(other, path) && (j < i || !beats(path, other))),
  );
}

/** Receives candidate paths. */
export interface PathSink {
  /** No path is kept of which more than this is sure to be paid. */
  readonly ceiling: number;
  /** Whether a path could be kept, given a lower bound on its costs. This saves pricing most candidates. */
  wants(bound: Merit): boolean;
  /** Whether a path of just this merit is kept. If so, room is made, and `insert` must follow. */
  admits(merit: Merit): boolean;
  insert(path: Path): void;
}

/** What a set compares besides order and total cost. */
export interface Criteria {
  /** PostgreSQL's rule: within 1% on total cost, the quicker start wins. */
  readonly isFuzzy: boolean;
  /** Whether the plan may be stopped early, so that a quick start is worth a dearer whole. */
  readonly isLimited: boolean;
  /** Whether a merge join may stop an ordered input early. */
  readonly mergesStopEarly: boolean;
  /** If so, the least share of its run that is paid for, by the first key of its order. Otherwise none. */
  readonly leastShares: readonly number[];
  /** Set to keep just the cheapest, whatever its order. */
  readonly ignoresOrder: boolean;
}

/** The least that a plan pays for reading a path. */
export function surelyPaid(
  { mergesStopEarly, leastShares }: Criteria,
  merit: Merit,
  order = merit.order,
): number {
  if (!mergesStopEarly || order.length === 0) return merit.limitedCost;
  return order[0] < leastShares.length
    ? merit.startup + leastShares[order[0]] * (merit.cost - merit.startup)
    : merit.startup;
}

/**
 * The paths of one set of relations that no other beats on cost, on cost under the LIMIT, and on order, the
 * cheapest first. Whatever is built on a path adds its expected costs with weights that do not depend on the
 * path, so unless the criteria are fuzzy, nothing that is dropped here can be part of the best plan.
 */
export class PathSet implements PathSink {
  readonly paths: Path[] = [];
  readonly #criteria: Criteria;

  readonly ceiling: number;

  constructor(criteria: Criteria, ceiling = Infinity) {
    this.#criteria = criteria;
    this.ceiling = ceiling;
  }

  wants(bound: Merit): boolean {
    const { paths } = this;
    const { isFuzzy, isLimited, ignoresOrder } = this.#criteria;
    const order = ignoresOrder ? NO_ORDER : bound.order;
    if (bound.limitedCost > this.ceiling && surelyPaid(this.#criteria, bound, order) > this.ceiling)
      return false;
    for (let i = 0; i < paths.length; i++) {
      const kept = paths[i];
      if (order.length > 0 && commonKeys(kept.order, order) < order.length) continue;
      if (kept.disabled !== bound.disabled) {
        if (kept.disabled < bound.disabled) return false;
      } else if (!isFuzzy) {
        if (this.#isNoDearer(kept, bound)) return false;
      } else if (kept.cost <= bound.cost * TIE) {
        if (kept.startup <= bound.startup * FUZZ || (!isLimited && kept.cost * FUZZ < bound.cost))
          return false;
      }
    }
    return true;
  }

  admits(merit: Merit): boolean {
    if (!this.wants(merit)) return false;
    const { paths } = this;
    const { ignoresOrder } = this.#criteria;
    for (let i = 0; i < paths.length; i++) {
      const kept = paths[i];
      const common = commonKeys(kept.order, merit.order);
      const keptIsOrdered = ignoresOrder || common === merit.order.length;
      const newIsOrdered = ignoresOrder || common === kept.order.length;
      if (!keptIsOrdered && !newIsOrdered) continue;
      let keptIsCheap = this.#isCheap(kept, merit);
      const newIsCheap = this.#isCheap(merit, kept);
      // Equal in all else, the one that is really cheaper stays.
      if (keptIsCheap && newIsCheap && newIsOrdered && merit.cost * TIE < kept.cost) keptIsCheap = false;
      if (keptIsCheap && keptIsOrdered) return false;
      if (newIsCheap && newIsOrdered) {
        for (let j = i--; j + 1 < paths.length; j++) paths[j] = paths[j + 1];
        paths.pop();
      }
    }
    return true;
  }

  insert(path: Path): void {
    const { paths } = this;
    let at = paths.length;
    for (; at > 0 && paths[at - 1].cost > path.cost; at--) paths[at] = paths[at - 1];
    paths[at] = path;
  }

  add(path: Path): this {
    if (this.admits(path)) this.insert(path);
    return this;
  }

  /** Whether `a` is at least as good as `b` on cost. */
  #isCheap(a: Merit, b: Merit): boolean {
    if (a.disabled !== b.disabled) return a.disabled < b.disabled;
    const { isFuzzy, isLimited } = this.#criteria;
    if (!isFuzzy) return this.#isNoDearer(a, b);
    if (a.cost > b.cost * FUZZ) return false;
    return a.startup <= b.startup * FUZZ || (!isLimited && b.cost > a.cost * FUZZ);
  }

  #isNoDearer(a: Merit, b: Merit): boolean {
    if (a.cost > b.cost * TIE || a.limitedCost > b.limitedCost * TIE) return false;
    const criteria = this.#criteria;
    if (!criteria.mergesStopEarly || b.order.length === 0) return true;
    return surelyPaid(criteria, a, b.order) <= surelyPaid(criteria, b, b.order) * TIE;
  }
}

export const criteriaOf = (
  { policy, limitShares }: Costing,
  mergesStopEarly = false,
  leastShares: readonly number[] = [],
): Criteria => ({
  isFuzzy: policy.imitates,
  isLimited: limitShares !== undefined,
  mergesStopEarly,
  leastShares,
  ignoresOrder: false,
});

/** Those of these paths that a set keeps. */
export function survivors(paths: readonly Path[], criteria: Criteria): readonly Path[] {
  return paths.reduce((set, path) => set.add(path), new PathSet(criteria)).paths;
}
