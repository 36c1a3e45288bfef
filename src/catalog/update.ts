import { castDraft, produce } from "immer";
import { didYouMean, PlanlabError } from "../errors.ts";
import type { Box } from "../math/box.ts";
import { isKnownMethod, type MethodName } from "../synopses/registry.ts";
import type { Points } from "../synopses/synopsis.ts";
import { axisKindOf, dimensionOf } from "./axis.ts";
import { type Catalog, type Column, columnIndex, qualifiedName, type StoredSynopsis, type StoredValue, type Table } from "./catalog.ts";
import { encodeColumn } from "./column-statistics.ts";
import { parseValue } from "./parse-value.ts";
import { rtreeSize } from "./rtree-size.ts";
import { openSynopsis, packSynopsis, withPluginVersions } from "./stored-synopsis.ts";

/** A row by column name. Dates and timestamps are ISO text. A column that is left out is NULL. */
export type Row = Readonly<Record<string, string | number | bigint | boolean | null | undefined>>;

export interface RowChanges {
  readonly inserted?: readonly Row[];
  readonly deleted?: readonly Row[];
}

/** By its qualified name, or else by its bare one. */
function tablePosition(catalog: Catalog, name: string): number {
  const names = catalog.tables.map(qualifiedName);
  if (names.includes(name)) return names.indexOf(name);
  const [only, second] = catalog.tables.filter((table) => table.name === name);
  if (only && !second) return catalog.tables.indexOf(only);
  throw new PlanlabError(`the catalog has no table "${name}"`, didYouMean(name, names));
}

/** `read` gives the rows' values in one column of the synopsis. */
function pointsOf(
  table: Table,
  stored: StoredSynopsis,
  read: (column: Column, position: number) => readonly (StoredValue | null)[],
): Points {
  const dimensions = stored.columns.map((name, position) => {
    const column = table.columns[columnIndex(table, name)];
    return dimensionOf(column, encodeColumn(read(column, position)), axisKindOf(stored));
  });
  return { count: dimensions[0].codes.length, dimensions };
}

/**
 * The catalog after rows were inserted into a table or deleted from it, without a rebuild. Its size and its
 * DCT synopses follow. Column statistics and the other synopses keep their shares until the next `analyze`.
 */
export function applyRowChanges(catalog: Catalog, tableName: string, changes: RowChanges): Catalog {
  const position = tablePosition(catalog, tableName);
  const table = catalog.tables[position];
  const { inserted = [], deleted = [] } = changes;
  const rows = table.rows + inserted.length - deleted.length;
  if (rows < 0) throw new PlanlabError(`cannot delete ${deleted.length} rows: "${tableName}" has ${table.rows}`);
  const names = table.columns.map((column) => column.name);
  const unknown = [...inserted, ...deleted].flatMap(Object.keys).find((name) => !names.includes(name));
  if (unknown !== undefined) {
    throw new PlanlabError(`"${tableName}" has no column "${unknown}"`, didYouMean(unknown, names));
  }

  return produce(catalog, (draft) => {
    const changed = draft.tables[position];
    changed.rows = rows;
    for (const sized of [changed, ...changed.indexes]) {
      sized.pages = Math.max(1, Math.round((sized.pages * rows) / Math.max(1, table.rows)));
    }
    for (const rtree of changed.rtrees ?? []) {
      const growth = rows / Math.max(1, table.rows);
      rtree.rows = table.rows > 0 ? Math.round(rtree.rows * growth) : rows;
      const { leaves, fanout, height, pages } = rtreeSize(rtree.rows);
      // A server's leaves are whole pages, so a tree that has several keeps its own fanout.
      if (rtree.leaves === 1) Object.assign(rtree, { leaves, fanout, height, pages });
      else for (const part of ["leaves", "pages"] as const) rtree[part] = Math.max(1, Math.round(rtree[part] * growth));
    }
    table.synopses.forEach((stored, i) => {
      const points = (of: readonly Row[]) => pointsOf(table, stored, (column) => of.map((row) => cell(row, column)));
      const change = () => ({ rowsBefore: table.rows, inserted: points(inserted), deleted: points(deleted) });
      const bytes = isKnownMethod(stored.method) ? openSynopsis(stored).updated?.(change()) : undefined;
      if (bytes) Object.assign(changed.synopses[i], packSynopsis(bytes));
    });
  });
}

function cell(row: Row, { name, type }: Column): StoredValue | null {
  const given = Object.hasOwn(row, name) ? row[name] : null;
  if (given === null || given === undefined) return null;
  const value = parseValue(String(given), type);
  if (value === undefined) throw new PlanlabError(`"${given}" is not a valid ${type} for column "${name}"`);
  return typeof value === "bigint" ? Number(value) : value;
}

/** What a query returned from one table, in the columns of one of its synopses. */
export interface Observation {
  /** Its qualified name. */
  readonly table: string;
  /** The synopsis's position among the table's. */
  readonly synopsis: number;
  /** The query, on the synopsis's axes. */
  readonly boxes: readonly Box[];
  /** The rows returned, or a sample of them. */
  readonly rows: readonly (readonly (StoredValue | null)[])[];
  /** The share of the table that one of `rows` stands for. */
  readonly weight: number;
}

export function applyObservation(catalog: Catalog, observation: Observation): Catalog {
  const { synopsis, boxes, rows, weight } = observation;
  const position = tablePosition(catalog, observation.table);
  const table = catalog.tables[position];
  const stored = table.synopses[synopsis];
  const points = pointsOf(table, stored, (_, j) => rows.map((row) => row[j]));
  const bytes = openSynopsis(stored).refined?.({ boxes, points, weight });
  return produce(catalog, (draft) => {
    if (bytes) Object.assign(draft.tables[position].synopses[synopsis], packSynopsis(bytes));
  });
}

/** The catalog with a method's synopses, given for each table in order, in place of any that it had. */
export function addMethod(catalog: Catalog, method: MethodName, built: readonly StoredSynopsis[][]): Catalog {
  return produce(withPluginVersions(catalog, [method]), (draft) => {
    if (!draft.methods.includes(method)) draft.methods.push(method);
    if (draft.calibrations) draft.calibrations = draft.calibrations.filter(({ estimator }) => estimator !== method);
    draft.tables.forEach((table, i) => {
      table.synopses = [...table.synopses.filter((stored) => stored.method !== method), ...castDraft(built[i])];
    });
  });
}
