// Tao, Faloutsos and Papadias, The Power-Method, sections 3.3 and 3.4: estimates from anchors.
import { KdTree, type Neighbour } from "../../math/kd-tree.ts";
import type { Ball, Metric } from "../../math/metric.ts";
import { clamp, mean, range, upperMedian } from "../../math/numbers.ts";
import { pointAt, type PointSet, someDimensions } from "../../math/point-set.ts";
import { cubeRadius, lawThrough, MIN_EXPONENT, type PowerLaw } from "./law.ts";

/** How the rows around one place grow with the L∞ distance. Each function is the other's inverse. */
export interface Neighbourhood {
  count(radius: number): number;
  radius(count: number): number;
}

export interface Anchors {
  readonly rows: number;
  /** Each stands for the same share of the rows. */
  readonly points: PointSet;
  /** For each anchor, the L2 distance out to which a place counts as the anchor's own. */
  readonly reaches: readonly number[];
  /** How many anchors `around` takes. */
  readonly blended: number;
  /** Of a place, from the anchors nearest to it under L2. */
  around(nearest: readonly Neighbour[]): Neighbourhood;
}

/** A ball that holds this many anchors' shares of the rows misses every anchor with a chance of e^-5. */
const FAR_SHARES = 5;
const FAR_MEDIANS = 5;

/** Radii whose powers stay finite. */
const [SHORTEST, LONGEST] = [1e-30, 1e30];

export class PowerModel {
  readonly rows: number;
  readonly dimensions: number;
  readonly #anchors: Anchors;
  readonly #tree: KdTree;
  readonly #seenFrom = new WeakMap<PowerModel, Neighbourhood[]>();
  #mirrored: PowerModel | undefined;

  constructor(anchors: Anchors) {
    this.rows = anchors.rows;
    this.dimensions = anchors.points.dimensions;
    this.#anchors = anchors;
    this.#tree = new KdTree(anchors.points);
  }

