import { type BitSet, overlaps } from "../math/bit-set.ts";
import type { Cell } from "./space.ts";

/**
 * Stores for what depends on one axis or on none: one for each column, one for the row in hand, and one for all
 * the cells. The cells must come row by row.
 */
export class Lines<Key, Value> {
  readonly #axes: readonly BitSet[];
  readonly #common = new Map<Key, Value>();
  readonly #columns: Map<Key, Value>[] = [];
  #row = { y: -1, store: new Map<Key, Value>() };

  /** `axes` has the relations that each axis filters. */
  constructor(axes: readonly BitSet[]) {
    this.#axes = axes;
  }

  /** Gives the store for some relations, unless they depend on both axes. */
  at([x, y]: Cell): (relations: BitSet) => Map<Key, Value> | undefined {
    if (this.#row.y !== y) {
      // The first cell of each column is kept, and would keep its row with it.
      this.#row.store.clear();
      this.#row = { y, store: new Map() };
    }
    const stores = [this.#common, (this.#columns[x] ??= new Map()), this.#row.store];
    const [ofX, ofY] = this.#axes;
    return (relations) => stores[Number(overlaps(relations, ofX)) + 2 * Number(overlaps(relations, ofY))];
  }
}
