import type { MethodName } from "../synopses/registry.ts";
import type { Mapping } from "../synopses/synopsis.ts";
import type { Calibration } from "./calibration.ts";
import type { SqlType } from "./values.ts";

export const CATALOG_VERSION = 5;

/** A value as statistics hold it. Integers past 2^53 are rounded, which an estimate can bear. */
export type StoredValue = number | string;

/** All that planning knows of a database. It is immutable: every change makes a new one. */
export interface Catalog {
  readonly format: "planlab-catalog";
  readonly version: typeof CATALOG_VERSION;
  readonly seed: number;
  /** The synopses that were asked for. A table that has no use for one has none. */
  readonly methods: readonly MethodName[];
  readonly tables: readonly Table[];
  readonly views?: readonly View[];
  /** The source server's planner settings, as `SET` takes them. They replace the defaults. */
  readonly settings?: Readonly<Record<string, string>>;
  /** The schemas in which a bare name is looked for, in order. Left out, it is `public`. */
  readonly searchPath?: readonly string[];
  /** Set if it was built for `auto`. Without it, `auto` is the first of `methods`. */
  readonly auto?: true;
  /** One for each estimator whose error was measured. */
  readonly calibrations?: readonly Calibration[];
  /** For each estimator that a plugin added, a digest of the module that built its synopses. */
  readonly plugins?: Readonly<Record<string, string>>;
  /** What was kept out of it, which `analyze` keeps out again when it replaces the file. */
  readonly exclusions?: readonly Exclusion[];
  /** Those that its database had run, if it was built with a folder of them. */
  readonly migrations?: readonly RunMigration[];
}

export interface RunMigration {
  /** Its path within the folder. */
  readonly name: string;
  readonly digest: string;
}

export interface Exclusion {
  /** As it was given: `table.column`, `table.*` or a bare name. */
  readonly name: string;
  /** Those that it names, and those that hold their values, each as `table.column` or `schema.table.column`. */
  readonly columns: readonly string[];
}

export interface View {
  readonly name: string;
  readonly schema?: string;
  /** Names for the first outputs, where the definition lists them. */
  readonly columns?: readonly string[];
  /** Its SELECT. */
  readonly sql: string;
}

export interface ColumnSchema {
  readonly name: string;
  readonly type: SqlType;
  readonly notNull: boolean;
  /** Set for a timestamp that was converted to UTC, as a literal compared with it must be. */
  readonly zoned?: true;
  /** Set where the database holds values that must be converted, or compared otherwise, when read. */
  readonly irregular?: true;
  /** The type as PostgreSQL names it, where `type` only stands in for it: `real`, `uuid`, `numeric(10,2)`. */
  readonly declared?: string;
  /** Set for text that the database does not order by code point: by a collation, say, or as an enum. */
  readonly collated?: true;
}

export interface IndexSchema {
  readonly name: string;
  readonly columns: readonly string[];
  /** For each column. */
  readonly descending: readonly boolean[];
  /** For each column, if any is `DESC NULLS LAST` or `ASC NULLS FIRST`. */
  readonly movesNulls?: readonly boolean[];
  /** Whether a PRIMARY KEY or UNIQUE constraint owns it, where the source tells. */
  readonly constraint?: boolean;
  readonly unique: boolean;
  readonly primary: boolean;
  /** SQLite's name for it, where that differs; null if it is the table's own b-tree. */
  readonly engineName?: string | null;
  /** Columns that are stored but cannot be searched. */
  readonly included?: readonly string[];
  /** A partial index's WHERE, as SQL over the table's bare column names. */
  readonly predicate?: string;
  /** Set where SQLite itself holds only the rows of `predicate`. An index that `load` wrote holds them all. */
  readonly enginePartial?: true;
  /** Set for an index that the database does not have. Never stored. */
  readonly hypothetical?: true;
  /** Set for an index that no plan may scan. Never stored. */
  readonly hidden?: true;
}

/** The columns that are a point's coordinates. */
export type ColumnPair = readonly [string, string];

/** An index on `point(x, y)`. It leaves out the rows in which either is NULL. */
export interface RTreeSchema {
  readonly name: string;
  readonly columns: ColumnPair;
  /** SQLite's name for it, where that differs. */
  readonly engineName?: string;
  /** Set for an index that the database does not have. Never stored. */
  readonly hypothetical?: true;
  /** Set for an index that no plan may scan. Never stored. */
  readonly hidden?: true;
}

