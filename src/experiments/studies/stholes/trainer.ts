import { type Box, unitBox, windowOf } from "../../../math/box.ts";
import { bisect, dot, range } from "../../../math/numbers.ts";
import type { PointSet } from "../../../math/point-set.ts";
import { newBucket } from "../../../synopses/stholes/bucket.ts";
import { partition } from "../../../synopses/stholes/drill.ts";
import { Histogram, stholes } from "../../../synopses/stholes/stholes.ts";
import type { Synopsis } from "../../../synopses/synopsis.ts";

/** Runs queries on points of the unit cube, and teaches their results to histograms. */
export class Trainer {
  readonly #count: number;
  /** The rows are in the order of the first, which serves as an index. */
  readonly #columns: readonly Float64Array[];

  constructor({ count, dimensions, coordinates }: PointSet) {
    const order = range(count).toSorted((a, b) => coordinates[a * dimensions] - coordinates[b * dimensions]);
    this.#count = count;
    this.#columns = range(dimensions).map((j) =>
      Float64Array.from(order, (row) => Math.min(coordinates[row * dimensions + j], 1 - 2 ** -25)),
    );
  }

  /** The true cardinality. */
  count(query: Box): number {
    return this.#rowsIn(query).length;
  }

  /** An STHoles of at most `buckets` buckets, the root among them, that has learnt the queries in order. */
  histogram(queries: readonly Box[], buckets: number): Histogram {
    return this.teach(new Histogram(newBucket(unitBox(this.#columns.length), 1), buckets), queries);
  }

  teach(histogram: Histogram, queries: readonly Box[]): Histogram {
    for (const query of queries) histogram.learn(query, this.#rowsIn(query), this.#columns, 1 / this.#count);
    return histogram;
  }

  encoded(queries: readonly Box[], buckets: number): Uint8Array {
    return this.histogram(queries, buckets).encode();
  }

  trained(queries: readonly Box[], buckets: number): Synopsis {
    return stholes.open(this.encoded(queries, buckets), this.#columns.length, "raw");
  }

  /** In rows. */
  estimate(synopsis: Synopsis, query: Box): number {
    return this.#count * dot(synopsis.shares, synopsis.chances(windowOf(query)));
  }

  #rowsIn(query: Box): Uint32Array {
    const box = query.map(Math.fround);
    const [first, end] = [0, 1].map((side) => bisect(this.#count, (i) => this.#columns[0][i] >= box[side]));
    const rows = new Uint32Array(Math.max(0, end - first));
    for (let i = 0; i < rows.length; i++) rows[i] = first + i;
    const within = [box[0], box[1], ...unitBox(this.#columns.length - 1)];
    return rows.subarray(0, partition(rows, this.#columns, box, within));
  }
}
