// A table as a FROM item that SQLite can read in only one way.
import { columnIndex, type ColumnPair, type Index, type RTree, type Table } from "../../catalog/catalog.ts";
import { quoteName } from "../../sql/keywords.ts";
import { whereClause } from "../sqlite/render.ts";
import { compound } from "./compound.ts";
import { SPELLINGS } from "./dialect.ts";
import type { Access } from "./row-source.ts";
import { rowOf } from "./subquery.ts";

/** Undefined for the table's own b-tree. */
export const engineNameOf = ({ name, engineName }: Index): string | undefined =>
  engineName === undefined ? name : (engineName ?? undefined);

const enclose = (select: string): string => `SELECT * FROM (${select})`;

/** Writes the conditions of an access, in a form that SQLite can search by. */
export type AccessWriter = (access: Extract<Access, { kind: "index" }>) => string[];

export function accessTo(
  table: Table,
  alias: string,
  access: Access,
  write: AccessWriter,
): { item: string; where: string[] } {
  const name = SPELLINGS.sqlite.table(table);
  const by = (index?: string) => (index === undefined ? "NOT INDEXED" : `INDEXED BY ${quoteName(index)}`);
  if (access.kind === "index") {
    const where = write(access);
    if (access.isFree) return { item: `${name} AS ${alias}`, where };
    if (access.predicate === undefined) return { item: `${name} AS ${alias} ${by(access.index)}`, where };
    // SQLite uses a partial index only if it finds that very predicate, whose column names are bare.
    const rowid = keyOf(table) ? "" : ", _rowid_ AS _rowid_";
    return {
      item: `(SELECT *${rowid} FROM ${name} ${by(access.index)} WHERE ${access.predicate}) AS ${alias}`,
      where,
    };
  }
  const key = keyOf(table);
  const identity = (key?.columns.map(quoteName) ?? ["_rowid_"]).map((column) => `${alias}.${column}`);
  const found = (bitmap: Access): string => {
    if (bitmap.kind !== "index")
      return enclose(
        compound(bitmap.inputs.map(found), bitmap.kind === "and" ? " INTERSECT " : " UNION ", enclose),
      );
    const { item, where } = accessTo(table, alias, bitmap, write);
    return `SELECT ${identity.join(", ")} FROM ${item}${whereClause(where)}`;
  };
  return {
    item: `${name} AS ${alias} ${by(key && engineNameOf(key))}`,
    where: [`${rowOf(identity)} IN (${found(access)})`],
  };
}

/** The b-tree that fetches the rows which an R*Tree on these columns finds. A scratch tree holds the primary key. */
export function fetcherOf(table: Table, columns: ColumnPair): string | undefined {
  const key = ownTree(table, columns) ? undefined : keyOf(table);
  return key && engineNameOf(key);
}

export const ownTree = ({ rtrees = [] }: Table, columns: ColumnPair): RTree | undefined =>
  rtrees.find((tree) => !tree.hypothetical && tree.columns.every((name, j) => name === columns[j]));

/** A primary key that names every row. A table WITHOUT ROWID always has one. */
export const keyOf = (table: Table): Index | undefined =>
  table.indexes.find(
    ({ primary, columns }) =>
      primary && columns.every((name) => table.columns[columnIndex(table, name)].notNull),
  );
