// The share of rows in which an expression compares in some way with one value.
import { type Account, calc, noted } from "../account/account.ts";
import type { Column, StoredValue } from "../../catalog/catalog.ts";
import { clamp, sum } from "../../math/numbers.ts";
import { DEFAULTS, type KeyStatistics } from "../key-statistics.ts";
import { histogramShare, type Inequality, satisfies } from "./histogram.ts";

export const probability = (share: number): number => clamp(share, 0, 1);

/** The rows that the histogram stands for. */
const uncommonShare = ({ nullShare, commonShares }: Column): number => 1 - nullShare - sum(commonShares);

export const isAllCommon = (column: Column): boolean => uncommonShare(column) < 1e-12;

/** The share of the rows that hold a common value which passes. */
function commonShareWhere(column: Column, passes: (value: StoredValue) => boolean): number {
  let share = 0;
  for (let i = 0; i < column.commonValues.length; i++)
    if (passes(column.commonValues[i])) share += column.commonShares[i];
  return share;
}

/** With no `value`, it is one that is not known until the query runs, and is taken to be an average one. */
export function equalShare(key: KeyStatistics, value?: StoredValue, account?: Account): number {
  const { column, distinct } = key;
  if (key.isUnique && key.tableRows >= 1) {
    account?.step("unique key: 1 / the table's rows", calc`1 / ${key.tableRows}`, 1 / key.tableRows);
    return 1 / key.tableRows;
  }
  if (!column) {
    account?.step("no statistics: 1 / the distinct values assumed", calc`1 / ${distinct}`, 1 / distinct);
    return 1 / distinct;
  }
  const { commonValues, commonShares, copies = 1 } = column;
  if (value === undefined) {
    const average = (1 - key.nullShare) / distinct;
    const share = Math.min(average, (commonShares[0] ?? copies) / copies);
    account
      ?.step(
        "value not known yet, so an average one: (1 − null share) / distinct values",
        calc`(1 − ${key.nullShare}) / ${distinct}`,
        average,
      )
      .limit("at most the commonest value's share", share);
    return share;
  }
  const common = commonValues.indexOf(value);
  if (common >= 0)
    return noted(
      account,
      "common value: its share in the statistics",
      Math.min(1, commonShares[common] / copies),
    );
  const rest = probability(uncommonShare(column));
  const others = Math.max(1, distinct - commonValues.length * copies);
  const share = Math.min(rest / others, (commonShares.at(-1) ?? copies) / copies);
  account
    ?.step(
      "not a common value: the share of rows that are neither common nor NULL / their distinct values",
      calc`${rest} / ${others}`,
      rest / others,
    )
    .limit("at most the rarest common value's share", share);
  return share;
}

export function inequalityShare(
  key: KeyStatistics,
  operator: Inequality,
  value: StoredValue,
  account?: Account,
): number {
  const { column } = key;
  if (!column) return noted(account, "no statistics: the default for an inequality", DEFAULTS.inequality);
  if (column.excluded) return ofExcluded(DEFAULTS.inequality, column, account);
  const ofOthers = histogramShare(column, key.distinct, operator, value, account) ?? 0.5;
  return withCommonValues(column, ofOthers, (common) => satisfies(common, operator, value), account);
}

/** A default, for a column whose values were left out of the catalog. */
export function ofExcluded(guess: number, { nullShare }: Column, account?: Account): number {
  const share = guess * (1 - nullShare);
  account?.step(
    "excluded column: the default × (1 − null share)",
    calc`${guess} × (1 − ${nullShare})`,
    share,
  );
  return share;
}

/** The share of all rows that pass, if `ofOthers` of the histogram's do. */
export function withCommonValues(
  column: Column,
  ofOthers: number,
  passes: (value: StoredValue) => boolean,
  account?: Account,
): number {
  const uncommon = uncommonShare(column);
  const common = commonShareWhere(column, passes);
  const share = probability(uncommon * ofOthers + common);
  if (isAllCommon(column))
    account?.fact("all values are common ones: the shares of those that pass, summed", share);
  else if (uncommon < 1)
    account?.step(
      "passing share of the rest × the rest (neither common nor NULL) + common values that pass",
      calc`${ofOthers} × ${uncommon} + ${common}`,
      share,
    );
  else if (account?.value !== share) account?.fact("no histogram: the default", share);
  return share;
}
