import { basename, extname } from "node:path";
import type { SqlType } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import { type DeclaredTable, readSchema } from "../../sql/ddl.ts";
import { readText } from "../files.ts";
import { type TableSource, writeTables } from "../sqlite/write.ts";
import { findInputs } from "./inputs.ts";
import { type CsvOptions, csvSource, inferTable } from "./table-source.ts";

export interface LoadOptions extends CsvOptions {
  /** Drop tables of the same names that the database already has. Otherwise they are an error. */
  readonly replace?: boolean;
}

export interface LoadedTable {
  readonly name: string;
  readonly rows: number;
  readonly columns: readonly { readonly name: string; readonly type: SqlType }[];
  /** Whether the types were found from the data, and not from a schema. */
  readonly inferred: boolean;
}

/** Loads CSV files, or folders of them with an optional `schema.sql`, into an SQLite file: all or nothing. */
export async function load(
  paths: readonly string[],
  file: string,
  options: LoadOptions = {},
): Promise<LoadedTable[]> {
  if (options.delimiter !== undefined && !/^[^"\r\n]$/.test(options.delimiter)) {
    throw new PlanlabError("the delimiter must be one character, and not a quote or a line end");
  }
  const { schemas, csvFiles } = findInputs(paths);
  const declared = schemas.flatMap((path) =>
    readSchema({ text: readText(path), name: path }, (note) => options.onNote?.(`${path}: ${note}`)),
  );

  const sources: TableSource[] = [];
  const fileOf = new Map<string, string>();
  for (const path of csvFiles) {
    const name = basename(path, extname(path));
    const folded = name.toLowerCase();
    if (fileOf.has(folded))
      throw new PlanlabError(`${fileOf.get(folded)} and ${path} would both be the table "${name}"`);
    fileOf.set(folded, path);
    const table =
      declared.find((other) => other.name.toLowerCase() === folded) ??
      (await inferTable(path, name, options));
    sources.push(csvSource(path, table, options));
  }
  const unfilled = declared.filter(({ name }) => !fileOf.has(name.toLowerCase()));
  if (unfilled.length > 0)
    options.onNote?.(`no CSV file, so left empty: ${unfilled.map(({ name }) => name).join(", ")}`);
  sources.push(...unfilled.map((table: DeclaredTable) => ({ table, fill: () => undefined })));
  if (sources.length === 0) throw new PlanlabError(`there is no CSV file in ${paths.join(", ")}`);

  const counts = await writeTables(file, sources, options);
  return sources.map(({ table }, i) => ({
    name: table.name,
    rows: counts[i],
    columns: table.columns.map(({ name, type }) => ({ name, type })),
    inferred: !declared.includes(table),
  }));
}
