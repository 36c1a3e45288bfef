import { freeze } from "immer";
import { calibrate } from "../cardinality/calibration/calibrate.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { allConcealed } from "../catalog/excluded.ts";
import { findJoins } from "../catalog/joins/find-joins.ts";
import { withPluginVersions } from "../catalog/stored-synopsis.ts";
import { addMethod } from "../catalog/update.ts";
import { PlanlabError } from "../errors.ts";
import type { MethodName } from "../synopses/registry.ts";
import { isServer } from "./addresses.ts";
import { type AnalyzeOptions, type BuildOptions, buildOptions } from "./build-options.ts";
import { catalogOf, noteUnusable } from "./definitions.ts";
import { noteLeaks } from "./exclusion/leaks.ts";
import { type Remembered, resolveExclusions, withoutExcluded } from "./exclusion/resolve.ts";
import { fitCatalog, type Fitted, type Reading } from "./fit-catalog.ts";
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
export const analyze = async (source: string, options: AnalyzeOptions = {}): Promise<Catalog> =>
  (await analyzeInFull(source, options)).catalog;

/** The catalog, and how `auto` came by it. `remembered` is from the catalog that it is to replace. */
export async function analyzeInFull(
  source: string,
  options: AnalyzeOptions,
  remembered?: Remembered,
): Promise<Fitted> {
  const building = { ...buildOptions(options), remembered };
  const schemaFile = schemaFileOf(source);
  if (options.rows && !schemaFile)
    throw new PlanlabError("row counts can be given only for a schema without data", "Leave out --rows.");
  if (isServer(source) && options.statisticsTarget !== undefined)
    options.onNote?.("the statistics target was not used: the statistics are the server's own");
  if (options.catalogSize !== undefined && (!building.isAuto || schemaFile))
    options.onNote?.("the catalog's size was not used: it limits only what auto builds from data");
  const reading = isServer(source)
    ? await (await postgres()).analyzeServer(source, building)
    : await readFiles(source, schemaFile, options, building);
  noteUnusable(reading.catalog, options);
  noteLeaks(reading, options);
  const samples = allConcealed(reading.catalog.tables, reading.samples);
  const fitted = schemaFile
    ? { catalog: reading.catalog, edges: [] }
    : fitCatalog({ ...reading, samples }, building);
  return { ...fitted, catalog: freeze(withPluginVersions(fitted.catalog, building.methods), true) };
}

async function readFiles(
  source: string,
  schemaFile: string | undefined,
  options: AnalyzeOptions,
  building: BuildOptions,
): Promise<Reading> {
  const { tables, views, samples, exclusions } = schemaFile
    ? readSchemaFile(schemaFile, options, building)
    : await (await sqlite()).analyzeSqlite(source, building);
  if (tables.length === 0) throw new PlanlabError(`${source} has no tables`);
  const catalog = {
    ...catalogOf(tables, views),
    seed: building.seed,
    methods: building.methods,
    ...(exclusions.length > 0 && { exclusions }),
  };
  return { catalog, samples, canShrink: options.statisticsTarget === undefined };
}

/** There is no value to keep out, but the catalog remembers the names for when there is. */
function readSchemaFile(path: string, options: AnalyzeOptions, building: BuildOptions) {
  const { tables, views } = catalogOfSchema(path, options.rows ?? {}, options);
  const exclusions = resolveExclusions(tables, [], building);
  return {
    tables: tables.map((table) => withoutExcluded(table, exclusions)),
    views,
    samples: [],
    exclusions,
  };
}

/** A catalog with one more method's synopses, at the default size and calibrated. All else in it stays. */
export async function addSynopses(
  source: string,
  catalog: Catalog,
  method: MethodName,
  options: Pick<AnalyzeOptions, "timeout" | "onProgress" | "onNote">,
): Promise<Catalog> {
  const building = buildOptions({ ...options, synopses: [method], seed: catalog.seed });
  const built = schemaFileOf(source)
    ? catalog.tables.map(() => ({ synopses: [], sample: undefined }))
    : await (await (isServer(source) ? postgres() : sqlite())).synopsesFor(source, catalog, building);
  const larger = addMethod(
    catalog,
    method,
    built.map(({ synopses }) => synopses),
  );
  const samples = allConcealed(
    catalog.tables,
    built.map(({ sample }) => sample),
  );
  options.onProgress?.("calibrating");
  const edges = findJoins(larger.tables, samples, []);
  return freeze(calibrate(larger, samples, edges, catalog.seed, [{ method }]), true);
}
