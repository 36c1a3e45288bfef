import { type Column, columnIndex, isUniqueOn, type Table } from "../../catalog/catalog.ts";
import { openSketch, type Sketch } from "../../catalog/sketch/sketch.ts";
import { sum } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Query } from "../../sql/query.ts";
import { unscaledTable } from "../growth.ts";

/** A key of a table's sketch, with its columns by position. */
export interface Key {
  readonly position: number;
  readonly domain: number;
  readonly columns: readonly number[];
  /** As declared, or nearly so in the data. */
  readonly isUnique: boolean;
}

/** A relation that is a table with a sketch. */
export interface Sketched {
  /** Before any scaling. All that is counted on the sketch is of this table. */
  readonly table: Table;
  readonly sketch: Sketch;
  /** The most telling first: those of more columns, and then as the sketch has them. */
  readonly keys: readonly Key[];
  /** The table's rows that `analyze` read. */
  readonly read: number;
}

const known = new WeakMap<Table, Sketched>();

export function sketchedOf(query: Query, relation: number): Sketched | undefined {
  const { table: current, source } = query.relations[relation];
  const table = unscaledTable(current);
  const sketch = source || table.rows === 0 ? undefined : openSketch(table);
  if (!sketch) return undefined;
  return remember(known, table, () => {
    const keys = (table.sketch?.keys ?? []).map(({ columns: names, domain }, position) => {
      const columns = names.map((name) => columnIndex(table, name));
      const looksUnique = ({ distinct, nullShare }: Column) =>
        distinct >= 0.98 * (1 - nullShare) * table.rows;
      return {
        position,
        domain,
        columns,
        isUnique: isUniqueOn(table, columns) || columns.some((j) => looksUnique(table.columns[j])),
      };
    });
    const column = table.columns.findIndex((_, j) => sketch.marks(j));
    const read = column < 0 ? sketch.rows : sum(sketch.marks(column)?.rows ?? []);
    return { table, sketch, read, keys: keys.toSorted((a, b) => b.columns.length - a.columns.length) };
  });
}
