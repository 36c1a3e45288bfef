import { statSync } from "node:fs";
import type { Catalog } from "../catalog/catalog.ts";
import { parseCatalog, serializeCatalog } from "../catalog/format.ts";
import { PlanlabError } from "../errors.ts";
import { rejectAddress } from "./addresses.ts";
import { attempt, packageFile, readText, writeAtomically } from "./files.ts";

/** Reads and checks a catalog file. */
export const readCatalog = (path: string): Catalog => parseCatalog(readText(path), path);

/** Throws if `path` holds anything but a catalog that this version can read: it may be all that the user has. */
export function checkReplaceable(path: string): void {
  rejectAddress(path);
  if (!attempt(`write ${path}`, () => statSync(path, { throwIfNoEntry: false }))?.size) return;
  try {
    readCatalog(path);
  } catch (error) {
    if (!(error instanceof PlanlabError)) throw error;
    throw new PlanlabError(`${error.message}, so it was not overwritten`, "Remove it, or name another file.");
  }
}

/** Replaces a catalog file in one step. It refuses to overwrite a file of any other kind. */
export function writeCatalog(path: string, catalog: Catalog): void {
  checkReplaceable(path);
  writeAtomically(path, serializeCatalog(catalog));
}

/** The demo shop's catalog, as shipped, with every synopsis. */
export const demoCatalog = (): Catalog => readCatalog(packageFile("catalog", "catalog.json"));
