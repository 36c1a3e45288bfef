import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import type { Catalog } from "../catalog/catalog.ts";
import { rejectAddress } from "../engines/addresses.ts";
import { analyze } from "../engines/analyze.ts";
import { demoCatalog, readCatalog, writeCatalog } from "../engines/catalog-file.ts";
import { attempt, isFolder, readText } from "../engines/files.ts";
import { readRowCounts } from "../engines/schema/row-counts.ts";
import { DEMO, isDemo, schemaFileOf } from "../engines/source.ts";
import { orRefusal, PlanlabError } from "../errors.ts";
import { printable } from "../explain/text.ts";
import { CONFIG_FILE, CONFIG_VERSION, readConfig } from "../regression/config.ts";
import { exampleQueries } from "../regression/example-queries.ts";
import { shownPath, sqlFilesIn } from "../regression/project-files.ts";
import { DEFAULT_THRESHOLDS } from "../regression/thresholds.ts";
import { migrationsRun } from "../regression/what-if/migration-files.ts";
import { prepareOne } from "../sql/statement.ts";
import { cancelOnSignals } from "./signals.ts";
import { reporter, terminal } from "./terminal.ts";

interface InitFlags {
  readonly db?: string;
  readonly dir?: string;
  readonly migrations?: string;
  readonly excludeColumns?: string[];
  readonly rows?: string[];
  readonly seed?: number;
  readonly timeout?: number;
}

const LAYOUT = { catalog: "catalog/catalog.json", queries: "queries", plans: "plans" };

async function build(
  { db = DEMO, excludeColumns, rows, seed, timeout }: InitFlags,
  queryFiles: readonly string[],
): Promise<Catalog> {
  if (isDemo(db) && !excludeColumns && !rows && seed === undefined) return demoCatalog();
  await cancelOnSignals(db);
  terminal.expectLongWork();
  const workload =
    queryFiles.length > 0 ? queryFiles.map((name) => ({ name, text: readText(name) })) : undefined;
  return analyze(db, {
    excludeColumns,
    rows: rows && readRowCounts(rows),
    seed,
    timeout,
    workload,
    ...reporter,
  });
}

const makeFolder = (path: string) => attempt(`make ${path}`, () => mkdirSync(path, { recursive: true }));

function create(path: string, text: string): void {
  makeFolder(dirname(path));
  attempt(`write ${path}`, () => writeFileSync(path, text, { flag: "wx" }));
}

/** Adds what the project lacks. Nothing is written until the catalog is built. */
export async function runInit(flags: InitFlags): Promise<void> {
  const { dir = ".", db = DEMO } = flags;
  rejectAddress(dir);
  const configFile = join(dir, CONFIG_FILE);
  const config = existsSync(configFile) ? readConfig(configFile) : undefined;
  const [catalogFile, queries, plans] = (["catalog", "queries", "plans"] as const).map(
    (part) => config?.[part] ?? join(dir, LAYOUT[part]),
  );
  for (const folder of [dir, dirname(catalogFile), plans])
    if (existsSync(folder) && !isFolder(folder))
      throw new PlanlabError(
        `${folder} is a file, where the project needs a folder`,
        "Choose another place with --dir.",
      );
  const { migrations: folder } = flags;
  const migrations = folder && (relative(dir, folder).split(sep).join("/") || ".");
  const hasCatalog = existsSync(catalogFile);
  if (hasCatalog && (flags.excludeColumns || flags.rows || folder || flags.seed !== undefined))
    throw new PlanlabError(
      `${catalogFile} exists, and \`init\` overwrites nothing`,
      "Give these options to `planlab analyze`, which builds it again.",
    );
  const queryFiles = existsSync(queries) ? sqlFilesIn(queries).map(([, path]) => path) : [];
  const known = folder ?? config?.migrations;
  const run = hasCatalog || known === undefined ? undefined : migrationsRun(known, reporter);
  const catalog = hasCatalog
    ? readCatalog(catalogFile)
    : { ...(await build(flags, queryFiles)), migrations: run };

  const lines: string[] = [];
  const step = (path: string, exists: boolean, make: () => unknown, about: string) => {
    if (!exists) make();
    lines.push(printable(exists ? `kept   ${shownPath(path)}` : `wrote  ${shownPath(path)}: ${about}`));
  };
  const examples = join(queries, "examples.sql");
  const isValid = (sql: string) => !(orRefusal(() => prepareOne(sql, catalog).graph) instanceof PlanlabError);
  const settings = {
    version: CONFIG_VERSION,
    ...LAYOUT,
    migrations,
    settings: {},
    thresholds: DEFAULT_THRESHOLDS,
  };
  const tables = `${catalog.tables.length} ${catalog.tables.length === 1 ? "table" : "tables"}${isDemo(db) ? " of the demo shop" : ""}`;
  step(catalogFile, hasCatalog, () => writeCatalog(catalogFile, catalog), `statistics of ${tables}`);
  step(
    queryFiles.length > 0 ? queries : examples,
    queryFiles.length > 0,
    () => create(examples, exampleQueries(catalog, isValid)),
    "queries to start from",
  );
  step(plans, existsSync(plans), () => makeFolder(plans), "a folder for the baselines");
  step(
    configFile,
    config !== undefined,
    () => create(configFile, `${JSON.stringify(settings, null, 2)}\n`),
    "paths, settings and thresholds",
  );

  if (hasCatalog && flags.db !== undefined)
    lines.push("", "The database was not read. `planlab analyze` builds the catalog again.");
  else if (config && !config.catalog) lines.push("", `Add "catalog": "${LAYOUT.catalog}" to ${CONFIG_FILE}.`);
  if (config && migrations && !config.migrations)
    lines.push("", `Add "migrations": ${JSON.stringify(migrations)} to ${CONFIG_FILE}.`);
  if (!hasCatalog && !isDemo(db) && !schemaFileOf(db))
    lines.push(
      "",
      "The catalog holds real values from the data, so treat it as you would the data. To keep some columns",
      "out before you commit it, run `planlab analyze` with --exclude-columns.",
    );
  const where = shownPath(dir) === "." ? "" : `, in ${printable(shownPath(dir))}`;
  lines.push(
    "",
    `Next${where}: ${queryFiles.length > 0 ? "" : "put your queries beside the examples, and "}record their plans:`,
    "",
    "  planlab check --update",
  );
  terminal.print(`${lines.join("\n")}\n`);
}
