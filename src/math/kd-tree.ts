import { type Ball, distance, type Metric } from "./metric.ts";
import { range } from "./numbers.ts";
import { type PointSet, somePoints } from "./point-set.ts";

export interface Neighbour {
  readonly index: number;
  readonly distance: number;
}

const LEAF_SIZE = 16;

/** Moves the point of rank `middle` along `axis` to that place in `order`, between `from` and `to`. */
function select(set: PointSet, order: Uint32Array, axis: number, from: number, to: number, middle: number) {
  const key = (at: number): number => set.coordinates[order[at] * set.dimensions + axis];
  for (let low = from, high = to - 1; low < high;) {
    const pivot = key(middle);
    let [i, j] = [low, high];
    while (i <= j) {
      while (key(i) < pivot) i++;
      while (key(j) > pivot) j--;
      if (i > j) break;
      const moved = order[i];
      order[i++] = order[j];
      order[j--] = moved;
    }
    if (j < middle) low = i;
    if (middle < i) high = j;
  }
}

/**
 * Exact searches in any metric. Node i has the children 2i + 1 and 2i + 2, which halve its points along the
 * longest side of their bounding box.
 */
export class KdTree {
  /** The points' indices leaf by leaf, so that any run of them lies close together. */
  readonly order: Uint32Array;
  readonly #points: PointSet;
  readonly #boxes: Float64Array;

  constructor(points: PointSet) {
    const levels = 1 + Math.ceil(Math.log2(Math.max(1, points.count / LEAF_SIZE)));
    this.order = new Uint32Array(points.count).map((_, i) => i);
    this.#boxes = new Float64Array(2 ** levels * 2 * points.dimensions);
    this.#build(points, 0, 0, points.count);
    this.#points = somePoints(points, this.order);
  }

  /** A stratified sample: an index from each of `count` equal runs of `order`, at `place()` of its length. */
  spread(count: number, place: () => number): number[] {
    const { order } = this;
    return range(count).map((i) => order[Math.floor(((i + place()) * order.length) / count)]);
  }

  countWithin(ball: Ball): number {
    let count = 0;
    this.#searchBall(ball, (from, to) => (count += to - from));
    return count;
  }

  /** The indices of the points in a ball. */
  within(ball: Ball): number[] {
    const found: number[] = [];
    this.#searchBall(ball, (from, to) => {
      for (let at = from; at < to; at++) found.push(this.order[at]);
    });
    return found;
  }

  /** Nearest first. A point of the set finds itself. */
  nearest(point: ArrayLike<number>, k: number, metric: Metric): Neighbour[] {
    const { coordinates, dimensions, count } = this.#points;
    const best: Neighbour[] = [];
    const isCloser = (gap: number): boolean => best.length < k || gap < best[k - 1].distance;
    const visit = (node: number, from: number, to: number): void => {
      if (to - from > LEAF_SIZE) {
        const middle = (from + to) >>> 1;
        const left = this.#distanceTo(2 * node + 1, point, metric, false);
        const right = this.#distanceTo(2 * node + 2, point, metric, false);
        if (left <= right && isCloser(left)) visit(2 * node + 1, from, middle);
        if (isCloser(right)) visit(2 * node + 2, middle, to);
        if (left > right && isCloser(left)) visit(2 * node + 1, from, middle);
        return;
      }
      for (let at = from; at < to; at++) {
        const gap = distance(metric, point, coordinates, at * dimensions);
        if (!isCloser(gap)) continue;
        let place = Math.min(best.length, k - 1);
        for (; place > 0 && best[place - 1].distance > gap; place--) best[place] = best[place - 1];
        best[place] = { index: this.order[at], distance: gap };
      }
    };
    if (k > 0) visit(0, 0, count);
    return best;
  }

  #build(points: PointSet, node: number, from: number, to: number): void {
    const { coordinates, dimensions } = points;
    let [axis, longest] = [0, 0];
    for (let j = 0; j < dimensions; j++) {
      let [low, high] = [Infinity, -Infinity];
      for (let at = from; at < to; at++) {
        const x = coordinates[this.order[at] * dimensions + j];
        if (x < low) low = x;
        if (x > high) high = x;
      }
      this.#boxes[2 * (node * dimensions + j)] = low;
      this.#boxes[2 * (node * dimensions + j) + 1] = high;
      if (high - low > longest) [axis, longest] = [j, high - low];
    }
    if (to - from <= LEAF_SIZE) return;
    const middle = (from + to) >>> 1;
    select(points, this.order, axis, from, to, middle);
    this.#build(points, 2 * node + 1, from, middle);
    this.#build(points, 2 * node + 2, middle, to);
  }

  /** To the nearest or the furthest point of a node's box. */
  #distanceTo(node: number, point: ArrayLike<number>, metric: Metric, furthest: boolean): number {
    let total = 0;
    for (let j = 0, at = 2 * node * point.length; j < point.length; j++, at += 2) {
      const below = this.#boxes[at] - point[j];
      const above = point[j] - this.#boxes[at + 1];
      const gap = furthest ? -Math.min(below, above) : Math.max(0, below, above);
      total = metric === "l2" ? total + gap * gap : metric === "l1" ? total + gap : Math.max(total, gap);
    }
    return metric === "l2" ? Math.sqrt(total) : total;
  }

  /** Reports runs of `order` that lie in the ball. */
  #searchBall({ centre, radius, metric }: Ball, report: (from: number, to: number) => void): void {
    const { coordinates, dimensions, count } = this.#points;
    const visit = (node: number, from: number, to: number): void => {
      if (this.#distanceTo(node, centre, metric, false) > radius) return;
      if (this.#distanceTo(node, centre, metric, true) <= radius) return report(from, to);
      if (to - from > LEAF_SIZE) {
        const middle = (from + to) >>> 1;
        visit(2 * node + 1, from, middle);
        visit(2 * node + 2, middle, to);
        return;
      }
      for (let at = from; at < to; at++)
        if (distance(metric, centre, coordinates, at * dimensions) <= radius) report(at, at + 1);
    };
    visit(0, 0, count);
  }
}
