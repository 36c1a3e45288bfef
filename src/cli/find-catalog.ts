// The statistics that `explain` and `estimate` plan with: read, built or brought up to date.
import { existsSync } from "node:fs";
import type { Catalog } from "../catalog/catalog.ts";
import { holdsMethod } from "../catalog/stored-synopsis.ts";
import { isServer } from "../engines/addresses.ts";
import { type AnalyzeOptions, buildOptions, checkTimeout } from "../engines/build-options.ts";
import { demoCatalog, readCatalog, writeCatalog } from "../engines/catalog-file.ts";
import { listed } from "../engines/reporter.ts";
import { readRowCounts } from "../engines/schema/row-counts.ts";
import { cachedFor, digest, isDemo, schemaFileOf } from "../engines/source.ts";
import { PlanlabError } from "../errors.ts";
import { checkSeed, lacking, methodOf } from "../explain/options.ts";
import type { Token } from "../sql/tokens.ts";
import { type MethodName, pluginNames } from "../synopses/registry.ts";
import { reporter, terminal } from "./terminal.ts";

export interface CatalogFlags {
  readonly catalog?: string;
  readonly rows?: string[];
  readonly estimator?: string;
  readonly seed?: number;
  readonly timeout?: number;
  readonly learn?: boolean;
  /** Synopses to have besides the estimator's. What a user's catalog lacks of them is kept in the cache. */
  readonly offered?: readonly MethodName[];
}

export interface FoundCatalog {
  readonly catalog: Catalog;
  /** Where it is kept: the user's file, or one in the cache. */
  readonly file: string;
}

const builder = () => import("../engines/analyze.ts");
const serverBuilder = () => import("../engines/postgres/analyze.ts");

/** Without `statements`, all of a server's tables are read in full. */
export async function findCatalog(
  source: string,
  flags: CatalogFlags,
  statements: readonly Token[] | undefined,
): Promise<FoundCatalog> {
  const seed = checkSeed(flags.seed);
  const estimator = flags.estimator?.toLowerCase() ?? "auto";
  const { offered = [] } = flags;
  const wanted = [estimator, ...offered, flags.learn ? "stholes" : undefined];
  const methods = wanted.flatMap((name) => methodOf(name) ?? []);
  const options = {
    seed,
    timeout: flags.timeout,
    rows: flags.rows && readRowCounts(flags.rows),
    ...reporter,
  };
  // A plugin may have changed in a file that it imports, so its synopses are not cached.
  const kept = flags.catalog ? methods : methods.filter((method) => !pluginNames().includes(method));
  const build = async () => (await builder()).analyze(source, { ...options, synopses: ["auto", ...kept] });
  async function completed(found: Catalog): Promise<FoundCatalog> {
    const isKeptApart =
      flags.catalog && offered.length > 0 && !kept.every((method) => holdsMethod(found, method));
    const store = isKeptApart ? cachedFor(source, `-with-${digest(found)}.json`) : file;
    let catalog = isKeptApart && existsSync(store) ? readCatalog(store) : found;
    for (const method of new Set(methods)) {
      if (kept.includes(method) && holdsMethod(catalog, method)) continue;
      const had = lacking(catalog, method);
      catalog = await (await builder()).addSynopses(source, catalog, method, options);
      // A catalog that the user named may be under version control, so only `--learn` changes it.
      if (flags.catalog && !flags.learn && !isKeptApart)
        terminal.onNote(
          `${file} has ${had}, so they were built for this run; \`analyze --synopses\` keeps them`,
        );
      else if (kept.includes(method)) writeCatalog(store, catalog);
    }
    return { catalog, file };
  }
  // The default catalog's SEC+ is a small one, so one that is asked for by name is cached apart.
  const variant = isServer(source) ? "" : offered.length > 0 ? "-all" : estimator === "sec+" ? "-sec" : "";
  const file = flags.catalog ?? cachedFor(source, isDemo(source) ? ".json" : `-seed${seed}${variant}.json`);

  // A schema is quickly read, so its catalog is not cached. Row counts for any other source are an error.
  if (!flags.catalog && (flags.rows || schemaFileOf(source))) return completed(await build());
  if (!flags.catalog && isServer(source)) {
    const synopses = estimator === "auto" ? ["sec+", ...kept] : kept;
    return completed(await refreshed(source, file, { ...options, synopses }, statements));
  }

  let catalog = existsSync(file)
    ? readCatalog(file)
    : isDemo(source) && !flags.catalog
      ? demoCatalog()
      : undefined;
  if (catalog && flags.rows)
    throw new PlanlabError(
      `${file} exists, so --rows would not be used`,
      "Give it to `planlab analyze` instead.",
    );
  if (catalog && isServer(source)) {
    // The user's own file is used as it is, but not in silence if the server has moved on.
    const timeout = checkTimeout(flags.timeout);
    const changed = await (await serverBuilder()).changesSince(catalog, source, { timeout, statements });
    if (changed.length > 0)
      terminal.onNote(
        `${file} is out of date for ${listed(changed)}: \`planlab analyze\` reads the server again`,
      );
  }
  if (!catalog) {
    terminal.expectLongWork();
    writeCatalog(file, (catalog = await build()));
    if (flags.catalog)
      terminal.onNote(
        `built ${file}, which holds real values: \`analyze --exclude-columns\` keeps a column's out`,
      );
  }
  return completed(catalog);
}

/** A server is read afresh for every command. The cache saves only the sampling of tables that have not changed. */
async function refreshed(
  source: string,
  file: string,
  { synopses = [], ...options }: AnalyzeOptions,
  statements: readonly Token[] | undefined,
): Promise<Catalog> {
  const earlier = synopses.length > 0 && existsSync(file) ? readCatalog(file) : undefined;
  const building = buildOptions({ ...options, synopses });
  const { catalog: read } = await (
    await serverBuilder()
  ).analyzeServer(source, { ...building, statements }, earlier);
  // What `--learn` taught is of the estimators, and outlasts the statistics.
  const catalog = earlier?.calibrations ? { ...read, calibrations: earlier.calibrations } : read;
  if (synopses.length > 0) writeCatalog(file, catalog);
  return catalog;
}
