import { freeze } from "immer";
import type { Catalog } from "../catalog/catalog.ts";
import { addMethod } from "../catalog/update.ts";
import { PlanlabError } from "../errors.ts";
import type { MethodName } from "../synopses/registry.ts";
import { isServer } from "./addresses.ts";
import { type AnalyzeOptions, type BuildOptions, buildOptions } from "./build-options.ts";
import { catalogOf, noteUnusable } from "./definitions.ts";
import { catalogOfSchema } from "./schema/catalog.ts";
import { schemaFileOf } from "./source.ts";

export type { AnalyzeOptions };

// Each engine's driver is loaded only for its own sources.
const postgres = () => import("./postgres/analyze.ts");
const sqlite = () => import("./sqlite/analyze.ts");

/**
 * Builds the catalog of a PostgreSQL server, an SQLite file, a CSV file or folder, a schema without data, or
 * `"demo"`. The source is only read.
 */
export async function analyze(source: string, options: AnalyzeOptions = {}): Promise<Catalog> {
  const building = buildOptions(options);
  const schemaFile = schemaFileOf(source);
  if (options.rows && !schemaFile)
    throw new PlanlabError("row counts can be given only for a schema without data", "Leave out --rows.");
  if (isServer(source) && options.statisticsTarget !== undefined)
    options.onNote?.("the statistics target was not used: the statistics are the server's own");
  const catalog = isServer(source)
    ? await (await postgres()).analyzeServer(source, building)
    : await analyzeFiles(source, schemaFile, options, building);
  noteUnusable(catalog, options);
  return catalog;
}

async function analyzeFiles(
  source: string,
  schemaFile: string | undefined,
  options: AnalyzeOptions,
  building: BuildOptions,
): Promise<Catalog> {
  const { tables, views } = schemaFile
    ? catalogOfSchema(schemaFile, options.rows ?? {}, options)
    : await (await sqlite()).analyzeSqlite(source, building);
  if (tables.length === 0) throw new PlanlabError(`${source} has no tables`);
  // With no rows to describe, a method is listed only for whoever asked for it by name.
  const methods = building.methods.filter((method) => !schemaFile || options.synopses?.includes(method));
  return freeze({ ...catalogOf(tables, views), seed: building.seed, methods }, true);
}

/** A catalog with one more method's synopses, at the default size. All that it holds already stays. */
export async function addSynopses(
  source: string,
  catalog: Catalog,
  method: MethodName,
  options: Pick<AnalyzeOptions, "timeout" | "onProgress" | "onNote">,
): Promise<Catalog> {
  const building = buildOptions({ ...options, synopses: [method], seed: catalog.seed });
  const built = schemaFileOf(source)
    ? catalog.tables.map(() => [])
    : await (await (isServer(source) ? postgres() : sqlite())).synopsesFor(source, catalog, building);
  return addMethod(catalog, method, built);
}
