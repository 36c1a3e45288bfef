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

  /** A plain STHoles of at most `buckets` buckets, the root among them, that has learnt the queries in order. */
  trained(queries: readonly Box[], buckets: number): Synopsis {
    const dimensions = this.#columns.length;
    const histogram = new Histogram(newBucket(unitBox(dimensions), 1), buckets);
    for (const query of queries) histogram.learn(query, this.#rowsIn(query), this.#columns, 1 / this.#count);
    return stholes.open(histogram.encode(), dimensions, "raw");
  }

  /** In rows. */
  estimate(synopsis: Synopsis, query: Box): number {
    return this.#count * dot(synopsis.shares, synopsis.chances(windowOf(query)));
  }

  #rowsIn(query: Box): readonly number[] {
    const box = query.map(Math.fround);
    const [first, end] = [0, 1].map((side) => bisect(this.#count, (i) => this.#columns[0][i] >= box[side]));
    const rows: number[] = [];
    for (let row = first; row < end; row++) rows.push(row);
    const within = [box[0], box[1], ...unitBox(this.#columns.length - 1)];
    return partition(rows, this.#columns, box, within).inside;
  }
}
