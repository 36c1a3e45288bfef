import { describeTable, type Sample, subsample } from "../../catalog/build.ts";
import type { Catalog, Exclusion, IndexSchema, Table, TableSchema, View } from "../../catalog/catalog.ts";
import { excludesAny } from "../../catalog/excluded.ts";
import { rtreeSize } from "../../catalog/rtree-size.ts";
import { unanalyzedColumn } from "../../catalog/unanalyzed.ts";
import { PlanlabError } from "../../errors.ts";
import { range } from "../../math/numbers.ts";
import { evaluate } from "../../sql/evaluate.ts";
import type { Expression } from "../../sql/expression.ts";
import { isEvaluable } from "../../sql/functions/properties.ts";
import type { BuildOptions } from "../build-options.ts";
import { boundPredicates } from "../definitions.ts";
import { outlineCsv } from "../exclusion/csv.ts";
import { generatedFlows } from "../exclusion/generated.ts";
import type { NamedTable } from "../exclusion/names.ts";
import { checkNames, isExcluding, resolveExclusions, withoutExcluded } from "../exclusion/resolve.ts";
import { attempt } from "../files.ts";
import type { Reporter } from "../reporter.ts";
import { isCsv, sqliteFileOf } from "../source.ts";
import { type AddedSynopses, fitSynopses, progressOn, rowsToHold } from "../synopses.ts";
import { type Connection, openReadOnly } from "./connection.ts";
import { type Declarations, readDeclarations } from "./declarations.ts";
import { readRTrees } from "./rtree/declared-trees.ts";
import { countRows, sampleTable } from "./sample.ts";
import { definitionOf, readTableSchema, readViews, tableNames } from "./schema.ts";

/** In one transaction, so that counts and samples agree while another process writes. */
async function reading<T>(
  source: string,
  reporter: Reporter,
  read: (connection: Connection) => T,
): Promise<T> {
  const connection = openReadOnly(await sqliteFileOf(source, reporter));
  try {
    return attempt(
      `read ${source}`,
      connection.transaction(() => read(connection)),
    );
  } finally {
    connection.close();
  }
}

export async function analyzeSqlite(
  source: string,
  options: BuildOptions,
): Promise<{ tables: Table[]; views: View[]; samples: Sample[]; exclusions: Exclusion[] }> {
  const csv = isExcluding(options) && isCsv(source) ? await outlineCsv(source) : undefined;
  if (csv) checkNames(csv.tables, options);
  return reading(source, options, (connection) => {
    const declarations = readDeclarations(connection);
    const names = tableNames(connection, declarations, options);
    // Before the columns' types are read, which takes a pass over every table.
    checkNames(
      names.map((name) => namedTable(connection, name, declarations)),
      options,
    );
    const schemas = names.map((name) => readTableSchema(connection, name, declarations, options));
    const flows =
      csv?.flows ??
      schemas.flatMap((schema, i) => generatedFlows(schema, definitionOf(connection, names[i])));
    const exclusions = resolveExclusions(schemas, flows, options);
    const held = rowsToHold(
      schemas.map((schema) => ({ ...schema, rows: countRows(connection, schema) })),
      options,
    );
    const samples: Sample[] = [];
    const tables = schemas.map((schema, i) => {
      const progress = progressOn(options, schema, i, schemas.length);
      progress("sampling");
      const sample = sampleTable(connection, schema, options.sampleRows, options.seed);
      const described = describeTable(schema, sample, options.target, coveredRows(schema, sample));
      const table = withoutExcluded(described, exclusions);
      samples.push(
        held[i] > options.sampleRows
          ? sampleTable(connection, schema, held[i], options.seed)
          : subsample(sample, held[i], options.seed),
      );
      // How full a tree's leaves are depends on where the points lie.
      const rtrees = readRTrees(connection, table, declarations, options).map((rtree) =>
        excludesAny(table, rtree.columns) ? { ...rtree, ...rtreeSize(rtree.rows) } : rtree,
      );
      return {
        ...table,
        ...(rtrees.length > 0 && { rtrees }),
        synopses: fitSynopses(table, sample, options, progress),
      };
    });
    return { tables, samples, exclusions, views: [...readViews(connection, options), ...declarations.views] };
  });
}

function namedTable(connection: Connection, name: string, { tables }: Declarations): NamedTable {
  const columns = connection.prepare<[string], { name: string }>("SELECT name FROM pragma_table_xinfo(?)");
  return { name, ...tables.get(name), columns: columns.all(name) };
}

/** For each of the catalog's tables, in order. */
export function synopsesFor(
  source: string,
  { tables }: Catalog,
  options: BuildOptions,
): Promise<AddedSynopses[]> {
  const held = rowsToHold(tables, options);
  return reading(source, options, (connection) =>
    tables.map((table, i) => {
      const sample = sampleTable(connection, table, options.sampleRows, options.seed);
      const synopses = fitSynopses(table, sample, options, progressOn(options, table, i, tables.length));
      return { synopses, sample: subsample(sample, held[i], options.seed) };
    }),
  );
}

/** The sampled rows that each partial index holds. */
function coveredRows(schema: TableSchema, { columns }: Sample): Map<IndexSchema, number[]> {
  const predicates = boundPredicates({
    ...schema,
    rows: 0,
    pages: 0,
    columns: schema.columns.map((column) => unanalyzedColumn(column, 0)),
    indexes: schema.indexes.map((index) => ({ ...index, pages: 0, height: 0 })),
    synopses: [],
  });
  const holds = (condition: Expression, row: number) => {
    try {
      return evaluate(condition, ({ column }) => columns[column].values[columns[column].codes[row]]) === 1;
    } catch (error) {
      // Where PostgreSQL would fail, as on dividing by zero, SQLite finds NULL.
      if (error instanceof PlanlabError) return false;
      throw error;
    }
  };
  const covered = new Map<IndexSchema, number[]>();
  for (const index of schema.indexes) {
    const conditions = predicates.get(index.name)?.filter(isEvaluable);
    if (conditions)
      covered.set(
        index,
        range(columns[0].codes.length).filter((row) =>
          conditions.every((condition) => holds(condition, row)),
        ),
      );
  }
  return covered;
}
