// A catalog that holds just what a server's own planner sees.
import { freeze } from "immer";
import {
  type Catalog,
  CATALOG_VERSION,
  type Index,
  inSchema,
  nonEmpty,
  type UnmodelledIndex,
  qualifiedName,
  type RTree,
  type Table,
  type View,
} from "../../catalog/catalog.ts";
import { DEFAULT_SETTINGS, resolveSettings } from "../../cost/settings.ts";
import { PlanlabError } from "../../errors.ts";
import { sum } from "../../math/numbers.ts";
import { type Token, tokenize } from "../../sql/tokens.ts";
import type { Reporter } from "../reporter.ts";
import { columnSchema, guessWidth, withStatistics } from "./columns.ts";
import { describeIndex, describeRTree, describeUnmodelled, indexFault, probeIndexes } from "./indexes.ts";
import { Omissions } from "./omissions.ts";
import { isUnmeasured, tableSize } from "./sizes.ts";
import * as system from "./system-catalogs.ts";
import { select, type ServerQuery } from "./system-catalogs.ts";

/** The version that first had what a setting switches on. An older server plans as if it were off. */
const INTRODUCED = { enable_incremental_sort: 13, enable_memoize: 14, enable_presorted_aggregate: 16 };

/** A table, and what sampling must know of how it is kept. */
export interface ServerTable {
  readonly table: Table;
  /** Whether it, or a partition of it, is a foreign table. */
  readonly isForeign: boolean;
  /** Whether the columns that have statistics can be read. */
  readonly maySample: boolean;
  /** Whether only its schema was read, since no statement names it. */
  readonly isOutline: boolean;
}

export interface ServerReading {
  readonly catalog: Catalog;
  readonly tables: readonly ServerTable[];
}

/** Schema, statistics and planner settings, with no synopses. It reads no rows but the ends of indexes. */
export const readServerCatalog = async (query: ServerQuery, reporter: Reporter = {}): Promise<Catalog> =>
  (await readServer(query, reporter)).catalog;

/** With `statements`, only the tables that they could read are read in full. */
export async function readServer(
  query: ServerQuery,
  reporter: Reporter,
  statements?: readonly Token[],
): Promise<ServerReading> {
  const [server] = await select<system.ServerRow>(query, system.SERVER);
  if (server.version < 120_000) throw new PlanlabError("planlab reads PostgreSQL 12 and later");
  const settings = await readSettings(query, server.version);
  const context: Context = {
    query,
    server,
    operatorCost: resolveSettings(settings).cpu_operator_cost,
    omissions: new Omissions(server.user),
    parts: await selectById(query, system.PARTS),
    columns: await selectById(query, system.COLUMNS),
    indexes: await selectById(query, system.INDEXES),
    foreignKeys: await selectById(query, system.FOREIGN_KEYS),
    checks: await selectById(query, system.CHECKS),
  };
  const views = (await select<system.ViewRow>(query, system.VIEWS)).map(({ name, schema, sql }) => ({
    name,
    ...inSchema(schema),
    sql: sql.trim().replace(/;$/, ""),
  }));
  const named = statements && namesIn(statements, views);
  const listed = await select<system.TableRow>(query, system.TABLES);
  const tables: ServerTable[] = [];
  for (const [i, row] of listed.entries()) {
    const isOutline = named?.has(row.name.toLowerCase()) === false;
    if (!isOutline) reporter.onProgress?.(`[${i + 1}/${listed.length}] ${row.name}: reading statistics`);
    tables.push(await readTable(context, row, isOutline));
  }
  for (const note of context.omissions.notes()) reporter.onNote?.(note);
  const catalog: Catalog = {
    format: "planlab-catalog",
    version: CATALOG_VERSION,
    seed: 1,
    methods: [],
    ...(Object.keys(settings).length > 0 && { settings }),
    ...(server.searchPath.join() !== "public" && { searchPath: server.searchPath }),
    tables: tables.map(({ table }) => table),
    ...(views.length > 0 && { views }),
  };
  return { catalog: freeze(catalog, true), tables };
}

/** Every name in some SQL, and in the views that it names, in lower case. */
function namesIn(tokens: readonly Token[], views: readonly View[], names = new Set<string>()): Set<string> {
  for (const { kind, value } of tokens) {
    const name = value.toLowerCase();
    if ((kind !== "word" && kind !== "name") || names.has(name)) continue;
    names.add(name);
    for (const view of views)
      if (view.name.toLowerCase() === name) namesIn(tokenize({ text: view.sql }), views, names);
  }
  return names;
}

