// The sizes of a migrated table's indexes: as measured where one is unchanged or made again, and else estimated.
import { columnIndex, type Index, type IndexSchema, type RTree, type Table } from "../../catalog/catalog.ts";
import { catalogOf } from "../../engines/definitions.ts";
import { PlanlabError } from "../../errors.ts";
import { sizedIndex, sizedRTree } from "../../explain/what-if.ts";
import { placesOf } from "../../sql/ddl/dependents.ts";
import type { DeclaredTable } from "../../sql/ddl/schema.ts";
import { storedTokens } from "../../sql/parser/stored-sql.ts";
import { wordsOf } from "../record.ts";
import type { MigrationDraft } from "./migration-draft.ts";

const keyName = (table: { name: string }, { primary, columns }: IndexSchema): string =>
  primary ? `${table.name}_pkey` : `${table.name}_${columns.join("_")}_key`;

/** With what the next migration must know of it. */
export function asStored(draft: MigrationDraft, table: DeclaredTable, index: IndexSchema): IndexSchema {
  const isKnown = !draft.isSqlite && (index.constraint !== undefined || !draft.originals.has(index));
  return isKnown
    ? { ...index, constraint: draft.constraintIndexes.has(index) }
    : withSqliteNames(draft, table, index);
}

/** SQLite has no names for the indexes of constraints, and `analyze` makes them up from the names of today. */
function withSqliteNames(draft: MigrationDraft, table: DeclaredTable, index: IndexSchema): IndexSchema {
  if (!draft.isSqlite || !draft.constraintIndexes.has(index)) return index;
  const original = draft.originals.get(index);
  if (original) {
    const analyzed = draft.contents.get(table)?.analyzed;
    const isMadeUp = analyzed && "unique" in original && original.name === keyName(analyzed, original);
    return isMadeUp ? { ...index, name: keyName(table, index) } : index;
  }
  const isRowid =
    index.primary &&
    index.columns.length === 1 &&
    table.columns[columnIndex(table, index.columns[0])].type === "integer";
  return {
    ...index,
    name: keyName(table, index),
    engineName: isRowid ? null : `sqlite_autoindex_${table.name}`,
  };
}

const predicateOf = ({ predicate }: IndexSchema): string =>
  predicate === undefined ? "" : wordsOf(storedTokens(predicate));

export function migratedIndexes(
  draft: MigrationDraft,
  declared: DeclaredTable,
  table: Table,
  analyzed: Table,
): Pick<Table, "indexes" | "rtrees"> {
  /** A column's name in the analyzed table, if it is stored as it was there. */
  const asAnalyzed = (name: string): string | undefined => {
    const { column, position } = draft.valuesOf(declared.columns[columnIndex(declared, name)]);
    const before = position === undefined ? undefined : analyzed.columns[position];
    return before?.width === column.width ? before.name : undefined;
  };
  const areSame = (now: readonly string[] = [], before: readonly string[] = []) =>
    now.length === before.length && now.every((name, i) => asAnalyzed(name) === before[i]);

  const measured = (index: IndexSchema): Index | undefined => {
    const read = declared.columns.filter(
      (column) => placesOf(index.predicate ?? "", declared, column).length > 0,
    );
    if (read.some(({ name }) => asAnalyzed(name) === undefined)) return undefined;
    const alike = analyzed.indexes.filter(
      (other) => areSame(index.columns, other.columns) && areSame(index.included, other.included),
    );
    return (
      alike.find((other) => other === draft.originals.get(index)) ??
      alike.find(
        (other) =>
          other.unique === index.unique &&
          predicateOf(other) === predicateOf(index) &&
          read.every(({ name }) => asAnalyzed(name) === name),
      )
    );
  };

  const indexes = declared.indexes.map((own): Index => {
    const index = asStored(draft, declared, own);
    const twin = measured(own);
    if (!twin)
      return estimated(
        { ...table, indexes: declared.indexes.map((other) => ({ ...other, pages: 1, height: 0 })) },
        index,
      );
    const { pages, height, rows, engineName } = twin;
    const isSameKey = draft.isSqlite && index.primary && twin.primary;
    return {
      ...index,
      pages,
      height,
      ...(rows !== undefined && { rows }),
      ...(isSameKey && engineName !== undefined && { engineName }),
    };
  });
  const rtrees = (declared.rtrees ?? []).map((rtree): RTree => {
    const twin = analyzed.rtrees?.find(({ columns }) => areSame(rtree.columns, columns));
    return twin ? { ...twin, ...rtree } : sizedRTree(table, rtree);
  });
  return { indexes, ...(rtrees.length > 0 && { rtrees }) };
}

function estimated(table: Table, index: IndexSchema): Index {
  try {
    return sizedIndex(catalogOf([table]), table, index);
  } catch (error) {
    // No plan uses an index whose WHERE cannot be read.
    if (error instanceof PlanlabError) return { ...index, pages: 1, height: 0, rows: 0 };
    throw error;
  }
}
