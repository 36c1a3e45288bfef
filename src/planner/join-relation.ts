import { hashTableSize } from "../cost/hash-table.ts";
import type { Settings } from "../cost/settings.ts";
import type { BitSet } from "../math/bit-set.ts";
import { clampRows } from "../math/numbers.ts";
import type { Figures } from "./figures.ts";

/** What all plans of one set of relations share: PostgreSQL's RelOptInfo. As figures, it costs nothing. */
export class JoinRelation implements Figures {
  readonly relations: BitSet;
  /** As the row model gives them. */
  readonly estimates: readonly number[];
  /** Whole, and at least 1, as costs take them. */
  readonly rows: readonly number[];
  readonly width: number;
  readonly startups: readonly number[];
  readonly totals: readonly number[];
  readonly meanRows: number;
  readonly leastRows: number;
  /** For a semi join's right side that was made distinct, the side as it was. */
  readonly repeated: JoinRelation | undefined;
  #hashTable: { readonly buckets: number[]; readonly batches: number[] } | undefined = undefined;

  /** `zeros` has one for each scenario. */
  constructor(
    relations: BitSet,
    estimates: readonly number[],
    width: number,
    zeros: readonly number[],
    repeated?: JoinRelation,
  ) {
    const rows = zeros.slice();
    let total = 0;
    let least = Infinity;
    for (let s = 0; s < rows.length; s++) {
      rows[s] = clampRows(estimates[s]);
      total += rows[s];
      if (rows[s] < least) least = rows[s];
    }
    this.relations = relations;
    this.estimates = estimates;
    this.rows = rows;
    this.width = width;
    this.startups = zeros;
    this.totals = zeros;
    this.meanRows = total / rows.length;
    this.leastRows = least;
    this.repeated = repeated;
  }

  /** The size of its hash table in each scenario. `buckets` is of all batches together. */
  hashTable(settings: Settings): {
    readonly buckets: readonly number[];
    readonly batches: readonly number[];
  } {
    if (!this.#hashTable) {
      this.#hashTable = { buckets: this.totals.slice(), batches: this.totals.slice() };
      for (let s = 0; s < this.rows.length; s++) {
        const { buckets, batches } = hashTableSize(settings, this.rows[s], this.width);
        this.#hashTable.buckets[s] = buckets * batches;
        this.#hashTable.batches[s] = batches;
      }
    }
    return this.#hashTable;
  }
}