export interface ForeignKey {
  /** Where the source tells. */
  readonly name?: string;
  readonly columns: readonly string[];
  readonly table: string;
  readonly schema?: string;
  readonly references: readonly string[];
}

export interface TableSchema {
  readonly name: string;
  /** Left out for `public`. */
  readonly schema?: string;
  /** SQLite's name for it, where that differs: SQLite has no schemas. */
  readonly engineName?: string;
  readonly columns: readonly ColumnSchema[];
  /** B-trees. */
  readonly indexes: readonly IndexSchema[];
  readonly foreignKeys: readonly ForeignKey[];
}

/** What `pg_stats` holds. Shares are of all the table's rows. */
export interface ColumnStatistics {
  readonly nullShare: number;
  /** Values other than NULL. */
  readonly distinct: number;
  /** Mean bytes of a value. */
  readonly width: number;
  /** Between the order of the values and the order of the rows, from −1 to 1. */
  readonly correlation: number;
  /** Most common first. */
  readonly commonValues: readonly StoredValue[];
  readonly commonShares: readonly number[];
  /** Bounds that divide the other values into buckets of equal share. */
  readonly histogram: readonly StoredValue[];
  /** The least and greatest value, where an index leads with the column and so shows them to the planner. */
  readonly extremes?: readonly [StoredValue, StoredValue];
  /** Set where nothing is known of the values, so that defaults apply. Only `width` then means anything. */
  readonly unanalyzed?: true;
  /** In a scaled table, how many values each has become. A common value's share is that of all its copies. Never stored. */
  readonly copies?: number;
  /** Set where no value may be stored. Only `nullShare`, `distinct` and `width` are, and no synopsis has it. */
  readonly excluded?: true;
}

export interface Column extends ColumnSchema, ColumnStatistics {
  /** As it was before its table was scaled, which is how synopses know it. Never stored. */
  readonly unscaled?: Column;
}

export interface Index extends IndexSchema {
  readonly pages: number;
  /** Levels above the leaves. */
  readonly height: number;
  /** Entries in a partial index. */
  readonly rows?: number;
}

export interface RTreeSize {
  /** Entries. */
  readonly rows: number;
  /** Of the tree in which accesses are counted. A leaf of SQLite's is much smaller than a page. */
  readonly leaves: number;
  /** Mean entries in a leaf. */
  readonly fanout: number;
  /** Levels above the leaves. */
  readonly height: number;
  /** Of 8 kB, as a GiST index. */
  readonly pages: number;
}

export interface RTree extends RTreeSchema, RTreeSize {}

/** The Power-method's local laws for the points of two columns, in those columns' own units. */
export interface StoredAnchors {
  readonly columns: ColumnPair;
  /** Of the table's rows, those that have both coordinates. */
  readonly share: number;
  /** In base64. */
  readonly data: string;
  /** FNV-1a of `data`. */
  readonly checksum: number;
}

export interface StoredSynopsis {
  readonly method: MethodName;
  readonly mapping: Mapping;
  /** Set if a raw value is as wide as the median gap between values. Left out, it is as wide as the mean gap. */
  readonly medianGap?: true;
  readonly columns: readonly string[];
  /** The method's own encoding, in base64. */
  readonly data: string;
  /** FNV-1a of `data`. */
  readonly checksum: number;
}

/** Columns whose values other tables' columns take too. Their sketches give such values the same bins. */
export interface SketchKey {
  readonly columns: readonly string[];
  /** The same for all keys that can be joined, whose columns then match by position. */
  readonly domain: number;
}

/** Where a table's columns and a sketch's keys are in the sketch's bytes. */
export interface SketchLayout {
  /** Of the columns that were coded. */
  readonly types: readonly SqlType[];
  /** Nothing for a column that was not coded. */
  readonly columns: readonly (number | undefined)[];
  readonly keyCount: number;
  readonly keys: readonly number[];
}

