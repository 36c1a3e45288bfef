import type { ColumnData } from "./profile.ts";

/** A hash table of the sampled rows, by their codes in some columns. Rows with a NULL are left out. */
export class TupleIndex {
  /** Rows that repeat an earlier one. Counting stops past the limit, and the index is then incomplete. */
  readonly duplicates: number = 0;
  readonly distinct: number = 0;
  readonly #columns: readonly Uint32Array[];
  /** A row's position plus one, or 0. */
  readonly #slots: Uint32Array;

  constructor(columns: readonly ColumnData[], mostDuplicates: number) {
    const rows = columns[0].codes.length;
    this.#columns = columns.map(({ codes }) => codes);
    this.#slots = new Uint32Array(2 ** Math.ceil(Math.log2(2 * rows + 1)));
    const tuple = columns.map(() => 0);
    for (let row = 0; row < rows && this.duplicates <= mostDuplicates; row++) {
      let hasNull = false;
      for (let j = 0; j < tuple.length; j++) {
        tuple[j] = this.#columns[j][row];
        hasNull ||= tuple[j] < columns[j].first;
      }
      if (hasNull) continue;
      const slot = this.#slotOf(tuple);
      if (this.#slots[slot] === 0) this.distinct++;
      else this.duplicates++;
      this.#slots[slot] = row + 1;
    }
  }

  has(codes: readonly number[]): boolean {
    return this.#slots[this.#slotOf(codes)] !== 0;
  }

  #slotOf(tuple: readonly number[]): number {
    let hash = 0;
    for (const code of tuple) {
      hash = Math.imul(hash ^ code, 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    const mask = this.#slots.length - 1;
    for (let slot = hash & mask; ; slot = (slot + 1) & mask) {
      const row = this.#slots[slot] - 1;
      if (row < 0) return slot;
      let j = 0;
      while (j < tuple.length && this.#columns[j][row] === tuple[j]) j++;
      if (j === tuple.length) return slot;
    }
  }
}
