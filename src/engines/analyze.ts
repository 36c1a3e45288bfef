import { freeze } from "immer";
import { buildSynopses, describeTable, type SynopsisOptions } from "../catalog/build.ts";
import { type Catalog, CATALOG_VERSION } from "../catalog/catalog.ts";
import { addMethod } from "../catalog/update.ts";
import { oneOf, PlanlabError, wholeNumber } from "../errors.ts";
import { checkSeed, type EstimatorName, ESTIMATORS, methodOf } from "../explain/options.ts";
import { METHOD_NAMES, type MethodName } from "../synopses/registry.ts";
import { type Mapping, MAPPINGS, type Zone, ZONES } from "../synopses/synopsis.ts";
import { attempt } from "./files.ts";
import { counted, type Reporter } from "./reporter.ts";
import { sqliteFileOf } from "./source.ts";
import { type Connection, openReadOnly } from "./sqlite/connection.ts";
import { sampleTable } from "./sqlite/sample.ts";
import { readTableSchema, tableNames } from "./sqlite/schema.ts";

export interface AnalyzeOptions extends Reporter {
  /** The estimators to build for. Default `auto`. Column statistics are always built. */
  readonly synopses?: readonly EstimatorName[];
  /** Bytes for each method on each table. Default 32,768. */
  readonly budget?: number;
  /** Default `rank`. `raw` gives the methods as published. */
  readonly mapping?: Mapping;
  /** The DCT's. Default `reciprocal`. */
  readonly zone?: Zone;
  /** The most buckets in an STHoles histogram, if fewer than the budget allows. */
  readonly buckets?: number;
  /** Rows sampled from each table. Default 100,000. */
  readonly sampleRows?: number;
  /** Common values, and histogram buckets, for each column. Default 100. */
  readonly statisticsTarget?: number;
  readonly seed?: number;
}

const SAMPLE_ROWS = 100_000;

function synopsisOptions(options: AnalyzeOptions): SynopsisOptions {
  return {
    seed: checkSeed(options.seed),
    budget: wholeNumber("the budget in bytes", options.budget ?? 32_768, 64, 2 ** 20),
    mapping: oneOf("mapping", options.mapping ?? "rank", MAPPINGS),
    zone: options.zone === undefined ? undefined : oneOf("zone", options.zone, ZONES),
    buckets:
      options.buckets === undefined ? undefined : wholeNumber("the bucket limit", options.buckets, 1, 10_000),
  };
}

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

/** Builds the catalog of an SQLite file, a CSV file or folder, or `"demo"`. The source is only read. */
export async function analyze(source: string, options: AnalyzeOptions = {}): Promise<Catalog> {
  const asked = (options.synopses ?? ["auto"]).map((name) => oneOf("estimator", name, ESTIMATORS));
  const methods = METHOD_NAMES.filter((method) =>
    asked.some((name) => method === (name === "auto" ? "sec+" : methodOf(name))),
  );
  const building = synopsisOptions(options);
  const sampleRows = wholeNumber("the sample size", options.sampleRows ?? SAMPLE_ROWS, 100, 5_000_000);
  const target = wholeNumber("the statistics target", options.statisticsTarget ?? 100, 1, 10_000);

  const tables = await reading(source, options, (connection) => {
    const names = tableNames(connection, options);
    if (names.length === 0) throw new PlanlabError(`${source} has no tables`);
    return names.map((name, i) => {
      const progress = (step: string) => options.onProgress?.(`[${i + 1}/${names.length}] ${name}: ${step}`);
      progress("sampling");
      const schema = readTableSchema(connection, name, options);
      const sample = sampleTable(connection, schema, sampleRows, building.seed);
      const table = describeTable(schema, sample, target);
      const synopses = methods.flatMap((method) => {
        progress(`${method} on ${counted(sample.columns[0].codes.length, "row")}`);
        return buildSynopses(table, sample, method, building);
      });
      return { ...table, synopses };
    });
  });
  return freeze(
    { format: "planlab-catalog", version: CATALOG_VERSION, seed: building.seed, methods, tables },
    true,
  );
}

/** A catalog with one more method's synopses, at the default size. All that it holds already stays. */
export async function addSynopses(
  source: string,
  catalog: Catalog,
  method: MethodName,
  reporter: Reporter,
): Promise<Catalog> {
  const building = synopsisOptions({ seed: catalog.seed });
  const built = await reading(source, reporter, (connection) =>
    catalog.tables.map((table) => {
      reporter.onProgress?.(`${table.name}: ${method}`);
      return buildSynopses(
        table,
        sampleTable(connection, table, SAMPLE_ROWS, catalog.seed),
        method,
        building,
      );
    }),
  );
  return addMethod(catalog, method, built);
}
