// The catalog as it would be if tables had grown or shrunk. `cardinality/growth.ts` states the model.
import { type Catalog, type Index, qualifiedName, type Table } from "../../catalog/catalog.ts";
import { resizedRTree } from "../../catalog/rtree-size.ts";
import { evenColumn, heapPages } from "../../catalog/storage.ts";
import { unscaledTable } from "../../cardinality/growth.ts";
import { didYouMean, PlanlabError } from "../../errors.ts";
import { indexSize } from "../../explain/index-size.ts";
import { clamp } from "../../math/numbers.ts";
import { findInCatalog } from "../../sql/binder/relations.ts";
import { displayName } from "../../sql/keywords.ts";
import { SqlError } from "../../sql/sql-error.ts";
import { is, tokenize } from "../../sql/tokens.ts";
import { scaledColumn } from "./scale-column.ts";
import { type KeyGrowth, keyGrowthOf } from "./scale-keys.ts";

/** Rows are whole numbers, and past this a double skips some. */
const MOST_ROWS = 1e15;

/** Enough that the last page hardly counts. */
const MANY_ROWS = 1e6;

/** The catalog as it would be if each named table had so many times its rows. `*` is every other table. */
export function scaleTables(catalog: Catalog, factors: ReadonlyMap<string, number>): Catalog {
  const rows = scaledRows(catalog, factors);
  if (catalog.tables.every((table, i) => table.rows === rows[i])) return catalog;
  // From the tables as they were analyzed, so that scaling twice is scaling by the product.
  const tables = catalog.tables.map(unscaledTable);
  const growth = keyGrowthOf(
    tables,
    tables.map((table, i) => rows[i] / table.rows || 1),
  );
  return { ...catalog, tables: tables.map((table, i) => scaledTable(table, rows[i], growth[i])) };
}

function scaledRows(catalog: Catalog, factors: ReadonlyMap<string, number>): number[] {
  const named = new Map<Table, number>();
  for (const [name, factor] of factors) {
    if (!(factor > 0 && factor < Infinity))
      throw new PlanlabError(
        `cannot scale ${name} by ${factor}`,
        "The factor must be a positive number, such as 10 or 0.5.",
      );
    if (name === "*") continue;
    const table = tableNamed(catalog, name);
    if (named.has(table)) throw new PlanlabError(`the table "${qualifiedName(table)}" is scaled twice`);
    named.set(table, factor);
  }
  return catalog.tables.map((table) => {
    const factor = named.get(table) ?? factors.get("*") ?? 1;
    const rows = factor === 1 ? table.rows : scaledCount(table.rows, factor);
    if (rows <= MOST_ROWS) return rows;
    throw new PlanlabError(
      `cannot scale "${qualifiedName(table)}" by ${factor}: it would have over 10^15 rows`,
    );
  });
}

function tableNamed(catalog: Catalog, name: string): Table {
  const tokens = tokenize({ text: name });
  const path = tokens.filter((_, i) => i % 2 === 0);
  const isPath =
    [1, 3].includes(tokens.length) &&
    path.every(({ kind }) => kind === "word" || kind === "name") &&
    (tokens.length === 1 || is(tokens[1], "."));
  if (!isPath) {
    const spelt = catalog.tables.find((table) => table.name === name);
    const hint = spelt
      ? `Write ${displayName(name)}, with the quotes.`
      : didYouMean(name, catalog.tables.map(qualifiedName));
    throw new PlanlabError(`cannot scale "${name}": it is not a table's name`, hint);
  }
  try {
    const found = findInCatalog(path, catalog);
    if (!("sql" in found)) return found;
  } catch (error) {
    throw error instanceof SqlError
      ? new PlanlabError(`cannot scale ${name}: ${error.message}`, error.hint)
      : error;
  }
  throw new PlanlabError(`cannot scale ${name}: it is a view`, "Scale the tables that it reads.");
}

/** What is empty stays so, and nothing else becomes so. */
const scaledCount = (count: number, factor: number): number =>
  count && Math.max(1, Math.round(count * factor));

function scaledTable(from: Table, rows: number, { columns: copies, keys }: KeyGrowth): Table {
  const factor = rows / from.rows;
  if (rows === 0 || (factor === 1 && [...copies, ...keys.map((key) => key.factor)].every((g) => g === 1)))
    return from;
  const grown: Table = {
    ...from,
    rows,
    ...(from.countedRows !== undefined && { countedRows: scaledCount(from.countedRows, factor) }),
    pages: scaledPages(from, factor),
    columns: from.columns.map((_, j) => scaledColumn(from, j, factor, copies[j])),
    ...(from.rtrees && {
      rtrees: from.rtrees.map((rtree) => ({
        ...rtree,
        ...resizedRTree(rtree, scaledCount(rtree.rows, factor)),
      })),
    }),
    scaled: { from, keys },
  };
  return { ...grown, indexes: from.indexes.map((index) => scaledIndex(index, from, grown)) };
}

/** The last page is only partly full, which matters to a table that has few. */
function scaledPages({ columns, rows, pages }: Table, factor: number): number {
  if (factor === 1) return pages;
  const filled = (rows * heapPages(columns.map(evenColumn), MANY_ROWS)) / MANY_ROWS;
  return Math.ceil(clamp(filled, Math.max(0, pages - 1), pages) * factor);
}

/** It changes as much as a new index would, so one that was measured keeps its bloat. Equal keys are stored once. */
function scaledIndex(index: Index, from: Table, grown: Table): Index {
  const entries = index.rows ?? from.rows;
  const rows = scaledCount(entries, grown.rows / from.rows);
  const [before, after] = [indexSize(from, index, entries, []), indexSize(grown, index, rows, [])];
  const pages = scaledCount(index.pages, after.pages / before.pages);
  // A tree that is one leaf has two pages, with the one that describes it.
  const height = pages <= 2 ? 0 : Math.max(1, index.height + after.height - before.height);
  const isSame = before.pages === after.pages;
  return { ...index, ...(!isSame && { pages, height }), ...(index.rows !== undefined && { rows }) };
}
