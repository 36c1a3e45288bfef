// From the names that a user gave, now or for the catalog that is replaced, to the columns that are excluded.
import { type Catalog, type Exclusion, type Table, type TableSchema } from "../../catalog/catalog.ts";
import { excludedColumn } from "../../catalog/excluded.ts";
import { PlanlabError } from "../../errors.ts";
import { listed, type Reporter } from "../reporter.ts";
import {
  columnPath,
  columnsNamed,
  isSameName,
  type NamedTable,
  quotedPath,
  splitNames,
  suggestColumn,
} from "./names.ts";

/** What the catalog that is replaced hands on. */
export interface Remembered {
  readonly exclusions: readonly Exclusion[];
  /** Columns that were lifted by a name that is not an exclusion's own. No exclusion may still cover them. */
  readonly lifted: readonly string[];
}

export interface Excluding extends Reporter {
  readonly excludeColumns: readonly string[];
  readonly remembered?: Remembered;
}

export const isExcluding = (options: Excluding): boolean =>
  options.excludeColumns.length + (options.remembered?.exclusions.length ?? 0) > 0;

/** The column `to` holds values of the column `from`, or is computed from them. */
export interface Flow {
  readonly from: string;
  readonly to: string;
  /** Follows the name of `to` in a note. */
  readonly reason: string;
}

/** A catalog's exclusions, less those that `includeColumns` lifts. */
export function remembered(
  { tables, exclusions = [] }: Pick<Catalog, "tables" | "exclusions">,
  includeColumns?: readonly string[],
): Remembered {
  const names = splitNames(includeColumns);
  const excluded = new Set(exclusions.flatMap(({ columns }) => columns));
  const others = names.filter((name) => !exclusions.some((one) => isSameName(one.name, name)));
  const stray = others.find((name) => !columnsNamed(tables, name).some((column) => excluded.has(column)));
  if (stray !== undefined) {
    const all = listed(exclusions.map(({ name }) => name)) || "nothing";
    throw new PlanlabError(`the catalog does not exclude ${stray}`, `It excludes ${all}.`);
  }
  const lifted = new Set(names.flatMap((name) => columnsNamed(tables, name)));
  const kept = exclusions.filter(({ name }) => {
    const own = columnsNamed(tables, name);
    const isCovered = own.length > 0 && own.every((column) => lifted.has(column));
    return !isCovered && !names.some((other) => isSameName(other, name));
  });
  return {
    exclusions: kept.map(({ name, columns }) => ({
      name,
      columns: columns.filter((column) => !lifted.has(column)),
    })),
    lifted: others.flatMap((name) => columnsNamed(tables, name)),
  };
}

/** Throws for a name that matches nothing, and for a column that was excluded and may now have another name. */
export function checkNames(tables: readonly NamedTable[], options: Excluding): void {
  for (const name of options.excludeColumns) {
    if (columnsNamed(tables, name).length === 0)
      throw new PlanlabError(
        `there is no column ${name} to exclude`,
        suggestColumn(tables, name) ?? "Name a table's column as table.column, table.* or column.",
      );
  }
  const all = new Set(columnsNamed(tables, "*"));
  for (const { name, columns } of options.remembered?.exclusions ?? []) {
    const named = new Set(columnsNamed(tables, name));
    const wholes = tables.filter((table) =>
      table.columns.every((column) => named.has(columnPath(table, column.name))),
    );
    const gone = columns.filter(
      (column) => !all.has(column) && !wholes.some((table) => column.startsWith(columnPath(table, ""))),
    );
    const lost = named.size === 0 ? [name] : gone.map(quotedPath);
    if (lost.length > 0)
      throw new PlanlabError(
        `the catalog excludes ${listed(lost)}, which the database no longer has`,
        `Add --include-columns '${lost.join()}', and after a renaming, --exclude-columns with the new name.`,
      );
  }
}

/** A foreign key and its parent hold the same values. SQLite keeps a reference's names in any letter case. */
function keyFlows(tables: readonly TableSchema[]): Flow[] {
  const exact = new Set(columnsNamed(tables, "*"));
  const paths = new Map([...exact].map((path) => [path.toLowerCase(), path]));
  return tables.flatMap((table) =>
    table.foreignKeys.flatMap((key) =>
      key.columns.flatMap((column, i) => {
        const child = columnPath(table, column);
        const written = columnPath({ name: key.table, schema: key.schema }, key.references[i]);
        const parent = exact.has(written) ? written : paths.get(written.toLowerCase());
        if (parent === undefined) return [];
        return [
          { from: parent, to: child, reason: `it refers to ${parent}` },
          { from: child, to: parent, reason: `${child} refers to it` },
        ];
      }),
    ),
  );
}

/** Each name with its columns, and those that their values flow to. `flows` are besides the foreign keys. */
export function resolveExclusions(
  tables: readonly TableSchema[],
  flows: readonly Flow[],
  options: Excluding,
): Exclusion[] {
  const { exclusions: earlier = [], lifted = [] } = options.remembered ?? {};
  if (!isExcluding(options)) return [];
  const given = [...earlier, ...options.excludeColumns.map((name) => ({ name, columns: [] }))];
  checkNames(tables, options);
  const all = columnsNamed(tables, "*");
  const allFlows = [...keyFlows(tables), ...flows];
  const reasons = new Map<string, string>();
  const exclusions = given
    .filter(({ name }, i) => given.findIndex((other) => isSameName(other.name, name)) === i)
    .map(({ name, columns }) => {
      // A column stays excluded if the foreign key that brought it in is dropped.
      const reached = new Set([...columnsNamed(tables, name), ...columns]);
      for (const column of reached) {
        for (const { to, reason } of allFlows.filter(({ from }) => from === column)) {
          if (!reached.has(to)) reasons.set(to, reason);
          reached.add(to);
        }
      }
      return { name, columns: all.filter((column) => reached.has(column)) };
    });

  const again = new Set(options.excludeColumns.flatMap((name) => columnsNamed(tables, name)));
  for (const { name, columns } of exclusions.slice(0, earlier.length)) {
    const held = lifted.find((column) => columns.includes(column) && !again.has(column));
    if (held !== undefined)
      throw new PlanlabError(
        `${held} cannot be included while ${name} is excluded`,
        `Give ${name} to --include-columns, and what is to stay excluded to --exclude-columns.`,
      );
  }
  const named = new Set(exclusions.flatMap(({ name }) => columnsNamed(tables, name)));
  for (const [column, reason] of reasons)
    if (!named.has(column)) options.onNote?.(`${column} is excluded too: ${reason}`);
  const excluded = new Set(exclusions.flatMap(({ columns }) => columns));
  for (const { from, to } of flows)
    if (excluded.has(to) && !excluded.has(from) && named.has(to))
      options.onNote?.(`${to} is made from ${from}, which is not excluded`);
  return exclusions;
}

/** A table that has no synopses yet, without the values of its excluded columns. */
export function withoutExcluded(table: Table, exclusions: readonly Exclusion[]): Table {
  const isExcluded = (name: string) =>
    exclusions.some(({ columns }) => columns.includes(columnPath(table, name)));
  return {
    ...table,
    columns: table.columns.map((column) => (isExcluded(column.name) ? excludedColumn(column) : column)),
  };
}
