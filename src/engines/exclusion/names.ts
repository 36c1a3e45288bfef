// How a user names columns. Letter case and quotes make no difference, so a doubt is settled by excluding more.
import { qualifiedName, type TableSchema } from "../../catalog/catalog.ts";
import { didYouMean, PlanlabError } from "../../errors.ts";

export interface NamedTable extends Pick<TableSchema, "name" | "schema"> {
  readonly columns: readonly { readonly name: string }[];
}

/** A column as a catalog's exclusions list it. */
export const columnPath = (table: Omit<NamedTable, "columns">, column: string): string =>
  `${qualifiedName(table)}.${column}`;

/** Each item may be a list with commas. A comma within double quotes is part of a name. */
export function splitNames(lists: readonly string[] = []): string[] {
  if (!Array.isArray(lists) || lists.some((list) => typeof list !== "string"))
    throw new PlanlabError("the columns to exclude must be a list of names");
  return lists.flatMap((list: string) => {
    if (list.split('"').length % 2 === 0) throw new PlanlabError(`a quote is not closed in ${list}`);
    const names = list.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/).map((name) => name.trim());
    // As from a variable that is not set, which must not pass for "none".
    if (names.includes("")) throw new PlanlabError(`a column's name is missing in "${list}"`);
    return names;
  });
}

/** Without its quotes, in lower case. */
const folded = (name: string): string =>
  name.replaceAll(/"((?:[^"]|"")*)"/g, (_, inner: string) => inner.replaceAll('""', '"')).toLowerCase();

export const isSameName = (a: string, b: string): boolean => folded(a) === folded(b);

/** A name that a user can give for a path. */
export const quotedPath = (path: string): string =>
  /[",]|^\s|\s$/.test(path) ? `"${path.replaceAll('"', '""')}"` : path;

/** Names are compared whole, and not part by part, since a CSV file's may have dots in them. */
export function columnsNamed(tables: readonly NamedTable[], name: string): string[] {
  const wanted = folded(name);
  return tables.flatMap((table) => {
    const prefixes = ["", "*.", `${table.name}.`, `${table.schema ?? "public"}.${table.name}.`];
    const rests = prefixes
      .map((prefix) => prefix.toLowerCase())
      .flatMap((prefix) => (wanted.startsWith(prefix) ? wanted.slice(prefix.length) : []));
    return table.columns
      .filter((column) => rests.includes("*") || rests.includes(column.name.toLowerCase()))
      .map((column) => columnPath(table, column.name));
  });
}

/** What a name that matches nothing may have been meant for. */
export function suggestColumn(tables: readonly NamedTable[], name: string): string | undefined {
  const wanted = folded(name);
  const whole = tables.find((table) => [table.name, qualifiedName(table)].map(folded).includes(wanted));
  if (whole) return `Did you mean "${qualifiedName(whole)}.*"?`;
  const spellings = tables.flatMap((table) =>
    [...table.columns, { name: "*" }].flatMap((column) => [
      column.name,
      `${table.name}.${column.name}`,
      `${table.schema ?? "public"}.${table.name}.${column.name}`,
    ]),
  );
  const [elsewhere] = wanted.endsWith("*") ? [] : columnsNamed(tables, wanted.replace(/.*\./, ""));
  return didYouMean(wanted, spellings) ?? (elsewhere && `Did you mean "${elsewhere}"?`);
}