/** Those that differ from planlab's defaults. */
async function readSettings(query: ServerQuery, version: number): Promise<Record<string, string>> {
  const defaults: Readonly<Record<string, unknown>> = DEFAULT_SETTINGS;
  const rows = await select<{ name: string; value: string }>(query, system.SETTINGS, [Object.keys(defaults)]);
  for (const [name, first] of Object.entries(INTRODUCED)) {
    if (version < first * 10_000 && name in defaults) rows.push({ name, value: "off" });
  }
  const given = Object.fromEntries(rows.map(({ name, value }) => [name, value]));
  const resolved: typeof defaults = resolveSettings(given);
  return Object.fromEntries(Object.entries(given).filter(([name]) => resolved[name] !== defaults[name]));
}

type ById<Row> = (id: string) => readonly Row[];

async function selectById<Row extends { id: string }>(query: ServerQuery, sql: string): Promise<ById<Row>> {
  const groups = new Map<string, Row[]>();
  for (const row of await select<Row>(query, sql)) {
    if (!groups.get(row.id)?.push(row)) groups.set(row.id, [row]);
  }
  return (id) => groups.get(id) ?? [];
}

interface Context {
  readonly query: ServerQuery;
  readonly server: system.ServerRow;
  readonly operatorCost: number;
  readonly omissions: Omissions;
  readonly parts: ById<system.PartRow>;
  readonly columns: ById<system.ColumnRow>;
  readonly indexes: ById<system.IndexRow>;
  readonly foreignKeys: ById<system.ForeignKeyRow>;
  readonly checks: ById<system.CheckRow>;
}

async function readTable(context: Context, row: system.TableRow, isOutline: boolean): Promise<ServerTable> {
  const { query, server } = context;
  const parts = context.parts(row.id);
  const columns = context.columns(row.id);
  const isParent = row.kind === "p" || parts.length > 1;
  const statistics = isOutline
    ? []
    : await select<system.StatisticsRow>(query, system.STATISTICS, [row.schema, row.name]);
  const found = columns.map(({ name }) =>
    statistics.find((other) => other.name === name && other.inherited === isParent),
  );
  const widths = columns.map((column, j) => found[j]?.width || guessWidth(column, server));
  const size = tableSize(parts, sum(widths), server.version);
  const bare: Table = {
    name: row.name,
    ...inSchema(row.schema),
    ...size,
    columns: columns.map((column, j) =>
      withStatistics(columnSchema(column, server), found[j], size.rows, widths[j]),
    ),
    indexes: [],
    foreignKeys: context.foreignKeys(row.id).map((key) => ({
      name: key.name,
      columns: key.columns,
      table: key.table,
      ...inSchema(key.schema),
      references: key.references,
    })),
    synopses: [],
  };
  if (!isOutline) noteMissingStatistics(context, row, bare, isParent);

  const indexes: Index[] = [];
  const rtrees: RTree[] = [];
  const unmodelledIndexes: UnmodelledIndex[] = [];
  for (const index of context.indexes(row.id)) {
    const rtree = describeRTree(index, context.parts(index.indexId), bare);
    const fault =
      (rtree ? undefined : indexFault(index)) ?? (isParent && row.kind !== "p" && "not on the child tables");
    if (fault && !isOutline) context.omissions.add("index", `${index.name} (${fault})`);
    if (fault && index.isValid) unmodelledIndexes.push(describeUnmodelled(index, bare));
    if (fault) continue;
    if (rtree) rtrees.push(rtree);
    else indexes.push(describeIndex(index, context.parts(index.indexId), bare));
  }
  const checks = context.checks(row.id).map(({ name }) => name);
  const table = { ...bare, indexes, ...nonEmpty({ rtrees, unmodelledIndexes, checks }) };
  const maySample = row.mayUseSchema && row.isPopulated;
  const mayProbe =
    maySample && !isOutline && !isParent && !row.hasRowSecurity && columns.every(({ mayRead }) => mayRead);
  return {
    table: mayProbe ? await probeIndexes(query, table, context.operatorCost) : table,
    isForeign: parts.some(({ kind }) => kind === "f"),
    maySample,
    isOutline,
  };
}

function noteMissingStatistics(
  context: Context,
  row: system.TableRow,
  table: Table,
  isParent: boolean,
): void {
  const { omissions, server } = context;
  const name = qualifiedName(table);
  const columns = context.columns(row.id);
  const barred = columns.filter(({ mayRead }) => !mayRead).map((column) => `${name}.${column.name}`);
  if (columns.length === 0) return;
  if (!row.mayUseSchema || barred.length === columns.length) omissions.add("barred", name);
  else if (barred.length > 0) omissions.add("barred", ...barred);
  else if (row.hasRowSecurity) omissions.add("rowSecurity", name);
  else if (table.rows > 0 && table.columns.every(({ unanalyzed }) => unanalyzed)) {
    const wasMeasured = context.parts(row.id).every((part) => !isUnmeasured(part, server.version));
    omissions.add(isParent && wasMeasured ? "parentUnanalyzed" : "unanalyzed", name);
  }
}