  /** The same rows with their axes in reverse order, which changes no distance. */
  get mirrored(): PowerModel {
    return (this.#mirrored ??= new PowerModel({
      ...this.#anchors,
      points: someDimensions(this.#anchors.points, range(this.dimensions).toReversed()),
    }));
  }

  /** Theorem 3.1. */
  rangeSelectivity({ centre, radius, metric }: Ball): number {
    return this.#share(this.#count(this.#around(centre), radius, metric));
  }

  /**
   * Theorem 3.2: the pairs in a ball that lie within `threshold` of each other, as a share of rows². Each
   * pair counts once. A row has no more partners than the ball has rows, a bound that the paper lacks.
   */
  regionalJoinSelectivity({ centre, radius, metric }: Ball, threshold: number): number {
    const around = this.#around(centre);
    const inside = this.#share(this.#count(around, radius, metric));
    return (inside * Math.min(inside, this.#share(this.#count(around, threshold, metric)))) / 2;
  }

  /**
   * A global distance join's share of the cross product: a range search from each row of `outer`, for which
   * its anchors stand. Pairs are ordered, as in SQL. Only in a self-join does a row find itself.
   */
  joinSelectivity(threshold: number, metric: Metric, outer: PowerModel = this): number {
    return this.#shareFound(this.#aroundAnchors(outer), threshold, metric, outer);
  }

  /** For each anchor of `outer`, the rows that a search from it finds, but for any row at its very centre. */
  othersFound(threshold: number, metric: Metric, outer: PowerModel): number[] {
    return this.#aroundAnchors(outer).map((around) =>
      Math.max(0, this.#count(around, threshold, metric) - 1),
    );
  }

  /**
   * As `joinSelectivity`, for the rows of `outer` in a region. Theorem 3.2 takes the centre's law for the
   * whole region. This averages it with those at the anchors inside, which matters in a wide one.
   */
  neighboursWithin(region: Ball, threshold: number, metric: Metric, outer: PowerModel = this): number {
    const all = this.#aroundAnchors(outer);
    const places = [this.#around(region.centre), ...outer.#tree.within(region).map((i) => all[i])];
    return this.#shareFound(places, threshold, metric, outer);
  }

  /** To the k-th nearest row, as in the proof of theorem 3.4. */
  neighbourDistance(point: ArrayLike<number>, k: number, metric: Metric): number {
    return this.#around(point).radius(Math.min(k, this.rows)) / cubeRadius(metric, this.dimensions);
  }

  /** The law that holds at a place from `radius` to twice that. */
  lawAt(point: ArrayLike<number>, radius: number): PowerLaw {
    const { count } = this.#around(point);
    const from = clamp(radius, SHORTEST, LONGEST);
    return this.#lawBetween(from, count(from), 2 * from, count(2 * from));
  }

  /** The law to cost a search by: it holds for one leaf, and for one leaf widened by `radius`. */
  leafLaw(point: ArrayLike<number>, radius: number, fanout: number): PowerLaw {
    return this.#leafLaw([this.#around(point)], radius, fanout);
  }

  /** As `leafLaw`, for the average search from a row of `outer`. */
  lookupLaw(radius: number, fanout: number, outer: PowerModel = this): PowerLaw {
    return this.#leafLaw(this.#aroundAnchors(outer), radius, fanout);
  }

  /** Section 3.4: whether a query lies where the data does, which it shows by covering an anchor. */
  isBiased(ball: Ball): boolean {
    const [nearest] = this.#tree.nearest(ball.centre, 1, ball.metric);
    return nearest.distance <= ball.radius + this.#anchors.reaches[nearest.index];
  }

  /**
   * Section 3.4: whether a place is so far from the data that many rows are about as near as the k-th. The
   * paper leaves the threshold open. Here it is the radius in which the nearest anchor has k rows and several
   * anchors' shares more, so that a row of the data seldom exceeds it. An anchor on an island finds those
   * rows only far away, so the threshold is held to a few times the median anchor's.
   */
  isMeaningless(point: ArrayLike<number>, k: number, metric: Metric): boolean {
    const { points, reaches } = this.#anchors;
    const rows = Math.min(this.rows, k + (FAR_SHARES * this.rows) / points.count);
    const thresholds = this.#aroundAnchors(this).map(
      (around, i) => reaches[i] + around.radius(rows) / cubeRadius(metric, this.dimensions),
    );
    const [{ index, distance }] = this.#tree.nearest(point, 1, metric);
    return distance > Math.min(thresholds[index], FAR_MEDIANS * upperMedian(thresholds));
  }

  #around(point: ArrayLike<number>): Neighbourhood {
    return this.#anchors.around(this.#tree.nearest(point, this.#anchors.blended, "l2"));
  }

  #aroundAnchors(outer: PowerModel): Neighbourhood[] {
    const { points } = outer.#anchors;
    const all = this.#seenFrom.get(outer) ?? range(points.count).map((i) => this.#around(pointAt(points, i)));
    this.#seenFrom.set(outer, all);
    return all;
  }

  /** Lemma 3.2, applied to the radius so that it serves a law of several pieces too. */
  #count(around: Neighbourhood, radius: number, metric: Metric): number {
    return radius >= 0 ? around.count(radius * cubeRadius(metric, this.dimensions)) : 0;
  }

  #share(count: number): number {
    return clamp(count / Math.max(1, this.rows), 0, 1);
  }

  #shareFound(places: readonly Neighbourhood[], radius: number, metric: Metric, outer: PowerModel): number {
    // A law counts the row at its centre, which a row of another table is not.
    const absent = outer === this ? 0 : 1;
    const counts = places.map((around) => this.#count(around, radius, metric));
    return mean(counts.map((count) => (count >= this.rows ? 1 : this.#share(count - absent))));
  }

  #leafLaw(places: readonly Neighbourhood[], radius: number, fanout: number): PowerLaw {
    // A place outside the data is `gap` from its first row, and its leaves are no larger for that.
    const leaves = places.map((around) => {
      const gap = around.radius(0);
      return { around, half: around.radius(fanout) - gap };
    });
    const half = upperMedian(leaves.map((leaf) => leaf.half));
    // Over less than a doubling of the radius, a slope would be mostly rounding.
    const widening = clamp(Math.max(radius, half), SHORTEST, LONGEST);
    const reached = mean(leaves.map((leaf) => Math.max(fanout, leaf.around.count(leaf.half + widening))));
    const from = half || widening / 1000;
    return this.#lawBetween(from, fanout, from + widening, reached);
  }

  #lawBetween(from: number, countFrom: number, to: number, countTo: number): PowerLaw {
    const slope = Math.log(countTo / countFrom) / Math.log(to / from) || 0;
    return lawThrough(from, countFrom, clamp(slope, MIN_EXPONENT, 4 * this.dimensions));
  }
}
