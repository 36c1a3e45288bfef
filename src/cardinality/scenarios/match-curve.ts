import { otherValues } from "../../catalog/catalog.ts";
import { sum } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Values } from "./values.ts";

/** How an outer key meets an inner one, before any filter. */
export interface MatchCurve {
  /** The mean number of inner rows that an outer row meets. */
  readonly pairs: number;
  /** The share of outer rows that still meet one when this share of the inner rows is kept, at random. */
  matched(kept: number): number;
}

export function matchCurve(outer: Values, inner: Values): MatchCurve {
  // Outer rows that meet about as many rows, within a factor of 2, are taken together.
  const bands = new Map<number, { share: number; pairs: number }>();
  const add = (share: number, innerShare: number) => {
    if (!(share > 0 && innerShare > 0)) return;
    const count = Math.max(1, innerShare * inner.rows);
    const band = remember(bands, Math.round(Math.log2(count)), () => ({ share: 0, pairs: 0 }));
    band.share += share;
    band.pairs += share * count;
  };
  const [outerRest, innerRest] = [otherValues(outer), otherValues(inner)];
  const { copies = 1 } = inner;
  const sharedCopies = Math.min(1, copies / (outer.copies ?? 1));
  const listed = new Map(outer.commonValues.map((value, i) => [value, outer.commonShares[i] * sharedCopies]));
  // The key with fewer values is taken to be contained in the other.
  const isInOuter = outerRest.distinct > 0 ? Math.min(1, outer.distinct / inner.distinct) : 0;
  let unseenShare = 1 - outer.nullShare;
  let unseenValues = outer.distinct;
  inner.commonValues.forEach((value, i) => {
    const share =
      listed.get(value) ?? (copies * isInOuter * outerRest.share) / Math.max(1, outerRest.distinct);
    add(Math.min(share, unseenShare), inner.commonShares[i] / copies);
    unseenShare -= share;
    unseenValues -= copies * (listed.has(value) ? 1 : isInOuter);
  });
  add(
    unseenShare * Math.min(1, innerRest.distinct / Math.max(1, unseenValues)),
    innerRest.share / innerRest.distinct,
  );

  const terms = [...bands.values()];
  return {
    pairs: sum(terms.map(({ pairs }) => pairs)),
    matched(kept) {
      let matched = 0;
      for (const { share, pairs } of terms)
        matched += share * (pairs === share ? kept : 1 - (1 - kept) ** (pairs / share));
      return matched;
    },
  };
}
