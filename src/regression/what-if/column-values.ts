// What is known of a column's values after a migration has filled it or changed its type.
import { type Column, type ColumnSchema, otherValues, type StoredValue } from "../../catalog/catalog.ts";
import { defaultWidth, layoutOf } from "../../catalog/declared-types.ts";
import { valueWidth } from "../../catalog/row-widths.ts";
import { unanalyzedColumn } from "../../catalog/unanalyzed.ts";
import { compareValues, isInteger, isNumber, isTemporal, type SqlType } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import { mean } from "../../math/numbers.ts";
import { convert } from "../../sql/arithmetic.ts";

export interface Values {
  /** Their type and statistics. Its name and NOT NULL do not count. */
  readonly column: Column;
  /** The column of the analyzed table that has the same value in every row, if one does. */
  readonly position?: number;
}

export const unknownValues = (column: ColumnSchema): Values => ({
  column: unanalyzedColumn(typeOf(column), defaultWidth(column)),
});

/** Without any statistics that it may carry. */
export const typeOf = ({
  name,
  type,
  notNull,
  zoned,
  irregular,
  declared,
  collated,
}: ColumnSchema): ColumnSchema => ({
  name,
  type,
  notNull,
  ...(zoned && { zoned }),
  ...(irregular && { irregular }),
  ...(declared !== undefined && { declared }),
  ...(collated && { collated }),
});

export function withType(column: Column, schema: ColumnSchema): Column {
  const {
    zoned: _zoned,
    irregular: _irregular,
    declared: _declared,
    collated: _collated,
    ...statistics
  } = column;
  return { ...statistics, ...typeOf(schema) };
}

export function constantValues(value: StoredValue | null, type: SqlType): Values {
  const schema = { name: "", type, notNull: false };
  const commonValues = value === null ? [] : [value];
  const column = {
    ...schema,
    nullShare: 1 - commonValues.length,
    distinct: commonValues.length,
    width: value === null ? defaultWidth(schema) : valueWidth(layoutOf(schema), value),
    correlation: commonValues.length,
    commonValues,
    commonShares: commonValues.map(() => 1),
    histogram: [],
  };
  return { column };
}

/** Equal ones as one, and the most common first. */
function commonOf(values: readonly StoredValue[], shares: readonly number[]) {
  const merged = new Map<StoredValue, number>();
  values.forEach((value, i) => merged.set(value, Math.min(1, (merged.get(value) ?? 0) + shares[i])));
  const sorted = [...merged].toSorted(([, a], [, b]) => b - a);
  return { commonValues: sorted.map(([value]) => value), commonShares: sorted.map(([, share]) => share) };
}

const isCastable = (from: SqlType, to: SqlType): boolean =>
  (from === "text" && to !== "bytea") ||
  (to === "text" && from !== "bytea") ||
  (isTemporal(from) === isTemporal(to) && from !== "bytea" && to !== "bytea");

/** Whether values that differ may come out equal. */
const isLossy = (from: SqlType, to: SqlType): boolean =>
  to === "boolean" || (from === "timestamp" && to === "date") || (isNumber(from) && isInteger(to));

/** After a cast to another column's type. */
export function converted(values: Values, to: ColumnSchema): Values {
  const { column: from } = values;
  const isSame =
    from.type === to.type ||
    (isNumber(from.type) && isNumber(to.type) && (isInteger(from.type) || !isInteger(to.type)));
  const column = isSame ? withType(from, to) : recast(from, to);
  if (!column) return unknownValues(to);
  const [before, layout] = [layoutOf(from), layoutOf(to)];
  const examples = [...column.commonValues, ...column.histogram];
  const isStoredAlike =
    from.type === to.type &&
    before.length === layout.length &&
    !from.unanalyzed &&
    layout.name !== "character";
  const measured =
    examples.length > 0
      ? Math.round(mean(examples.map((value) => valueWidth(layout, value))))
      : defaultWidth(to);
  const isUnchanged = from.type === to.type && from.declared === to.declared;
  const width = isUnchanged || (isStoredAlike && from.nullShare < 1) ? from.width : measured;
  return { column: { ...column, name: from.name, width }, position: isSame ? values.position : undefined };
}

/** The whole numbers, or the days, from the first bound to the last. */
function stepsOver(bounds: readonly StoredValue[]): number {
  const [low, high] = [bounds[0], bounds[bounds.length - 1]].map((bound) =>
    typeof bound === "number" ? bound : Date.parse(bound) / 86_400_000,
  );
  return high - low + 1 || Infinity;
}

function recast(column: Column, to: ColumnSchema): Column | undefined {
  const { extremes: _, ...from } = column;
  if (from.unanalyzed) return undefined;
  if (from.nullShare === 1) return withType(from, to);
  const merges = isLossy(from.type, to.type) && otherValues(from).share > 0;
  if (!isCastable(from.type, to.type) || (merges && (to.type === "boolean" || from.histogram.length === 0)))
    return undefined;
  const cast = (value: StoredValue): StoredValue => {
    const result = convert(value, from.type, to.type);
    return typeof result === "bigint" ? Number(result) : result;
  };
  try {
    const common = commonOf(from.commonValues.map(cast), from.commonShares);
    const keepsOrder =
      isTemporal(from.type) || (from.type !== "text" && to.type !== "text") || from.distinct === 1;
    // Bounds in another order are still an even sample of the values.
    const histogram = from.histogram.map(cast).toSorted(compareValues);
    const others = from.distinct - from.commonValues.length;
    return {
      ...withType(from, to),
      ...common,
      distinct: (merges ? Math.min(others, stepsOver(histogram)) : others) + common.commonValues.length,
      correlation: keepsOrder ? from.correlation : 0,
      histogram,
    };
  } catch (error) {
    if (error instanceof PlanlabError) return undefined;
    throw error;
  }
}

/** `coalesce(values, fill)`, both of one type. */
export function filled(values: Values, fill: Values): Values {
  const { column } = values;
  if (column.unanalyzed || column.nullShare === 0 || fill.column.nullShare === 1) return values;
  if (column.nullShare === 1) return fill;
  if (fill.column.commonShares[0] !== 1) return unknownValues(column);
  if (column.excluded) return { column: { ...column, nullShare: 0 } };
  const { extremes: _, commonValues, commonShares, nullShare, ...rest } = column;
  const common = commonOf([...commonValues, ...fill.column.commonValues], [...commonShares, nullShare]);
  const distinct = column.distinct + common.commonValues.length - commonValues.length;
  const width = Math.round(column.width * (1 - nullShare) + fill.column.width * nullShare);
  return { column: { ...rest, ...common, nullShare: 0, distinct, width } };
}
