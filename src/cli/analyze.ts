import { qualifiedName } from "../catalog/catalog.ts";
import { synopsisBytes } from "../catalog/stored-synopsis.ts";
import { analyze, type AnalyzeOptions } from "../engines/analyze.ts";
import { checkReplaceable, writeCatalog } from "../engines/catalog-file.ts";
import { readRowCounts } from "../engines/schema/row-counts.ts";
import { alignColumns, printable } from "../explain/text.ts";
import { sum } from "../math/numbers.ts";
import { cancelOnSignals } from "./signals.ts";
import { readInputs } from "./statements.ts";
import { reporter, terminal } from "./terminal.ts";

interface AnalyzeFlags extends Omit<AnalyzeOptions, "rows" | "workload"> {
  readonly db: string;
  readonly catalog: string;
  readonly rows?: string[];
  readonly workload?: string[];
}

export async function runAnalyze(flags: AnalyzeFlags): Promise<void> {
  // Before the work, and not only after it.
  checkReplaceable(flags.catalog);
  const workload = flags.workload && [
    ...new Set(readInputs(undefined, flags.workload).map(({ tokens }) => tokens[0].source)),
  ];
  await cancelOnSignals(flags.db);
  terminal.expectLongWork();
  const catalog = await analyze(flags.db, {
    ...flags,
    rows: flags.rows && readRowCounts(flags.rows),
    workload,
    ...reporter,
  });
  writeCatalog(flags.catalog, catalog);

  const rows = catalog.tables.map((table) => {
    const sizes = catalog.methods.map((name) =>
      sum(table.synopses.filter(({ method }) => method === name).map(synopsisBytes)),
    );
    return [
      printable(qualifiedName(table)),
      ...[table.rows, table.pages, table.indexes.length, ...sizes].map(String),
    ];
  });
  const header = ["table", "rows", "pages", "indexes", ...catalog.methods.map((method) => `${method} bytes`)];
  terminal.print(`${alignColumns([header, ...rows]).join("\n")}\n`);
}
