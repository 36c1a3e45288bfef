// Which migrations there are, and in what order they run.
import { spawnSync } from "node:child_process";
import { basename, resolve } from "node:path";
import { isFolder } from "../../engines/files.ts";
import { listed } from "../../engines/reporter.ts";
import { PlanlabError } from "../../errors.ts";
import { filesUnder, shownPath } from "../project-files.ts";

export interface MigrationFiles {
  readonly files: string[];
  readonly notes: string[];
}

/** What undoes a migration, as golang-migrate, Diesel, Postgrator and Flyway name it. */
const UNDOING = /(^|[/._-])down\.\w+$|(^|\/)(U\d[\d._]*__|\d+\.undo\.)[^/]*$/;
/** Flyway runs these last, and again whenever they change. */
const REPEATABLE = /(^|\/)R__[^/]*$/;
const CODE = /(^|\/)[Vm]?\d[^/]*\.(rb|py|[cm]?[jt]s|php|go|java|kt|cs|exs|xml|ya?ml)$/;

/** In the order of their paths, with numbers taken as such. */
function inFolder(folder: string, isWanted: (name: string) => boolean): MigrationFiles {
  const all = filesUnder(folder, "").filter(([name]) => isWanted(name) && !UNDOING.test(name));
  const code = all.filter(([name]) => CODE.test(name)).map(([, path]) => shownPath(path));
  return {
    files: all
      .filter(([name]) => /\.sql$/i.test(name))
      .toSorted(([a], [b]) => Number(REPEATABLE.test(a)) - Number(REPEATABLE.test(b)))
      .map(([, path]) => path),
    notes: code.length > 0 ? [`Not applied, since only SQL is read: ${listed(code)}.`] : [],
  };
}

/** Of a file, or of a folder of them. */
export function migrationsAt(path: string): MigrationFiles {
  if (!isFolder(path)) return { files: [path], notes: [] };
  const found = inFolder(path, () => true);
  if (found.files.length > 0) return found;
  throw new PlanlabError(
    `there is no migration in ${path}`,
    "Name a file of DDL, or a folder of .sql files.",
  );
}

function git(cwd: string, ...args: string[]): string {
  const { status, stdout, stderr, error } = spawnSync("git", ["--literal-pathspecs", ...args], {
    cwd,
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  if (status === 0) return stdout;
  throw new PlanlabError(
    `cannot ask git which migrations are newer than the catalog: ${error?.message ?? stderr.split("\n")[0]}`,
    "Both must be in one repository. Without git, name the new migrations with --apply.",
  );
}

/** Those that the folder did not have when the catalog was last committed. */
export function pendingMigrations(folder: string, catalogFile: string | undefined): MigrationFiles {
  if (!isFolder(folder)) throw new PlanlabError(`${folder} is not a folder of migrations`);
  if (catalogFile === undefined)
    throw new PlanlabError("migrations are applied to a catalog file", "Name one with --catalog.");
  const catalog = resolve(catalogFile);
  if (git(folder, "status", "--porcelain", "--ignored", "--untracked-files=all", "--", catalog) !== "")
    return {
      files: [],
      notes: [`${basename(catalog)} is not committed as it is, so it is taken to have every migration.`],
    };
  const [commit, parent] = git(folder, "log", "-1", "--no-show-signature", "--format=%H %P", "--", catalog)
    .trim()
    .split(" ");
  // A shallow clone's oldest commit seems to add every file, which would leave nothing to apply.
  if (!parent && git(folder, "rev-parse", "--is-shallow-repository").trim() === "true")
    throw new PlanlabError(
      "this clone is too shallow to tell which migrations are newer than the catalog",
      "Run `git fetch --unshallow`. In GitHub Actions, give the checkout `fetch-depth: 0`.",
    );
  const names = (...args: string[]) =>
    new Set(
      git(folder, ...args)
        .normalize()
        .split("\0"),
    );
  const known = names("ls-tree", "-r", "-z", "--name-only", commit);
  const edited = names("diff", "-z", "--name-only", "--relative", commit);
  return inFolder(folder, (name) => !known.has(name) || (REPEATABLE.test(name) && edited.has(name)));
}
