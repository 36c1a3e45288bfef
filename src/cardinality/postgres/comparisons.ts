// The share of rows in which an expression compares in some way with one value.
import type { Column, StoredValue } from "../../catalog/catalog.ts";
import { clamp, sum } from "../../math/numbers.ts";
import { DEFAULTS, type KeyStatistics } from "../key-statistics.ts";
import { histogramShare, type Inequality, satisfies } from "./histogram.ts";

export const probability = (share: number): number => clamp(share, 0, 1);

/** The rows that the histogram stands for. */
export const uncommonShare = ({ nullShare, commonShares }: Column): number =>
  1 - nullShare - sum(commonShares);

/** The share of the rows that hold a common value which passes. */
export function commonShareWhere(column: Column, passes: (value: StoredValue) => boolean): number {
  let share = 0;
  for (let i = 0; i < column.commonValues.length; i++)
    if (passes(column.commonValues[i])) share += column.commonShares[i];
  return share;
}

/** With no `value`, it is one that is not known until the query runs, and is taken to be an average one. */
export function equalShare(key: KeyStatistics, value?: StoredValue): number {
  const { column, distinct } = key;
  if (key.isUnique && key.tableRows >= 1) return 1 / key.tableRows;
  if (!column) return 1 / distinct;
  const { commonValues, commonShares, copies = 1 } = column;
  if (value === undefined)
    return Math.min((1 - key.nullShare) / distinct, (commonShares[0] ?? copies) / copies);
  const common = commonValues.indexOf(value);
  if (common >= 0) return Math.min(1, commonShares[common] / copies);
  const each = probability(uncommonShare(column)) / Math.max(1, distinct - commonValues.length * copies);
  return Math.min(each, (commonShares.at(-1) ?? copies) / copies);
}

export function inequalityShare(key: KeyStatistics, operator: Inequality, value: StoredValue): number {
  const { column } = key;
  if (!column) return DEFAULTS.inequality;
  if (column.excluded) return DEFAULTS.inequality * (1 - column.nullShare);
  const ofOthers = histogramShare(column, key.distinct, operator, value) ?? 0.5;
  return probability(
    uncommonShare(column) * ofOthers +
      commonShareWhere(column, (common) => satisfies(common, operator, value)),
  );
}
