// A catalog from DDL alone: the sizes that the user gives, and PostgreSQL's defaults for all else.
import { estimateRows, rowModelOf } from "../../cardinality/models.ts";
import { type Index, qualifiedName, type Table, type View } from "../../catalog/catalog.ts";
import { defaultWidth } from "../../catalog/declared-types.ts";
import { rtreeSize } from "../../catalog/rtree-size.ts";
import { btreeSize, evenColumn, heapPages } from "../../catalog/storage.ts";
import { guessRowsPerPage, unanalyzedColumn, UNMEASURED_PAGES } from "../../catalog/unanalyzed.ts";
import { didYouMean, PlanlabError, wholeNumber } from "../../errors.ts";
import { sum } from "../../math/numbers.ts";
import { type DeclaredSchema, type DeclaredTable, readSchema } from "../../sql/ddl.ts";
import { prepareOne } from "../../sql/statement.ts";
import { boundPredicates, catalogOf, fullName } from "../definitions.ts";
import { readText } from "../files.ts";
import { listed, type Reporter } from "../reporter.ts";

export function catalogOfSchema(
  path: string,
  rows: Readonly<Record<string, number>>,
  reporter: Reporter,
): { tables: Table[]; views: readonly View[] } {
  const schema = readSchema({ text: readText(path), name: path }, (note) =>
    reporter.onNote?.(`${path}: ${note}`),
  );
  const counts = countsByTable(schema, rows, path);
  const guessed = schema.tables.map(qualifiedName).filter((name) => !counts.has(name));
  if (guessed.length > 0) {
    reporter.onNote?.(
      `no row count, so taken to fill ${UNMEASURED_PAGES} pages, as PostgreSQL guesses: ${listed(guessed)}. ` +
        "Give counts with --rows.",
    );
  }
  const tables = schema.tables.map((table) =>
    sizedTable(schema.withNames(table), counts.get(qualifiedName(table)), schema.tables),
  );
  return { tables, views: schema.views };
}

/** A partitioned table without a count of its own has the sum of its partitions'. */
function countsByTable(
  { tables, views, partitions }: DeclaredSchema,
  rows: Readonly<Record<string, number>>,
  path: string,
): Map<string, number> {
  const names = [...tables.map(qualifiedName), ...partitions.keys(), ...views.map(qualifiedName)];
  const counts = new Map<string, number>();
  for (const [given, count] of Object.entries(rows)) {
    const name = resolveName(given, names, path);
    counts.set(name, wholeNumber(`the row count of ${name}`, count, 0, 1e15));
  }
  const total = (name: string): number | undefined => {
    if (counts.has(name)) return counts.get(name);
    const parts = [...partitions].flatMap(([part, parent]) => (parent === name ? (total(part) ?? []) : []));
    return parts.length > 0 ? sum(parts) : undefined;
  };
  return new Map(
    tables.map(qualifiedName).flatMap((name) => {
      const count = total(name);
      return count === undefined ? [] : [[name, count]];
    }),
  );
}

/** By its exact name if there is one, then in any letter case, then in any schema. */
function resolveName(given: string, names: readonly string[], path: string): string {
  const exact = given.replaceAll('"', "").replace(/^public\./i, "");
  const folded = exact.toLowerCase();
  const tests: ((name: string) => boolean)[] = [
    (name) => name === exact,
    (name) => name.toLowerCase() === folded,
    (name) => name.toLowerCase().endsWith(`.${folded}`),
  ];
  const found = tests.map((test) => names.filter(test)).find((matches) => matches.length > 0);
  if (!found) throw new PlanlabError(`${path} has no table "${given}"`, didYouMean(exact, names));
  if (found.length > 1)
    throw new PlanlabError(`"${given}" could be ${found.join(" or ")}`, "Give its full name.");
  return found[0];
}

export function sizedTable(
  { rtrees, ...declared }: DeclaredTable,
  rows: number | undefined,
  all: readonly DeclaredTable[],
): Table {
  const columns = declared.columns.map((column) => unanalyzedColumn(column, defaultWidth(column)));
  const guess = UNMEASURED_PAGES * guessRowsPerPage(sum(columns.map(({ width }) => width)));
  const table: Table = {
    ...declared,
    // Without a count, it is just what the planner sees in a table that has only now been created.
    ...(rows === undefined
      ? { rows: guess, pages: UNMEASURED_PAGES, visibleShare: 0 }
      : { rows, pages: heapPages(columns.map(evenColumn), rows) }),
    columns,
    indexes: declared.indexes.map((index) => ({
      ...index,
      pages: 1,
      height: 0,
      ...(index.predicate && { rows: 0 }),
    })),
    ...(rtrees && { rtrees: rtrees.map((rtree) => ({ ...rtree, ...rtreeSize(rows ?? guess) })) }),
    foreignKeys: declared.foreignKeys.flatMap((key) => {
      const parent = all.find(({ name, schema }) => name === key.table && schema === key.schema);
      const references =
        key.references.length > 0 ? key.references : parent?.indexes.find(({ primary }) => primary)?.columns;
      return parent && references?.length === key.columns.length ? { ...key, references } : [];
    }),
    synopses: [],
  };
  return rows ? { ...table, indexes: table.indexes.map((index) => sizedIndex(index, table)) } : table;
}

/** Nothing is known of duplicates, so each entry is taken to have a key of its own. */
function sizedIndex(index: Index, table: Table): Index {
  const stored = [...index.columns, ...(index.included ?? [])].flatMap((name) =>
    table.columns.filter((column) => column.name === name).map(evenColumn),
  );
  const rows =
    index.predicate && boundPredicates(table).has(index.name)
      ? rowsWhere(table, index.predicate)
      : table.rows;
  return { ...index, ...btreeSize(stored, rows, rows), ...(index.predicate && { rows }) };
}

function rowsWhere(table: Table, condition: string): number {
  const { graph } = prepareOne(`SELECT 1 FROM ${fullName(table)} WHERE ${condition}`, catalogOf([table]));
  return estimateRows(rowModelOf(graph, { method: undefined, distribution: "point", seed: 1 }), graph).rows;
}
