// One column's statistics in a scaled table.
import { type Column, isUniqueOn, otherValues, type StoredValue, type Table } from "../../catalog/catalog.ts";
import { compareValues } from "../../catalog/values.ts";
import { bisect, clamp, range, sum } from "../../math/numbers.ts";

interface Weighted {
  readonly value: StoredValue;
  readonly share: number;
}

/** As many as ANALYZE keeps by default. */
const BOUNDS = 101;

const ROUNDING = 1e-6;

/** The table grows by `factor`, while each of the column's values becomes `copies` values. */
export function scaledColumn(table: Table, position: number, factor: number, copies: number): Column {
  const [column, { rows }, isUnique] = [table.columns[position], table, isUniqueOn(table, [position])];
  const density = factor / copies;
  if (copies === 1 && (density === 1 || (density > 1 && !isUnique))) return column;
  if (column.unanalyzed) return { ...column, copies };

  /** The chance that one copy of a value gets any of its rows. */
  const presence = (share: number) => (density >= 1 ? 1 : 1 - (1 - density) ** Math.max(1, share * rows));
  const listed = column.commonValues.map((value, i) => ({ value, share: column.commonShares[i] }));
  const staysCommon = ({ share }: Weighted) => density >= 1 || share * rows * density >= 1;
  const [common, faded] = [listed.filter(staysCommon), listed.filter((entry) => !staysCommon(entry))];
  const others = otherValues(column);
  const uncommon =
    sum(faded.map(({ share }) => presence(share))) +
    others.distinct * presence(others.share / others.distinct || 0);
  const present = Math.ceil(rows * factor * (1 - column.nullShare) - ROUNDING);
  const bounds = column.histogram.map((value) => ({ value, share: others.share / column.histogram.length }));
  return {
    ...column,
    distinct: isUnique
      ? present
      : Math.min(present, Math.ceil(copies * (common.length + uncommon) - ROUNDING)),
    commonValues: common.map(({ value }) => value),
    commonShares: common.map(({ share }) => share),
    histogram: faded.length > 0 ? histogramOf([...bounds, ...faded]) : column.histogram,
    copies,
    unscaled: column,
  };
}

function histogramOf(values: readonly Weighted[]): StoredValue[] {
  const sorted = values.toSorted((a, b) => compareValues(a.value, b.value));
  let total = 0;
  const reached = sorted.map(({ share }) => (total += share));
  const count = clamp(sorted.length, 2, BOUNDS);
  return range(count).map(
    (bound) => sorted[bisect(sorted.length - 1, (i) => reached[i] >= (total * bound) / (count - 1))].value,
  );
}
