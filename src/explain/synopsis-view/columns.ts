import { hasAxis, valueRange } from "../../catalog/axis.ts";
import { type Column, knowsValues, type Table } from "../../catalog/catalog.ts";
import { didYouMean, PlanlabError } from "../../errors.ts";

/** A server keeps no values of a type that it cannot order. */
export const hasValues = (column: Column): boolean =>
  knowsValues(column) && (column.nullShare === 1 || valueRange(column) !== undefined);

/** Those that the catalog alone can lay on an axis. */
export const viewableColumns = ({ columns }: Table): string[] =>
  columns.filter((column) => hasValues(column) && hasAxis(column, "rank")).map(({ name }) => name);

/** A column whose values may be read and shown. */
export function shownColumn(table: Table, name: string): Column {
  const column = table.columns.find((other) => other.name === name);
  if (!column) {
    const hint = didYouMean(name, viewableColumns(table));
    throw new PlanlabError(`the table ${table.name} has no column "${name}"`, hint);
  }
  if (hasAxis(column, "rank")) return column;
  const reason = column.excluded ? "is excluded from the catalog" : "holds bytes";
  throw new PlanlabError(`${table.name}.${name} ${reason}, so it has no axis`, "Choose another column.");
}
