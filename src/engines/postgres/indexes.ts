// A server's indexes, and what its planner learns from them as it plans.
import {
  type Column,
  type Index,
  type IndexSchema,
  keyOrder,
  type UnmodelledIndex,
  type RTree,
  type Table,
} from "../../catalog/catalog.ts";
import { gistSize } from "../../catalog/rtree-size.ts";
import { sum } from "../../math/numbers.ts";
import { Cursor } from "../../sql/cursor.ts";
import { columnsNamedIn } from "../../sql/ddl/named-columns.ts";
import { asCoordinates, readPoint } from "../../sql/ddl/points.ts";
import { quoteName } from "../../sql/keywords.ts";
import { tokenize } from "../../sql/tokens.ts";
import { fullName } from "../definitions.ts";
import { storedValue } from "./columns.ts";
import { indexRows, likelyHeight } from "./sizes.ts";
import { type IndexRow, type PartRow, select, type ServerQuery } from "./system-catalogs.ts";

const DESCENDING = 1;
const NULLS_FIRST = 2;
/** A b-tree of up to this many pages has no level between its root and its leaves, unless its keys are huge. */
const FEW_PAGES = 12;

/** Why planlab cannot model an index, if it cannot. */
export function indexFault(row: IndexRow): string | undefined {
  if (!row.isValid) return "not valid";
  if (row.method !== "btree") return row.method;
  for (const { name, option, isUsual } of row.columns) {
    if (name === null) return "on an expression";
    if (option === null) continue;
    if (!isUsual) return "with its own operator class or collation";
  }
  return undefined;
}

export function describeIndex(row: IndexRow, parts: readonly PartRow[], table: Table): Index {
  const keys = row.columns.filter(({ option }) => option !== null);
  const namesOf = (columns: IndexRow["columns"]) => columns.flatMap(({ name }) => name ?? []);
  const widthOf = (names: readonly string[]) =>
    sum(table.columns.filter(({ name }) => names.includes(name)).map(({ width }) => width));
  const included = namesOf(row.columns.slice(keys.length));
  const movesNulls = keys.map(({ option }) => option === DESCENDING || option === NULLS_FIRST);
  const sizes = parts.map(({ pages }) => pages);
  return {
    name: row.name,
    columns: namesOf(keys),
    descending: keys.map(({ option }) => (option ?? 0) % 2 === DESCENDING),
    ...(movesNulls.includes(true) && { movesNulls }),
    constraint: row.isConstraint,
    unique: row.unique,
    primary: row.primary,
    ...(included.length > 0 && { included }),
    pages: sum(sizes),
    height: likelyHeight(Math.max(0, ...sizes), widthOf(namesOf(keys))),
    ...(row.predicate !== null && {
      predicate: row.predicate,
      rows: Math.min(table.rows, indexRows(parts, widthOf(namesOf(row.columns)))),
    }),
  };
}

export function describeUnmodelled(row: IndexRow, { columns }: Table): UnmodelledIndex {
  const keys = row.columns.flatMap(({ name }) => (name === null ? [] : quoteName(name)));
  const tokens = tokenize({ text: [...keys, row.expressions, row.predicate].join() });
  return { name: row.name, columns: columnsNamedIn(tokens, columns).map(({ name }) => name) };
}

/** Nothing unless it is a GiST index on `point(x, y)` alone. */
export function describeRTree(row: IndexRow, parts: readonly PartRow[], table: Table): RTree | undefined {
  const keys = row.columns.filter(({ option }) => option !== null);
  if (!row.isValid || row.method !== "gist" || row.predicate !== null || keys.length > 1) return undefined;
  const cursor = new Cursor(tokenize({ text: row.expressions ?? "" }));
  const point = readPoint(cursor)?.map(({ value }) => table.columns.find(({ name }) => name === value));
  const columns = point && cursor.done && asCoordinates(point);
  if (!columns) return undefined;
  // Coordinates tend to be missing together.
  const rows = Math.round(table.rows * (1 - Math.max(...point.map((column) => column?.nullShare ?? 0))));
  return { name: row.name, columns, ...gistSize(rows, sum(parts.map(({ pages }) => pages))) };
}

/** The table with its indexes' true heights, and the ends of the columns that they lead with. */
export async function probeIndexes(query: ServerQuery, table: Table, operatorCost: number): Promise<Table> {
  const indexes: Index[] = [];
  for (const index of table.indexes) {
    const height =
      index.pages > FEW_PAGES ? await explainedHeight(query, table, index, operatorCost) : undefined;
    indexes.push({ ...index, height: height ?? index.height });
  }
  const columns: Column[] = [];
  for (const column of table.columns) {
    const leading = indexes.find(
      (index) => index.predicate === undefined && index.columns[0] === column.name,
    );
    const extremes =
      leading &&
      column.histogram.length > 0 &&
      !column.collated &&
      (await readExtremes(query, table, column, leading));
    columns.push(extremes ? { ...column, extremes } : column);
  }
  return { ...table, columns, indexes };
}

const orderOf = (index: IndexSchema): string =>
  index.columns.map((name, i) => quoteName(name) + keyOrder(index, i)).join(", ");

interface ExplainedScan {
  readonly "Index Name"?: string;
  readonly "Startup Cost": number;
}

/**
 * Only a superuser can read a b-tree's height, but EXPLAIN gives it away: a scan's start-up cost is one
 * comparison for each halving of the entries, and 50 for each level. Nothing if another plan was chosen.
 */
async function explainedHeight(
  query: ServerQuery,
  table: Table,
  index: Index,
  operatorCost: number,
): Promise<number | undefined> {
  // Costs are printed to two places.
  if (operatorCost < 0.0005) return undefined;
  const where = index.predicate === undefined ? "" : `WHERE ${index.predicate}`;
  const [row] = await query(
    `EXPLAIN (FORMAT JSON) SELECT FROM ${fullName(table)} ${where} ORDER BY ${orderOf(index)} LIMIT 1`,
  );
  const [{ Plan }] = (row as { "QUERY PLAN": [{ Plan: { Plans?: ExplainedScan[] } }] })["QUERY PLAN"];
  const scan = Plan.Plans?.[0];
  if (scan?.["Index Name"] !== index.name) return undefined;
  const halvings = Math.ceil(Math.log2(Math.max(1, index.rows ?? table.rows)));
  return Math.max(0, Math.round((scan["Startup Cost"] / operatorCost - halvings) / 50) - 1);
}

/** The ends of an index on the column, which the planner reads in place of the ends of the histogram. */
async function readExtremes(
  query: ServerQuery,
  table: Table,
  column: Column,
  index: Index,
): Promise<Column["extremes"]> {
  const [up, down] = index.movesNulls?.[0] ? ["ASC NULLS FIRST", "DESC NULLS LAST"] : ["ASC", "DESC"];
  const name = quoteName(column.name);
  const end = (direction: string) =>
    `(SELECT ${name} FROM ${fullName(table)} WHERE ${name} IS NOT NULL ORDER BY 1 ${direction} LIMIT 1)::text`;
  const [{ least, most }] = await select<{ least: string | null; most: string | null }>(
    query,
    `SELECT ${end(up)} AS least, ${end(down)} AS most`,
  );
  return least === null || most === null
    ? undefined
    : [storedValue(least, column), storedValue(most, column)];
}
