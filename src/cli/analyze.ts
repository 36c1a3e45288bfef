import { dirname } from "node:path";
import { qualifiedName } from "../catalog/catalog.ts";
import { synopsisBytes } from "../catalog/stored-synopsis.ts";
import { analyzeInFull, type AnalyzeOptions } from "../engines/analyze.ts";
import { checkReplaceable, writeCatalog } from "../engines/catalog-file.ts";
import { remembered } from "../engines/exclusion/resolve.ts";
import { listed } from "../engines/reporter.ts";
import { readRowCounts } from "../engines/schema/row-counts.ts";
import { alignColumns, printable } from "../explain/text.ts";
import { sum } from "../math/numbers.ts";
import { findConfig, migrationsOf, readConfig } from "../regression/config.ts";
import { migrationsRun } from "../regression/what-if/migration-files.ts";
import { pluginNames } from "../synopses/registry.ts";
import { choiceReport } from "./choice-report.ts";
import { cancelOnSignals } from "./signals.ts";
import { readInputs } from "./statements.ts";
import { reporter, terminal } from "./terminal.ts";

interface AnalyzeFlags extends Omit<AnalyzeOptions, "rows" | "workload"> {
  readonly db: string;
  readonly catalog: string;
  readonly includeColumns?: string[];
  readonly migrations?: string;
  readonly rows?: string[];
  readonly workload?: string[];
}

export async function runAnalyze(flags: AnalyzeFlags): Promise<void> {
  // Before the work, and not only after it.
  const earlier = checkReplaceable(flags.catalog);
  const kept = remembered(earlier ?? { tables: [] }, flags.includeColumns);
  if (kept.exclusions.length > 0)
    terminal.onNote(
      `${flags.catalog} excludes ${listed(kept.exclusions.map(({ name }) => name))}, and so will the new catalog; --include-columns lifts that`,
    );
  const workload = flags.workload && [
    ...new Set(readInputs(undefined, flags.workload).map(({ tokens }) => tokens[0].source)),
  ];
  const project = findConfig(dirname(flags.catalog));
  const folder = flags.migrations ?? (project && migrationsOf(flags.catalog, readConfig(project)));
  const migrations = folder === undefined ? undefined : migrationsRun(folder, reporter);
  await cancelOnSignals(flags.db);
  terminal.expectLongWork();
  const fitted = await analyzeInFull(
    flags.db,
    {
      synopses: ["auto", ...pluginNames()],
      ...flags,
      rows: flags.rows && readRowCounts(flags.rows),
      workload,
      ...reporter,
    },
    kept,
  );
  const catalog = { ...fitted.catalog, migrations };
  writeCatalog(flags.catalog, catalog, { liftExclusions: flags.includeColumns !== undefined });

  const rows = catalog.tables.map((table) => {
    const sizes = catalog.methods.map((name) =>
      sum(table.synopses.filter(({ method }) => method === name).map(synopsisBytes)),
    );
    if (catalog.auto) sizes.push(table.sketch ? synopsisBytes(table.sketch) : 0);
    return [
      printable(qualifiedName(table)),
      ...[table.rows, table.pages, table.indexes.length + (table.rtrees?.length ?? 0), ...sizes].map(String),
    ];
  });
  const kinds = [...catalog.methods, ...(catalog.auto ? ["sketch"] : [])];
  const header = ["table", "rows", "pages", "indexes", ...kinds.map((kind) => `${kind} bytes`)];
  const excluded = [...new Set(catalog.exclusions?.flatMap(({ columns }) => columns))].map(printable);
  const lines = [...alignColumns([header, ...rows]), ...choiceReport(fitted)];
  if (excluded.length > 0) lines.push("", `Excluded, with no value kept: ${excluded.join(", ")}`);
  terminal.print(`${lines.join("\n")}\n`);
}
