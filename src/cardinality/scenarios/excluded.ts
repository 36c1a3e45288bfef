// Conditions on an excluded column, of which only the NULLs and the number of values are known.
import { complement, countValues, type ValueSet } from "../../catalog/value-set.ts";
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

/** Of the rows that are not NULL. Each end of a range passes the default share. */
function shareOfSet({ ranges }: ValueSet, values: Values): Share {
  const each = oneValueShare(values);
  const [listed, unlisted] = [{ ranges, hasNull: false }, complement({ ranges, hasNull: true })].map(
    countValues,
  );
  const count = listed ?? unlisted;
  if (count !== undefined) {
    const share = Math.min(MOST_LISTED, count * each);
    return { share: listed === undefined ? 1 - share : share, isGuess: count > 0 && !isNearlyUnique(values) };
  }
  const shares = ranges.map((range) =>
    countValues({ ranges: [range], hasNull: false })
      ? each
      : DEFAULTS.inequality ** (Number(!!range.from) + Number(!!range.to)),
  );
  return { share: clamp(sum(shares), each, MOST_LISTED), isGuess: true };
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
    if (simple) return shareOfSet(simple.set, values);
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
