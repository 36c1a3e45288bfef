import { basename, extname } from "node:path";
import { qualifiedName } from "../../catalog/catalog.ts";
import type { SqlType } from "../../catalog/values.ts";
import { layoutOf } from "../../catalog/declared-types.ts";
import { PlanlabError } from "../../errors.ts";
import { type DeclaredTable, readSchema } from "../../sql/ddl.ts";
import { TYPES_BY_NAME } from "../../sql/type-names.ts";
import { rejectAddress } from "../addresses.ts";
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
  rejectAddress(file);
  const { schemas, csvFiles } = findInputs(paths);
  const read = schemas.map((path) => {
    const note = (message: string) => options.onNote?.(`${path}: ${message}`);
    const { tables, views } = readSchema({ text: readText(path), name: path }, note);
    return { tables: tables.flatMap((table) => loadable(table, note)), views };
  });
  const declared = read.flatMap(({ tables }) => tables);

  const sources: TableSource[] = [];
  const fileOf = new Map<string, string>();
  for (const path of csvFiles) {
    const name = basename(path, extname(path));
    const known = tableFor(name, declared, path);
    const folded = (known ? qualifiedName(known) : name).toLowerCase();
    if (fileOf.has(folded))
      throw new PlanlabError(`${fileOf.get(folded)} and ${path} would both be the table "${name}"`);
    fileOf.set(folded, path);
    sources.push(csvSource(path, known ?? (await inferTable(path, name, options)), options));
  }
  const unfilled = declared.filter((table) => !fileOf.has(qualifiedName(table).toLowerCase()));
  if (unfilled.length > 0)
    options.onNote?.(`no CSV file, so left empty: ${unfilled.map(qualifiedName).join(", ")}`);
  sources.push(...unfilled.map((table) => ({ table, fill: () => undefined })));
  if (sources.length === 0) throw new PlanlabError(`there is no CSV file in ${paths.join(", ")}`);

  const counts = await writeTables(file, sources, { ...options, views: read.flatMap(({ views }) => views) });
  return sources.map(({ table }, i) => ({
    name: qualifiedName(table),
    rows: counts[i],
    columns: table.columns.map(({ name, type }) => ({ name, type })),
    inferred: !declared.includes(table),
  }));
}

/** A file is named after its table, with the schema if two have a table of that name. */
function tableFor(name: string, declared: readonly DeclaredTable[], path: string): DeclaredTable | undefined {
  const isNamed = (other: string) => other.toLowerCase() === name.toLowerCase();
  const exact = declared.find(
    (table) => isNamed(qualifiedName(table)) || isNamed(`${table.schema ?? "public"}.${table.name}`),
  );
  const bare = declared.filter((table) => isNamed(table.name));
  if (exact || bare.length < 2) return exact ?? bare[0];
  throw new PlanlabError(
    `${path} could be ${bare.map(qualifiedName).join(" or ")}`,
    `Name it with its schema, as in ${qualifiedName(bare[0])}${extname(path)}.`,
  );
}

/** The table as SQLite can hold it. There is none without columns. */
function loadable(table: DeclaredTable, note: (message: string) => void): DeclaredTable[] {
  const columns = table.columns.map((column) => {
    const { name } = layoutOf(column);
    if (column.type !== "bytea" && TYPES_BY_NAME.has(name)) return column;
    note(`${qualifiedName(table)}.${column.name} has the type ${name}, and is loaded as text`);
    return { ...column, type: "text" as const };
  });
  return columns.length > 0 ? [{ ...table, columns }] : [];
}
