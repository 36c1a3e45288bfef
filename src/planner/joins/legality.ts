// Which sets of relations can be joined without changing the meaning of an outer, semi or anti join.
import { type BitSet, isSubset, overlaps, union } from "../../math/bit-set.ts";
import type { SpecialJoin } from "../../sql/query-graph.ts";

export interface LegalJoin {
  /** The special join that it performs, if any. */
  readonly special?: SpecialJoin;
  /** Whether the second set is that join's left side. */
  readonly isReversed?: boolean;
}

const INNER: LegalJoin = {};

/** Nothing if the two sets may not be joined. Each of them must itself be legal. */
export function legalJoin(specialJoins: readonly SpecialJoin[], a: BitSet, b: BitSet): LegalJoin | undefined {
  if (specialJoins.length === 0) return INNER;
  const both = union(a, b);
  let found = INNER;
  let entersRightSide = false;
  for (const special of specialJoins) {
    const { kind, left, right, uniqueKeys } = special;
    const whole = union(left, right);
    const isTouched = overlaps(both, kind === "full" ? whole : right);
    const isWithin = isSubset(both, right) || (kind === "full" && isSubset(both, left));
    // A right side that has been joined to anything has been made distinct, and is an ordinary input.
    const isDone = (set: BitSet) =>
      isSubset(whole, set) || (kind === "semi" && isSubset(right, set) && right !== set);
    if (!isTouched || isWithin || isDone(a) || isDone(b)) continue;

    const performs = (first: BitSet, second: BitSet) =>
      (isSubset(left, first) && isSubset(right, second)) || (uniqueKeys !== undefined && right === second);
    if (performs(a, b) || performs(b, a)) {
      if (found.special) return undefined;
      found = { special, isReversed: !performs(a, b) };
    } else if (kind === "left" && !overlaps(both, left)) {
      entersRightSide = true;
    } else {
      return undefined;
    }
  }
  // (A left B) left C is A left (B left C), if the second ON rejects the NULLs that the first join makes.
  return entersRightSide && !(found.special?.kind === "left" && found.special.isLeftStrict)
    ? undefined
    : found;
}
