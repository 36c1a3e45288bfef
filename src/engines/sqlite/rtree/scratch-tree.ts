// An R*Tree that the database lacks is built among the connection's temporary tables, by SQL that goes before the
// statement which needs it. The database's own file is not written.
import type { ColumnPair, Table } from "../../../catalog/catalog.ts";
import { quoteName } from "../../../sql/keywords.ts";
import { entryBounds, hasPoint, TREE_COLUMNS } from "./table-tree.ts";

/** An R*Tree on a table's rows. */
export interface TreeSource {
  readonly schema: "main" | "temp";
  readonly name: string;
  /** Columns of the tree, each with the column of the table that it equals. Together they name a row. */
  readonly key: readonly (readonly [inTree: string, inTable: string])[];
}

export const ROWID_KEY: TreeSource["key"] = [["id", "_rowid_"]];

export const treeName = ({ schema, name }: TreeSource, suffix = ""): string =>
  `${schema}.${quoteName(name + suffix)}`;

/** `keyColumns` name the rows of a table that may have no rowid. `setup` is one line. */
export function scratchTree(
  { name, engineName = name }: Table,
  columns: ColumnPair,
  keyColumns?: readonly string[],
): TreeSource & { readonly setup: string } {
  const key = keyColumns?.map((column, i) => [`key${i}`, quoteName(column)] as const);
  const tree = { schema: "temp", name: `planlab ${engineName}(${columns})`, key: key ?? ROWID_KEY } as const;
  const definition = [TREE_COLUMNS, ...(key ?? []).map(([own]) => `+${own}`)];
  const entry = [
    key ? "NULL" : "t._rowid_",
    entryBounds(columns, "t"),
    ...(key ?? []).map(([, column]) => `t.${column}`),
  ];
  const setup = [
    `DROP TABLE IF EXISTS ${treeName(tree)};`,
    `CREATE VIRTUAL TABLE ${treeName(tree)} USING rtree(${definition.join(", ")});`,
    `INSERT INTO ${treeName(tree)} SELECT ${entry.join(", ")}`,
    `FROM ${quoteName(engineName)} AS t NOT INDEXED WHERE ${hasPoint(columns, "t")};\n`,
  ];
  return { ...tree, setup: setup.join(" ") };
}

/** A line break in a quoted name does not end the line. */
const SETUP = /DROP TABLE IF EXISTS temp\.(?:[^\n"]|"[^"]*")*\n/gy;

/** The SQL that builds each scratch tree, and the statement after it. */
export function splitSetup(sql: string): { setups: string[]; statement: string } {
  const setups = sql.match(SETUP) ?? [];
  return { setups, statement: sql.slice(setups.join("").length) };
}
