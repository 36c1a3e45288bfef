// Conditions on an excluded column, of which only the NULLs and the number of values are known.
import { complement, type Range, type ValueSet, wholeNumbersIn } from "../../catalog/value-set.ts";
import { compareValues, isInteger } from "../../catalog/values.ts";
import { clamp, product, sum } from "../../math/numbers.ts";
import { collect, distinctExpressions, type Expression, keyOf } from "../../sql/expression.ts";
import { isEvaluable } from "../../sql/functions/properties.ts";
import { columnOf, type Query } from "../../sql/query.ts";
import { valueSetOf } from "../../sql/regions.ts";
import { DEFAULTS } from "../key-statistics.ts";
import type { Share } from "./selectivity.ts";
import { tryEvaluate, type Values } from "./values.ts";

/** A sample's count of distinct values is rough. */
const NEARLY_UNIQUE = 0.95;
/** However many values a list has, the column may hold others. */
const MOST_LISTED = 0.9;

export const readsExcluded = (root: Expression, query: Query): boolean =>
  collect(root, "column").some((column) => columnOf(query, column).excluded);

/** Of the rows that are not NULL. Even a column's only value need not be the one that is asked for. */
export const oneValueShare = ({ distinct }: Values): number => 1 / Math.max(2, distinct);

/** Otherwise one value may be far more common than another. */
export const isNearlyUnique = ({ distinct, rows, nullShare }: Values): boolean =>
  distinct >= NEARLY_UNIQUE * rows * (1 - nullShare);

/** The most values that a range can hold. Whole numbers must have closed bounds. */
function sizeOf({ from, to }: Range, isWhole: boolean): number {
  if (!from || !to) return Infinity;
  if (compareValues(from.value, to.value) === 0) return 1;
  return isWhole ? Math.max(1, Number(to.value) - Number(from.value) + 1) : Infinity;
}

/** Of the rows that are not NULL. Each end of a range passes the default share. */
function shareOfSet(set: ValueSet, values: Values, isWhole: boolean): Share {
  const { ranges } = isWhole ? wholeNumbersIn(set) : set;
  if (ranges.length > 0 && !ranges[0].from && !ranges[ranges.length - 1].to) {
    const { share, isGuess } = shareOfSet(complement(set), values, isWhole);
    return { share: 1 - share, isGuess };
  }
  const each = oneValueShare(values);
  const sizes = ranges.map((range) => sizeOf(range, isWhole));
  const shares = ranges.map(({ from, to }, i) =>
    clamp(DEFAULTS.inequality ** (from && to ? 2 : 1), each, sizes[i] * each),
  );
  return {
    share: Math.min(MOST_LISTED, sum(shares)),
    isGuess: sizes.some((size) => size > 1 || !isNearlyUnique(values)),
  };
}

/** Of a condition that reads that column alone. `guess` gives the default for a test, from that for an equality. */
export function excludedShare(
  condition: Expression,
  values: Values,
  guess: (test: Expression, equality: number) => number,
): Share {
  const ofValues = (test: Expression): Share => {
    // A prefix is a range, but a far narrower one than the default.
    const simple = collect(test, "like").length > 0 ? undefined : valueSetOf(test);
    if (simple) return shareOfSet(simple.set, values, isInteger(simple.column.type));
    const parts = () => test.args.map((arg) => ofValues(arg).share);
    if (test.kind === "and") return { share: product(parts()), isGuess: true };
    if (test.kind === "or") return { share: 1 - product(parts().map((share) => 1 - share)), isGuess: true };
    if (test.kind === "not") return { share: 1 - parts()[0], isGuess: true };
    const each = oneValueShare(values);
    return { share: Math.max(each, guess(test, each)), isGuess: true };
  };
  const { share, isGuess } = ofValues(condition);
  const ofNulls = values.nullShare * Number(tryEvaluate(condition, null) === 1);
  return { share: ofNulls + (1 - values.nullShare) * share, isGuess };
}

/** The filters, with those on one excluded column made into one, so that its NULLs are taken away only once. */
export function byExcludedColumn(filters: readonly Expression[], query: Query): readonly Expression[] {
  if (filters.length < 2) return filters;
  const groups = new Map<number | string, Expression[]>();
  for (const [i, filter] of filters.entries()) {
    const [column, other] = distinctExpressions(collect(filter, "column"));
    const key =
      column && !other && columnOf(query, column).excluded && isEvaluable(filter) ? keyOf(column) : i;
    groups.set(key, [...(groups.get(key) ?? []), filter]);
  }
  return [...groups.values()].map((args) =>
    args.length > 1 ? { kind: "and", type: "boolean", args } : args[0],
  );
}
