import { startsWith } from "./orders.ts";
import type { Path } from "./path.ts";

type Merit = Pick<Path, "disabled" | "cost" | "limitedCost" | "order">;

/** Costs this close are rounding apart, and the earlier path stays. */
const TIE = 1 + 1e-12;

const isNoDearer = (a: Merit, b: Merit): boolean =>
  a.disabled < b.disabled ||
  (a.disabled === b.disabled && a.cost <= b.cost * TIE && a.limitedCost <= b.limitedCost * TIE);

const dominates = (a: Merit, b: Merit): boolean => isNoDearer(a, b) && startsWith(a.order, b.order);

/** The path with fewest disabled operators and then least expected cost. */
export const cheapest = (paths: readonly Path[]): Path =>
  paths.reduce((best, path) =>
    path.disabled < best.disabled || (path.disabled === best.disabled && path.cost * TIE < best.cost)
      ? path
      : best,
  );

/** The paths that are worth having where order is of no use. */
export const unorderedFrontier = (paths: readonly Path[]): Path[] =>
  paths.filter(
    (path, i) =>
      !paths.some((other, j) => j !== i && isNoDearer(other, path) && (j < i || !isNoDearer(path, other))),
  );

/** Receives candidate paths. */
export interface PathSink {
  /** Whether a path could be kept, given a lower bound on its costs. This saves pricing most candidates. */
  wants(bound: Merit): boolean;
  add(path: Path): void;
}

/**
 * The paths of one set of relations that no other beats on cost, on cost under the LIMIT, and on order.
 * Whatever is built on a path adds its expected costs with weights that do not depend on the path, so
 * nothing that is dropped here can be part of the best plan.
 */
export class PathSet implements PathSink {
  paths: Path[] = [];

  wants(bound: Merit): boolean {
    for (const kept of this.paths) if (dominates(kept, bound)) return false;
    return true;
  }

  add(path: Path): void {
    if (this.wants(path)) this.paths = [...this.paths.filter((kept) => !dominates(path, kept)), path];
  }
}
