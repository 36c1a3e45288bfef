// What exclusions need of CSV files before they are loaded, which may take long and forgets generated columns.
import { basename, extname } from "node:path";
import { readSchema } from "../../sql/ddl.ts";
import { is, splitStatements } from "../../sql/tokens.ts";
import { findInputs } from "../csv/inputs.ts";
import { headerOf } from "../csv/table-source.ts";
import { readText } from "../files.ts";
import { generatedFlows } from "./generated.ts";
import type { NamedTable } from "./names.ts";
import type { Flow } from "./resolve.ts";

const tablesIn = (text: string, name: string) => readSchema({ text, name }, () => undefined).tables;

/** A table that has both a file and a declaration is listed twice. */
export async function outlineCsv(source: string): Promise<{ tables: NamedTable[]; flows: Flow[] }> {
  const { schemas, csvFiles } = findInputs([source]);
  const tables: NamedTable[] = [];
  const flows: Flow[] = [];
  for (const path of schemas) {
    const text = readText(path);
    tables.push(...tablesIn(text, path));
    for (const tokens of splitStatements({ text })) {
      if (!is(tokens[0], "create") || !tokens.some((token) => is(token, "generated"))) continue;
      const definition = text.slice(tokens[0].start, tokens[tokens.length - 1].end);
      flows.push(...tablesIn(definition, path).flatMap((table) => generatedFlows(table, definition)));
    }
  }
  for (const path of csvFiles)
    tables.push({
      name: basename(path, extname(path)),
      columns: (await headerOf(path)).map((name) => ({ name })),
    });
  return { tables, flows };
}
