// PostgreSQL's mergejoinscansel: a merge skips to the first key that both sides can have, and stops when either
// side ends.
import { valueRange } from "../catalog/axis.ts";
import type { StoredValue } from "../catalog/catalog.ts";
import { sum } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import type { Expression } from "../sql/expression.ts";
import type { Query } from "../sql/query.ts";
import { inequalityShare, probability } from "./postgres/comparisons.ts";
import { type KeyStatistics, statisticsOf } from "./statistics.ts";

/** The share of an input, in its order, that comes before the first match, and the share that is read. */
export interface MergeRange {
  readonly start: number;
  readonly end: number;
}

const WHOLE: MergeRange = { start: 0, end: 1 };

type Ends = readonly [least: StoredValue, greatest: StoredValue];

/** Ascending and descending, by the outer column, the inner, and what a query knows of them besides. */
const ranges = [0, 1].map(
  () => new WeakMap<object, WeakMap<object, Map<string, [MergeRange, MergeRange]>>>(),
);

const ends = new WeakMap<object, Ends | null>();

/** Common values alone show the range only if they are all the values. */
function endsOf({ column }: KeyStatistics): Ends | null {
  if (!column) return null;
  return remember(ends, column, () => {
    const isKnown = column.histogram.length > 0 || sum(column.commonShares) + column.nullShare > 0.99999;
    return (isKnown && (valueRange(column) as Ends | undefined)) || null;
  });
}

export function mergeRanges(
  query: Query,
  outerKey: Expression,
  innerKey: Expression,
  descending: boolean,
): [MergeRange, MergeRange] {
  const [outer, inner] = [statisticsOf(outerKey, query), statisticsOf(innerKey, query)];
  if (!outer.column || !inner.column) return [WHOLE, WHOLE];
  const byInner = remember(ranges[Number(descending)], outer.column, () => new WeakMap());
  return remember(
    remember(byInner, inner.column, () => new Map()),
    `${outer.distinct} ${outer.nullShare} ${inner.distinct} ${inner.nullShare}`,
    () => rangesOf(outer, inner, descending),
  );
}

function rangesOf(outer: KeyStatistics, inner: KeyStatistics, descending: boolean): [MergeRange, MergeRange] {
  const [outerEnds, innerEnds] = [endsOf(outer), endsOf(inner)];
  if (!outerEnds || !innerEnds) return [WHOLE, WHOLE];
  const within = (key: KeyStatistics, [least, greatest]: Ends): MergeRange =>
    descending
      ? { start: inequalityShare(key, ">", greatest), end: inequalityShare(key, ">=", least) }
      : { start: inequalityShare(key, "<", least), end: inequalityShare(key, "<=", greatest) };
  // Only one side can start late, and only one end early, so the stronger evidence is believed.
  const believed = (key: KeyStatistics, own: MergeRange, other: MergeRange): MergeRange => {
    const nullsBefore = descending ? key.nullShare : 0;
    const start = probability((own.start > other.start ? own.start : 0) + nullsBefore);
    const end = probability((own.end < other.end ? own.end : 1) + nullsBefore);
    return start < end ? { start, end } : WHOLE;
  };
  const [ofOuter, ofInner] = [within(outer, innerEnds), within(inner, outerEnds)];
  return [believed(outer, ofOuter, ofInner), believed(inner, ofInner, ofOuter)];
}
