// Which migrations there are, in what order they run, and which of them a catalog lacks.
import type { Catalog, RunMigration } from "../../catalog/catalog.ts";
import { isFolder, readText } from "../../engines/files.ts";
import { listed, type Reporter } from "../../engines/reporter.ts";
import { PlanlabError } from "../../errors.ts";
import { filesUnder, shownPath } from "../project-files.ts";
import { digest } from "../record.ts";

export interface MigrationFiles {
  readonly files: string[];
  readonly notes: string[];
}

/** A file by its path from the folder, and by its own. */
type Entry = [name: string, path: string];

const SQL = /\.(p|pg)?sql$/i;
/** What undoes a migration, as Diesel, golang-migrate, Postgrator and Flyway name it. */
const UNDOING = /(^|[/.])down\.\w+$|(^|\/)(U\d[\d._]*__|\d+\.undo\.)[^/]*$/;
/** Flyway runs these last, and again whenever they change. */
const REPEATABLE = /(^|\/)R__[^/]*$/;
/** What tools keep beside their migrations. */
const BOOKKEEPING = /\.(json|toml|md|txt|sum|lock|ini|mako|pyc)$|(^|\/)(__init__|env)\.py$|(^|\/)README$/i;

/** In the order of their paths, with numbers taken as such. */
function entriesIn(folder: string): Entry[] {
  if (!isFolder(folder)) throw new PlanlabError(`${folder} is not a folder of migrations`);
  const all = filesUnder(folder, "");
  const names = new Set(all.map(([name]) => name));
  // `scale-down.sql` undoes nothing, unless there is a `scale-up.sql`.
  const hasUpTwin = (name: string) =>
    /down\.\w+$/.test(name) && names.has(name.replace(/down(?=\.\w+$)/, "up"));
  return all
    .filter(([name]) => !UNDOING.test(name) && !hasUpTwin(name) && !BOOKKEEPING.test(name))
    .toSorted(([a], [b]) => Number(REPEATABLE.test(a)) - Number(REPEATABLE.test(b)));
}

const noteOn = (what: string, entries: readonly Entry[]): string[] =>
  entries.length > 0 ? [`${what}: ${listed(entries.map(([, path]) => shownPath(path)))}.`] : [];

const toApply = (entries: readonly Entry[]): MigrationFiles => ({
  files: entries.flatMap(([name, path]) => (SQL.test(name) ? path : [])),
  notes: noteOn(
    "Not applied, since only SQL is read",
    entries.filter(([name]) => !SQL.test(name)),
  ),
});

/** Of a file, or of a folder of them. */
export function migrationsAt(path: string): MigrationFiles {
  if (!isFolder(path)) return { files: [path], notes: [] };
  const found = toApply(entriesIn(path));
  if (found.files.length > 0) return found;
  throw new PlanlabError(
    `there is no migration in ${path}`,
    "Name a file of DDL, or a folder of .sql files.",
  );
}

/** White space differs from one checkout to the next. Other languages go by their names alone. */
const digestOf = ([name, path]: Entry): string =>
  digest(SQL.test(name) ? readText(path).trim().replaceAll(/\s+/g, " ") : name);

/** For a catalog of a database that has run all of a folder's. */
export function migrationsRun(folder: string, { onNote }: Reporter): RunMigration[] {
  const run = entriesIn(folder).map((entry) => ({ name: entry[0], digest: digestOf(entry) }));
  if (run.length > 0)
    onNote?.(
      `the database is taken to have run every migration in ${shownPath(folder)}, up to ${run[run.length - 1].name}`,
    );
  return run;
}

/** Those that the folder did not have when the catalog was built. */
export function pendingMigrations(folder: string, { migrations: run }: Catalog): MigrationFiles {
  const entries = entriesIn(folder);
  if (!run)
    throw new PlanlabError(
      "the catalog does not say which migrations its database had run",
      `Build it again with \`planlab analyze --migrations ${shownPath(folder)}\`, or name the new ones with --apply.`,
    );
  const known = new Map(run.map((each) => [each.name, each.digest]));
  const names = new Set(entries.map(([name]) => name));
  const renamed = new Set(run.flatMap((each) => (names.has(each.name) ? [] : each.digest)));
  const changed = entries.filter((entry) =>
    known.has(entry[0]) ? known.get(entry[0]) !== digestOf(entry) : !renamed.delete(digestOf(entry)),
  );
  const isEdited = ([name]: Entry) => known.has(name) && !REPEATABLE.test(name);
  const { files, notes } = toApply(changed.filter((entry) => !isEdited(entry)));
  return {
    files,
    notes: [
      ...notes,
      ...noteOn("Edited after the database ran them, and not applied again", changed.filter(isEdited)),
    ],
  };
}
