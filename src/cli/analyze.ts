import { synopsisBytes } from "../catalog/stored-synopsis.ts";
import { analyze, type AnalyzeOptions } from "../engines/analyze.ts";
import { checkReplaceable, writeCatalog } from "../engines/catalog-file.ts";
import { alignColumns, printable } from "../explain/text.ts";
import { sum } from "../math/numbers.ts";
import { reporter, terminal } from "./terminal.ts";

export async function runAnalyze(
  flags: AnalyzeOptions & { readonly db: string; readonly catalog: string },
): Promise<void> {
  // Before the work, and not only after it.
  checkReplaceable(flags.catalog);
  terminal.expectLongWork();
  const catalog = await analyze(flags.db, { ...flags, ...reporter });
  writeCatalog(flags.catalog, catalog);

  const rows = catalog.tables.map((table) => {
    const sizes = catalog.methods.map((name) =>
      sum(table.synopses.filter(({ method }) => method === name).map(synopsisBytes)),
    );
    return [printable(table.name), ...[table.rows, table.pages, table.indexes.length, ...sizes].map(String)];
  });
  const header = ["table", "rows", "pages", "indexes", ...catalog.methods.map((method) => `${method} bytes`)];
  terminal.print(`${alignColumns([header, ...rows]).join("\n")}\n`);
}
