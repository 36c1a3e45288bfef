// Equalities on the columns of one unique key are not independent: together they match one row.
import { type Account, noted } from "../account/account.ts";
import { columnIndex } from "../../catalog/catalog.ts";
import { sum } from "../../math/numbers.ts";
import type { Relation } from "../../sql/query.ts";
import type { Key } from "./key-group.ts";

/** The unique keys of several columns, each as a test for each of its columns. */
export const compositeKeysOf = ({ table }: Relation, relation: number): ((key: Key) => boolean)[][] =>
  table.indexes
    .filter(({ unique, columns, predicate }) => unique && columns.length > 1 && predicate === undefined)
    .map(({ columns }) =>
      columns.map(
        (name) =>
          ({ expression }: Key) =>
            expression.kind === "column" &&
            expression.relation === relation &&
            expression.column === columnIndex(table, name),
      ),
    );

/** What to add to the logarithms of the equalities' shares, for a key of a table with this many rows. */
export function compositeCorrection(rows: number, logShares: readonly number[]): number {
  const independent = sum(logShares);
  return Number.isFinite(independent) ? Math.min(-Math.log(rows), ...logShares) - independent : 0;
}

/** Records a correction, and gives it as a factor. */
export const notedCorrection = (account: Account | undefined, correction: number): number =>
  noted(
    account?.about("Composite key"),
    "its columns together name one row: the factor that corrects their product",
    Math.exp(correction),
  );
