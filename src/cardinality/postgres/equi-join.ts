// PostgreSQL's eqjoinsel.
import type { Column, StoredValue } from "../../catalog/catalog.ts";
import { sum } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { KeyStatistics } from "../key-statistics.ts";
import { probability } from "./comparisons.ts";

const positions = new WeakMap<Column, Map<StoredValue, number>>();

/** The common values that two columns share, among the first `most` of the second. */
function sharedValues(a: Column, b: Column, most = Infinity) {
  const inB = remember(positions, b, () => new Map(b.commonValues.map((value, i) => [value, i])));
  const copiesA = a.copies ?? 1;
  const copiesB = b.copies ?? 1;
  const copies = Math.min(copiesA, copiesB, most);
  const shared = { count: 0, pairs: 0, ofA: 0, ofB: 0 };
  for (let i = 0; i < a.commonValues.length; i++) {
    const j = inB.get(a.commonValues[i]);
    if (j === undefined || j * copies >= most) continue;
    shared.count++;
    shared.pairs += a.commonShares[i] * b.commonShares[j];
    shared.ofA += a.commonShares[i];
    shared.ofB += b.commonShares[j];
  }
  shared.count *= copies;
  shared.pairs *= copies / (copiesA * copiesB);
  shared.ofA *= copies / copiesA;
  shared.ofB *= copies / copiesB;
  return shared;
}

const listed = ({ column }: KeyStatistics): Column | undefined =>
  column && column.commonValues.length > 0 ? column : undefined;

/** The share of all pairs of rows in which two keys are equal. */
export function equiJoinShare(a: KeyStatistics, b: KeyStatistics): number {
  const columnA = listed(a);
  const columnB = listed(b);
  if (!columnA || !columnB) return ((1 - a.nullShare) * (1 - b.nullShare)) / Math.max(a.distinct, b.distinct);
  const shared = sharedValues(columnA, columnB);
  const [sideA, sideB] = [
    { key: a, shares: columnA.commonShares, matched: shared.ofA },
    { key: b, shares: columnB.commonShares, matched: shared.ofB },
  ].map(({ key, shares, matched }) => ({
    unmatched: probability(sum(shares) - matched),
    uncommon: probability(1 - key.nullShare - sum(shares)),
    uncommonValues: key.distinct - shares.length * (key.column?.copies ?? 1),
    unmatchedValues: key.distinct - shared.count,
  }));
  // Each value of one side that is not yet matched is taken to meet an average one of the other.
  const seenFrom = (own: typeof sideA, other: typeof sideA) =>
    shared.pairs +
    (other.uncommonValues > 0 ? (own.unmatched * other.uncommon) / other.uncommonValues : 0) +
    (other.unmatchedValues > 0
      ? (own.uncommon * (other.uncommon + other.unmatched)) / other.unmatchedValues
      : 0);
  return probability(Math.min(seenFrom(sideA, sideB), seenFrom(sideB, sideA)));
}

/**
 * The share of outer rows that have an equal inner key. The inner side has `innerRows` rows, and the relation
 * that holds its key has `keyRows` after its filters.
 */
export function semiJoinShare(
  outer: KeyStatistics,
  inner: KeyStatistics,
  innerRows: number,
  keyRows: number,
): number {
  const available = Math.min(inner.distinct, innerRows, keyRows);
  const isGuess = outer.isDefault || (inner.isDefault && inner.distinct < Math.min(innerRows, keyRows));
  const outerColumn = listed(outer);
  const innerColumn = listed(inner);
  const { count, ofA } =
    outerColumn && innerColumn ? sharedValues(outerColumn, innerColumn, available) : { count: 0, ofA: 0 };
  const [wanted, offered] = [outer.distinct - count, available - count];
  const found = isGuess ? 0.5 : wanted <= offered ? 1 : Math.max(0, offered) / wanted;
  const share = ofA + found * probability(1 - ofA - outer.nullShare);
  return probability(Math.min(share, innerRows * equiJoinShare(outer, inner)));
}
