import { statSync } from "node:fs";
import type { Catalog } from "../catalog/catalog.ts";
import { parseCatalog, serializeCatalog } from "../catalog/format.ts";
import { PlanlabError } from "../errors.ts";
import { rejectAddress } from "./addresses.ts";
import { columnPath } from "./exclusion/names.ts";
import { attempt, packageFile, readText, writeAtomically } from "./files.ts";
import { listed } from "./reporter.ts";

/** Reads and checks a catalog file. */
export const readCatalog = (path: string): Catalog => parseCatalog(readText(path), path);

/**
 * The catalog in `path`, if there is one. Throws if it holds anything that this version cannot read as one: it
 * may be all that the user has.
 */
export function checkReplaceable(path: string): Catalog | undefined {
  rejectAddress(path);
  if (!attempt(`write ${path}`, () => statSync(path, { throwIfNoEntry: false }))?.size) return undefined;
  try {
    return readCatalog(path);
  } catch (error) {
    if (!(error instanceof PlanlabError)) throw error;
    throw new PlanlabError(`${error.message}, so it was not overwritten`, "Remove it, or name another file.");
  }
}

const columnsWhere = ({ tables }: Catalog, isExcluded: boolean): string[] =>
  tables.flatMap((table) =>
    table.columns
      .filter(({ excluded = false }) => excluded === isExcluded)
      .map(({ name }) => columnPath(table, name)),
  );

/**
 * Replaces a catalog file in one step. It refuses to overwrite a file of any other kind, and without
 * `liftExclusions`, to give values to a column that the file excludes.
 */
export function writeCatalog(
  path: string,
  catalog: Catalog,
  options: { readonly liftExclusions?: boolean } = {},
): void {
  const earlier = checkReplaceable(path);
  const excluded = new Set(earlier && !options.liftExclusions ? columnsWhere(earlier, true) : []);
  const exposed = columnsWhere(catalog, false).filter((column) => excluded.has(column));
  if (exposed.length > 0)
    throw new PlanlabError(
      `${path} excludes ${listed(exposed)} and the new catalog does not, so it was not overwritten`,
      "Give them to analyze as excludeColumns, or write with liftExclusions.",
    );
  writeAtomically(path, serializeCatalog(catalog));
}

/** The demo shop's catalog, as shipped, with every synopsis. */
export const demoCatalog = (): Catalog => readCatalog(packageFile("catalog", "catalog.json"));
