// The parts of a baseline that come from the catalog, the options and the scenarios.
import { createHash } from "node:crypto";
import { type Catalog, type IndexSchema, keyOrder, qualifiedName, type Table } from "../catalog/catalog.ts";
import { DEFAULT_SETTINGS, printSetting, resolveSettings } from "../cost/settings.ts";
import { roundTo } from "../explain/nodes.ts";
import { type PlanOptions, resolveOptions } from "../explain/options.ts";
import { fromDraws } from "../math/distribution.ts";
import { mean, range } from "../math/numbers.ts";
import { remember } from "../math/remember.ts";
import { displayName } from "../sql/keywords.ts";
import { type Token, tokenize } from "../sql/tokens.ts";
import type { PlanRecord, RecordedCost, RecordedTable } from "./baseline.ts";

export const digest = (text: string): string => createHash("sha256").update(text).digest("hex").slice(0, 8);

/** By code unit, which no locale moves. */
export const byName = <T>(record: Iterable<readonly [string, T]>): Record<string, T> =>
  Object.fromEntries([...record].toSorted(([a], [b]) => (a < b ? -1 : Number(a > b))));

export function decilesOf(costs: readonly number[]): number[] {
  const distribution = fromDraws(costs);
  return range(10).map((tenth) => roundTo(distribution.quantile((tenth + 0.5) / 10)));
}

/** `costs` has one for each scenario. */
export function recordCost(unit: string, costs: readonly number[]): RecordedCost {
  const [expected, deciles] = [roundTo(mean(costs)), decilesOf(costs)];
  return { unit, mean: expected, deciles: deciles.every((cost) => cost === expected) ? [] : deciles };
}

const list = (names: readonly string[]): string => `(${names.map((name) => displayName(name)).join(", ")})`;

function definitionOf(index: IndexSchema): string {
  const { unique, columns, included = [], predicate } = index;
  const keys = columns.map((name, i) => displayName(name) + keyOrder(index, i));
  return [
    unique ? "UNIQUE" : [],
    `(${keys.join(", ")})`,
    included.length > 0 ? `INCLUDE ${list(included)}` : [],
    predicate === undefined ? [] : `WHERE ${predicate}`,
  ]
    .flat()
    .join(" ");
}

/** Without what follows from the schema, so that a dropped index or constraint leaves it the same. */
function statisticsOf(table: Table, catalog: Catalog): string {
  const { rows, countedRows, pages, visibleShare, columns, synopses, anchors = [], sketch } = table;
  const values = columns.map((column) => [
    [column.nullShare, column.distinct, column.width, column.correlation],
    [column.commonValues, column.commonShares, column.histogram],
  ]);
  const checksums = [...synopses, ...anchors, sketch].map((stored) => stored?.checksum);
  return digest(
    JSON.stringify([rows, countedRows, pages, visibleShare, values, checksums, catalog.calibrations]),
  );
}

function recordTable(table: Table, catalog: Catalog): RecordedTable {
  const required = table.columns.filter(({ notNull }) => notNull).map(({ name }) => name);
  const foreignKeys = table.foreignKeys.map(
    ({ columns, table: name, schema, references }) =>
      `FOREIGN KEY ${list(columns)} REFERENCES ${qualifiedName({ name, schema })} ${list(references)}`,
  );
  return {
    name: qualifiedName(table),
    rows: Math.round(table.rows),
    pages: Math.round(table.pages),
    statistics: statisticsOf(table, catalog),
    indexes: byName([
      ...table.indexes.map((index) => [index.name, definitionOf(index)] as const),
      ...(table.rtrees ?? []).map(
        ({ name, columns }) => [name, `USING gist (point${list(columns)})`] as const,
      ),
    ]),
    indexPages: byName(
      [...table.indexes, ...(table.rtrees ?? [])].map(({ name, pages }) => [name, Math.round(pages)]),
    ),
    constraints: [...foreignKeys.toSorted(), ...(required.length > 0 ? [`NOT NULL ${list(required)}`] : [])],
  };
}

const recordedTables = new WeakMap<Catalog, Map<Table, RecordedTable>>();

/** Those of the catalog's tables that have these qualified names. */
export function recordTables(catalog: Catalog, names: Iterable<string>): RecordedTable[] {
  const known = remember(recordedTables, catalog, () => new Map<Table, RecordedTable>());
  const wanted = new Set(names);
  return catalog.tables
    .filter((table) => wanted.has(qualifiedName(table)))
    .map((table) => remember(known, table, () => recordTable(table, catalog)))
    .toSorted((a, b) => (a.name < b.name ? -1 : 1));
}

/** The same for all spellings of a statement: case, space and comments aside. */
export const wordsOf = (tokens: readonly Token[]): string =>
  JSON.stringify(tokens.map(({ kind, value }) => (kind === "string" ? [value] : value)));

/** The views that a statement names, and those that they name. */
export function recordViews({ views = [] }: Catalog, tokens: readonly Token[]): PlanRecord["views"] {
  const found = new Map<string, string>();
  const visit = (within: readonly Token[]) => {
    const names = new Set(
      within.flatMap(({ kind, value }) => (kind === "string" ? [] : value.toLowerCase())),
    );
    for (const view of views) {
      if (!names.has(view.name.toLowerCase()) || found.has(qualifiedName(view))) continue;
      const definition = tokenize({ text: view.sql });
      found.set(qualifiedName(view), digest(wordsOf(definition)));
      visit(definition);
    }
  };
  if (views.length > 0) visit(tokens);
  return byName(found);
}

/** A statement's Set hints are left out, being part of its text. */
export function recordOptions(
  catalog: Catalog,
  given: PlanOptions,
): Pick<PlanRecord, "options" | "settings"> {
  const { estimator, distribution, objective, seed, settings } = resolveOptions(catalog, given);
  const values: Record<string, number | boolean> = resolveSettings({
    ...catalog.settings,
    ...given.settings,
  });
  return {
    options: {
      estimator,
      distribution,
      objective,
      "cost-model": settings.isSqlite ? "sqlite" : "postgres",
      seed: String(seed),
    },
    settings: byName(
      Object.entries(DEFAULT_SETTINGS).flatMap(([name, usual]) =>
        values[name] === usual ? [] : [[name, printSetting(name, values[name])] as const],
      ),
    ),
  };
}
