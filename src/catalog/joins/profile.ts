import { bisect } from "../../math/numbers.ts";
import { type Sample, sampledRows } from "../build.ts";
import { isUniqueOn, type StoredValue, type Table } from "../catalog.ts";
import type { EncodedColumn } from "../column-statistics.ts";
import { compareValues, isInteger, isNumber, isTemporal } from "../values.ts";
import { type ColumnName, columnNames, isPerson, rowNames } from "./names.ts";

/** The share of a key's rows that may repeat an earlier row's value. */
export const MOST_DUPLICATES = 0.02;
/** Below this many rows, a column is often unique by chance. */
const FEW_ROWS = 30;

export interface TableProfile {
  readonly position: number;
  readonly table: Table;
  readonly rowNames: readonly string[];
  readonly holdsPeople: boolean;
  /** The share of the rows that were sampled. */
  readonly sampled: number;
  /** Those whose type allows them to be keys. */
  readonly columns: readonly ColumnProfile[];
}

export interface ColumnProfile {
  readonly owner: TableProfile;
  readonly position: number;
  readonly name: ColumnName;
  /** Only columns of one kind can match. */
  readonly kind: "integer" | "text" | "date" | "timestamp";
  /** Left out where no value was seen. */
  readonly data?: ColumnData;
  /** In the sample, or by the statistics. 0 if unknown. */
  readonly distinct: number;
  /** Declared to be, or nearly so in the data. */
  readonly isUnique: boolean;
  readonly isDeclaredUnique: boolean;
  /** Whether some index leads with it. */
  readonly isIndexed: boolean;
  /** Whether it is unique by design, as far as can be told, and so may be a parent. */
  readonly isKey: boolean;
}

export interface ColumnData extends EncodedColumn {
  /** The code of the least value: 1 if there is a NULL. */
  readonly first: number;
  readonly least: StoredValue;
  readonly greatest: StoredValue;
}

export function profileTable(table: Table, sample: Sample | undefined, position: number): TableProfile {
  const count = sample ? sampledRows(sample) : 0;
  const sampled = sample && count > 0 ? Math.min(1, count / sample.rows) : 1;
  const columns: ColumnProfile[] = [];
  const rows = rowNames(table.name);
  const owner = { position, table, rowNames: rows, holdsPeople: rows.some(isPerson), sampled, columns };
  const names = columnNames(table.columns.map(({ name }) => name));

  for (const [j, column] of table.columns.entries()) {
    const data = dataOf(sample?.columns[j]);
    const kind = kindOf(table, j, data, names[j]);
    // A column that is NULL in every sampled row joins nothing.
    if (!kind || (count > 0 && !data)) continue;
    const name = names[j];
    const distinct = data ? data.values.length - data.first : column.unanalyzed ? 0 : column.distinct;
    const present = data ? count - data.first * data.counts[0] : table.rows * (1 - column.nullShare);
    const isDeclaredUnique = isUniqueOn(table, [j]);
    const isOwn = name.marker !== undefined && (name.stem === "" || owner.rowNames.includes(name.stem));
    // A sample shows a duplicate only if it holds both rows.
    const isUnique =
      isDeclaredUnique ||
      (distinct > 0 ? present - distinct <= MOST_DUPLICATES * sampled * present : isOwn && name.marker === "id");
    const isFilled = !data || present >= 0.9 * count;
    const isLikely = j === 0 || isOwn || (present >= FEW_ROWS && name.marker !== undefined);
    columns.push({
      owner,
      position: j,
      name,
      kind,
      data,
      distinct,
      isUnique,
      isDeclaredUnique,
      isIndexed: table.indexes.some((index) => index.columns[0] === column.name),
      isKey: isDeclaredUnique || (isUnique && isFilled && (isLikely || (kind === "text" && j === 1))),
    });
  }
  return owner;
}

function dataOf(column: EncodedColumn | undefined): ColumnData | undefined {
  const first = column?.values[0] === null ? 1 : 0;
  const [least, greatest] = [column?.values[first], column?.values.at(-1)];
  if (!column || least === undefined || least === null || greatest === undefined || greatest === null)
    return undefined;
  return { values: column.values, counts: column.counts, codes: column.codes, first, least, greatest };
}

function kindOf(
  table: Table,
  j: number,
  data: ColumnData | undefined,
  name: ColumnName,
): ColumnProfile["kind"] | undefined {
  const { type } = table.columns[j];
  if (isTemporal(type)) return type === "date" ? "date" : "timestamp";
  if (type === "text" || (type === "bytea" && name.marker)) return "text";
  if (!isNumber(type)) return undefined;
  // Data frames write an integer column that has gaps as 1.0, 2.0; Oracle's integers are numeric.
  const isWhole = data ? data.values.every((v) => v === null || Number.isInteger(v)) : type === "numeric";
  return isInteger(type) || isWhole ? "integer" : undefined;
}

/** A value's code, or −1. */
export function codeOf({ values, first }: ColumnData, value: StoredValue): number {
  const at = first + bisect(values.length - first, (i) => compareValues(values[first + i] ?? value, value) >= 0);
  return values[at] === value ? at : -1;
}

/** The share of the integers between its ends that a column holds. */
export const densityOf = ({ data, distinct, owner }: ColumnProfile): number =>
  data ? distinct / owner.sampled / (Number(data.greatest) - Number(data.least) + 1) : 1;

/** Whether it numbers its table's rows. Any two such columns overlap. */
export const isSerial = (column: ColumnProfile): boolean =>
  column.kind === "integer" && column.isKey && densityOf(column) > 0.9;
