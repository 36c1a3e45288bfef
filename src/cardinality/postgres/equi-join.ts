// PostgreSQL's eqjoinsel.
import { type Account, calc } from "../account/account.ts";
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
export function equiJoinShare(a: KeyStatistics, b: KeyStatistics, account?: Account): number {
  const columnA = listed(a);
  const columnB = listed(b);
  if (!columnA || !columnB) {
    const share = ((1 - a.nullShare) * (1 - b.nullShare)) / Math.max(a.distinct, b.distinct);
    account?.step(
      "distinct counts: the shares that are not NULL / the larger number of distinct values",
      calc`${1 - a.nullShare} × ${1 - b.nullShare} / max(${a.distinct}, ${b.distinct})`,
      share,
      a.isDefault || b.isDefault ? "a key has no statistics, so its count is the default" : undefined,
    );
    return share;
  }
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
  const share = probability(Math.min(seenFrom(sideA, sideB), seenFrom(sideB, sideA)));
  account?.step(
    "common-value match: pairs on shared common values + pairs on the rest, spread evenly",
    calc`${shared.pairs} + ${share - shared.pairs}`,
    share,
    `the lists of ${columnA.commonValues.length} and ${columnB.commonValues.length} common values share ${shared.count}`,
  );
  return share;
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
  account?: Account,
): number {
  const available = Math.min(inner.distinct, innerRows, keyRows);
  const isGuess = outer.isDefault || (inner.isDefault && inner.distinct < Math.min(innerRows, keyRows));
  const outerColumn = listed(outer);
  const innerColumn = listed(inner);
  const { count, ofA } =
    outerColumn && innerColumn ? sharedValues(outerColumn, innerColumn, available) : { count: 0, ofA: 0 };
  const [wanted, offered] = [outer.distinct - count, available - count];
  const found = isGuess ? 0.5 : wanted <= offered ? 1 : Math.max(0, offered) / wanted;
  const rest = probability(1 - ofA - outer.nullShare);
  const pairs = equiJoinShare(outer, inner);
  const share = probability(Math.min(ofA + found * rest, innerRows * pairs));
  account
    ?.step(
      `outer rows on shared common values + the others that are not NULL × ${isGuess ? "the default" : "min(1, inner values / outer values)"}`,
      calc`${ofA} + ${rest} × ${isGuess || wanted <= 0 ? found : calc`min(1, ${Math.max(0, offered)} / ${wanted})`}`,
      ofA + found * rest,
    )
    .adjust(
      "at most the inner rows × an inner join's share",
      (last) => calc`min(1, ${last}, ${innerRows} × ${pairs})`,
      share,
    );
  return share;
}
