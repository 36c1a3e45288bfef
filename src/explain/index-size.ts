// The size of an index that was never built, from the table's statistics alone.
import {
  type Column,
  columnIndex,
  type Index,
  type IndexSchema,
  isUniqueOn,
  otherValues,
  type StoredValue,
  type Table,
} from "../catalog/catalog.ts";
import { layoutOf } from "../catalog/declared-types.ts";
import { valueWidth } from "../catalog/row-widths.ts";
import { btreeSize, deduplicatedShare, type SizedColumn } from "../catalog/storage.ts";
import { PlanlabError } from "../errors.ts";
import { range, sum } from "../math/numbers.ts";
import { DEFAULT_SEED, Random } from "../math/random.ts";
import { evaluate } from "../sql/evaluate.ts";
import { collect, type Expression } from "../sql/expression.ts";

const SAMPLE_ROWS = 500;
/** What the planner takes a column with no statistics to hold. */
const DEFAULT_DISTINCT = 200;

/** Equally frequent keys: how many, and the share of the table's rows that they hold together. */
interface Group {
  readonly keys: number;
  readonly share: number;
}

/** A group of one column, with examples of its values. */
type Values = Group & { readonly examples: readonly (StoredValue | null)[] };

/** A column's values, without those that a partial index's conditions on it alone turn away. */
function valuesOf(table: Table, position: number, conditions: readonly Expression[]): Values[] {
  const column = table.columns[position];
  if (column.unanalyzed) return [{ keys: DEFAULT_DISTINCT, share: 1, examples: [] }];
  const others = otherValues(column);
  const all = [
    { keys: 1, share: column.nullShare, examples: [null] },
    ...column.commonValues.map((value, i) => ({
      keys: column.copies ?? 1,
      share: column.commonShares[i],
      examples: [value],
    })),
    { keys: others.distinct, share: others.share, examples: column.histogram },
  ].filter(({ share }) => share > 0);
  const own = conditions.filter((condition) =>
    collect(condition, "column").every((read) => read.column === position),
  );
  const kept = all.flatMap((group) => {
    const examples = group.examples.filter((value) => own.every((condition) => passes(condition, value)));
    const part = group.examples.length > 0 ? examples.length / group.examples.length : 1;
    return part > 0 ? { keys: Math.max(1, group.keys * part), share: group.share * part, examples } : [];
  });
  return kept.length > 0 ? kept : [{ keys: 1, share: 1, examples: [] }];
}

function passes(condition: Expression, value: StoredValue | null): boolean {
  try {
    return evaluate(condition, value) === 1;
  } catch (error) {
    if (error instanceof PlanlabError) return false;
    throw error;
  }
}

/** Entries are padded to 8 bytes, so the spread of widths counts as well as their mean. */
function sampleWidths(column: Column, groups: readonly Values[]): SizedColumn {
  const random = new Random(DEFAULT_SEED, column.name);
  const layout = layoutOf(column);
  const varies = ["text", "character varying", "numeric"].includes(layout.name);
  const total = sum(groups.map(({ share }) => share));
  const widths = random.strata(SAMPLE_ROWS).map((draw) => {
    let left = draw * total;
    const { examples } = groups.find(({ share }) => (left -= share) < 0) ?? groups[0];
    const value = examples.at(random.below(examples.length));
    return value === null
      ? 0
      : value !== undefined && varies
        ? valueWidth(layout, value)
        : Math.max(1, column.width);
  });
  return { ...column, codes: Uint32Array.from(range(SAMPLE_ROWS)), widths };
}

/** A table's columns as a sample of rows would have them, if they were independent. */
export const sampledColumns = (table: Table): SizedColumn[] =>
  table.columns.map((column, position) => sampleWidths(column, valuesOf(table, position, [])));

/** The keys of two independent columns. Groups of about the same frequency are merged, to keep them few. */
function combined(left: readonly Group[], right: readonly Group[]): Group[] {
  const merged = new Map<number, Group>();
  for (const a of left) {
    for (const b of right) {
      const [keys, share] = [a.keys * b.keys, a.share * b.share];
      const band = Math.round(2 * Math.log2(share / keys));
      const known = merged.get(band) ?? { keys: 0, share: 0 };
      merged.set(band, { keys: known.keys + keys, share: known.share + share });
    }
  }
  return [...merged.values()];
}

/** `rows` is how many pass `conditions`, which are a partial index's. */
export function indexSize(
  table: Table,
  index: IndexSchema,
  rows: number,
  conditions: readonly Expression[],
): Pick<Index, "pages" | "height"> {
  const positions = [...index.columns, ...(index.included ?? [])].map((name) => columnIndex(table, name));
  const values = positions.map((position) => valuesOf(table, position, conditions));
  const sized = positions.map((position, i) => sampleWidths(table.columns[position], values[i]));
  // PostgreSQL stores equal keys once, but not when it builds a unique index or one with INCLUDE.
  if (rows === 0 || index.unique || index.included || isUniqueOn(table, positions))
    return btreeSize(sized, rows, rows);

  const groups = values.slice(1).reduce<readonly Group[]>(combined, values[0]);
  const total = sum(groups.map(({ share }) => share));
  const shareWith = deduplicatedShare(sized);
  const entries = groups.map(({ keys, share }) => {
    const held = (rows * share) / total;
    // One column's values are known to occur, unless thinned out. Combinations occur by chance.
    const absent =
      values.length > 1
        ? -held / keys
        : Math.max(1, (table.rows * share) / keys) * Math.log1p(-Math.min(1, rows / (table.rows * total)));
    const present = -keys * Math.expm1(absent);
    return held * shareWith(held / present);
  });
  // As many different keys as would take the same room.
  return btreeSize(sized, sum(entries), sum(entries));
}
