import { qualifiedName } from "../catalog/catalog.ts";
import { synopsisBytes } from "../catalog/stored-synopsis.ts";
import { analyzeInFull, type AnalyzeOptions } from "../engines/analyze.ts";
import { checkReplaceable, writeCatalog } from "../engines/catalog-file.ts";
import { readRowCounts } from "../engines/schema/row-counts.ts";
import { alignColumns, printable } from "../explain/text.ts";
import { sum } from "../math/numbers.ts";
import { pluginNames } from "../synopses/registry.ts";
import { choiceReport } from "./choice-report.ts";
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
  const fitted = await analyzeInFull(flags.db, {
    synopses: ["auto", ...pluginNames()],
    ...flags,
    rows: flags.rows && readRowCounts(flags.rows),
    workload,
    ...reporter,
  });
  const { catalog } = fitted;
  writeCatalog(flags.catalog, catalog);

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
  terminal.print(`${[...alignColumns([header, ...rows]), ...choiceReport(fitted)].join("\n")}\n`);
}