/** A table's rows, or some of them, each as a cell in every column and a bin in every key. */
export interface StoredSketch {
  readonly rows: number;
  /** About how many cells a column has. */
  readonly levels: number;
  readonly keys: readonly SketchKey[];
  /** Set where a migration has changed the table's columns since `data` was coded. Never stored. */
  readonly layout?: SketchLayout;
  /** In base64. */
  readonly data: string;
  /** FNV-1a of `data`. */
  readonly checksum: number;
}

/** Columns that together have so many times the values that they had. */
export interface ScaledKey {
  readonly columns: readonly string[];
  readonly factor: number;
}

export interface UnmodelledIndex {
  readonly name: string;
  /** Those that its definition names. */
  readonly columns: readonly string[];
}

export interface Table extends TableSchema {
  readonly rows: number;
  /** The rows that `--learn` last counted, where they are no longer `rows`. */
  readonly countedRows?: number;
  /** Of 8 kB, as PostgreSQL would store the table. */
  readonly pages: number;
  /** The share of pages that an index-only scan need not visit. Left out, it is all of them. */
  readonly visibleShare?: number;
  readonly columns: readonly Column[];
  readonly indexes: readonly Index[];
  readonly rtrees?: readonly RTree[];
  /** The indexes that no plan here can scan, and the names of the checks. A migration may drop them. */
  readonly unmodelledIndexes?: readonly UnmodelledIndex[];
  readonly checks?: readonly string[];
  readonly synopses: readonly StoredSynopsis[];
  readonly anchors?: readonly StoredAnchors[];
  readonly sketch?: StoredSketch;
  /** Set if it or a table that it refers to is taken to have grown or shrunk. Its sketch is of `from`. Never stored. */
  readonly scaled?: { readonly from: Table; readonly keys: readonly ScaledKey[] };
}

/** `schema.name`, or the bare name in `public`. */
export const qualifiedName = ({ schema, name }: { schema?: string; name: string }): string =>
  schema === undefined ? name : `${schema}.${name}`;

/** The `schema` field for an object of that schema. */
export const inSchema = (schema: string | undefined): { schema?: string } =>
  schema === undefined || schema === "public" ? {} : { schema };

export const columnIndex = (table: TableSchema, name: string): number =>
  table.columns.findIndex((column) => column.name === name);

/** An optional list is left out where it is empty. */
export const nonEmpty = <T extends Record<string, readonly unknown[]>>(lists: T): Partial<T> =>
  Object.fromEntries(Object.entries(lists).filter(([, list]) => list.length > 0)) as Partial<T>;

/** What follows a key column in CREATE INDEX. */
export function keyOrder({ descending, movesNulls }: IndexSchema, i: number): string {
  const nulls = movesNulls?.[i] ? ` NULLS ${descending[i] ? "LAST" : "FIRST"}` : "";
  return (descending[i] ? " DESC" : "") + nulls;
}

/** Of both kinds. */
export const indexNames = ({ indexes, rtrees = [] }: Pick<TableSchema, "indexes"> & { readonly rtrees?: readonly RTreeSchema[] }): string[] =>
  [...indexes, ...rtrees].map(({ name }) => name);

/** A distance is the same whichever coordinate comes first. */
export const isSamePair = ([x, y]: ColumnPair, other: ColumnPair): boolean =>
  (x === other[0] && y === other[1]) || (x === other[1] && y === other[0]);

/** Whether no two rows agree on all of these columns, by some unique index. */
export const isUniqueOn = (table: TableSchema, columns: readonly number[]): boolean =>
  table.indexes.some(
    (index) =>
      index.unique &&
      index.predicate === undefined &&
      index.columns.every((name) => columns.some((column) => table.columns[column].name === name)),
  );

/** Whether the statistics say which values a column holds. */
export const knowsValues = ({ unanalyzed, excluded }: ColumnStatistics): boolean => !unanalyzed && !excluded;

/** The share of rows that are neither NULL nor a common value, and how many values they hold. */
export function otherValues(column: Omit<ColumnStatistics, "width" | "correlation" | "histogram">): { share: number; distinct: number } {
  const distinct = Math.max(0, column.distinct - column.commonValues.length * (column.copies ?? 1));
  const share = column.commonShares.reduce((left, common) => left - common, 1 - column.nullShare);
  return { share: distinct > 0 ? Math.max(0, share) : 0, distinct };
}
