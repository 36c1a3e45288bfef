import { subQueryKey } from "../sql/sub-query.ts";
import type { Quantity, RowModel } from "./row-model.ts";

const keyOf = (quantity: Quantity): string =>
  typeof quantity === "string" ? quantity : subQueryKey(quantity);

/**
 * The true row counts of one query. Planning cannot wait for a database, so a count that is not yet known
 * reads as 1 and is noted. The caller counts what was missed and plans again, until nothing is.
 */
export class ExactCounts implements RowModel {
  readonly scenarios = 1;
  readonly #known = new Map<string, number>();
  readonly #missed = new Map<string, Quantity>();

  rows(quantity: Quantity): readonly number[] {
    const key = keyOf(quantity);
    const rows = this.#known.get(key);
    if (rows === undefined) this.#missed.set(key, quantity);
    return [rows ?? 1];
  }

  /** What was asked for in vain since the last call. */
  takeMissed(): Quantity[] {
    const missed = [...this.#missed.values()];
    this.#missed.clear();
    return missed;
  }

  record(quantity: Quantity, rows: number): void {
    this.#known.set(keyOf(quantity), rows);
  }
}
