import { type RowModel, rowsOf, type Sized } from "../row-model.ts";
import type { Account } from "./account.ts";

/** Records how a model with one scenario came by some rows. */
export function explainRows(point: RowModel, sized: Sized, account: Account): void {
  if (point.explain) point.explain(sized, account);
  else account.fact("counted in the database", rowsOf(point, sized)[0]);
}
