// The folder of an export. Nothing in it is lost but the files of an earlier export.
import { existsSync, lstatSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { rejectAddress } from "../../engines/addresses.ts";
import { attempt, isFolder, writeAtomically } from "../../engines/files.ts";
import { listed } from "../../engines/reporter.ts";
import { PlanlabError } from "../../errors.ts";
import { PAGE } from "./http-server.ts";
import { ASSETS, GENERATOR } from "./site-files.ts";

const OWN = [PAGE, ...ASSETS];
const HINT = "Name a new or empty folder, or that of an earlier export.";

/** What an export that was killed may leave behind. */
const isHalfWritten = (name: string): boolean => OWN.some((own) => name.startsWith(`.${own}.planlab-`));

export function checkExportFolder(folder: string): void {
  if (folder === "") throw new PlanlabError("--export needs a folder's name", HINT);
  rejectAddress(folder);
  if (!existsSync(folder)) return;
  if (!isFolder(folder)) throw new PlanlabError(`${folder} is a file, where the export needs a folder`, HINT);
  const foreign = attempt(`read ${folder}`, () => {
    const names = readdirSync(folder).filter((name) => !isHalfWritten(name));
    // A link would have a file elsewhere replaced.
    const own = names.filter((name) => OWN.includes(name) && lstatSync(join(folder, name)).isFile());
    const isExport = own.includes(PAGE) && readFileSync(join(folder, PAGE)).includes(GENERATOR.source);
    return names.filter((name) => !isExport || !own.includes(name)).toSorted();
  });
  if (foreign.length > 0)
    throw new PlanlabError(
      `${folder} holds ${listed(foreign)}, which no export wrote, so it was left alone`,
      HINT,
    );
}

/** The page is written first, so that an export which is cut short can be run again. */
export function writeExport(folder: string, files: ReadonlyMap<string, string>): void {
  checkExportFolder(folder);
  for (const name of OWN) writeAtomically(join(folder, name), `${files.get(name)}`);
}
