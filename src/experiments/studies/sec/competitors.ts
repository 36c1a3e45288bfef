// The seven methods of section 5, each with the paper's settings.
import { type Box, windowOf } from "../../../math/box.ts";
import { bisect, dot, range } from "../../../math/numbers.ts";
import type { PointSet } from "../../../math/point-set.ts";
import type { Random } from "../../../math/random.ts";
import { equiDepth, equiWidth } from "../../../synopses/baselines/one-column.ts";
import { samplingEstimator } from "../../../synopses/baselines/sample.ts";
import { asColumns } from "../../../synopses/points.ts";
import { componentsWithin as diagonalWithin } from "../../../synopses/sec-plus/codec.ts";
import { secPlus } from "../../../synopses/sec-plus/sec-plus.ts";
import { componentsWithin as fullWithin, decodeModel } from "../../../synopses/sec/codec.ts";
import { sec } from "../../../synopses/sec/sec.ts";
import type { Points, Synopsis, SynopsisMethod } from "../../../synopses/synopsis.ts";
import { Trainer } from "../stholes/trainer.ts";
import { printedRule } from "./printed-rule.ts";

export const RIVALS = ["Random 1%", "Random 5%", "Equi-width", "Equi-depth", "STHoles"] as const;
export const METHODS = ["SEC+", "SEC", ...RIVALS] as const;
export type Method = (typeof METHODS)[number];

export interface Estimator {
  /** The share of the rows in a box. */
  readonly estimate: (box: Box) => number;
  /** The numbers that it stores, which is how section 4 counts storage. */
  readonly values: number;
}

/** The default of `analyze`. The paper sets no limit, and the held-out likelihood stops k below this one. */
const BUDGET = 32_768;
const WIDTH_BUCKETS = 30;
const DEPTH_BUCKETS = 20;
/** A query is answered by one of this many samples, so that the error is not one draw's luck. */
export const SAMPLES = 20;

/** With its weight. Section 4 counts both halves of SEC's symmetric matrix. */
export const valuesOfComponent = (method: "SEC" | "SEC+", dimensions: number): number =>
  1 + dimensions + (method === "SEC" ? dimensions ** 2 : dimensions);

const estimateBy = (synopsis: Synopsis) => (box: Box) =>
  dot(synopsis.shares, synopsis.chances(windowOf(box)));

/** Builds the methods for one set of points in the unit cube. */
export class Competitors {
  readonly #data: PointSet;
  readonly #columns: Points;
  readonly #random: Random;

  constructor(data: PointSet, random: Random) {
    this.#data = data;
    this.#columns = asColumns(data);
    this.#random = random;
  }

  /** `printed` is SEC's mixture under section 3.2's own rule, for a given ε. */
  all(training: readonly Box[]) {
    const { count, dimensions } = this.#data;
    const ofSec = this.#build(sec, BUDGET);
    const sampled = (rate: number): Estimator => {
      const rows = Math.ceil(rate * count);
      const samples = range(SAMPLES).map(() => samplingEstimator(this.#data, rows, this.#random));
      return { estimate: (box) => this.#random.pick(samples)(box), values: rows * dimensions };
    };
    const histograms = (method: SynopsisMethod, buckets: number, valuesEach: number): Estimator => ({
      estimate: estimateBy(method.open(this.#build(method, BUDGET, buckets), dimensions, "raw")),
      values: valuesEach * buckets * dimensions,
    });
    // The paper gives STHoles no size, so it gets that of the largest rival.
    const large = sampled(0.05);
    const ofBucket = 2 * dimensions + 1;
    const stholes = new Trainer(this.#data).trained(training, Math.ceil(large.values / ofBucket));
    const estimators: Record<Method, Estimator> = {
      "SEC+": this.#opened("SEC+", this.#build(secPlus, BUDGET)),
      SEC: this.#opened("SEC", ofSec),
      "Random 1%": sampled(0.01),
      "Random 5%": large,
      "Equi-width": histograms(equiWidth, WIDTH_BUCKETS, 1),
      "Equi-depth": histograms(equiDepth, DEPTH_BUCKETS, 3),
      STHoles: { estimate: estimateBy(stholes), values: stholes.shares.length * ofBucket },
    };
    return { estimators, printed: (epsilon: number) => printedRule(decodeModel(ofSec, dimensions), epsilon) };
  }

  /** A mixture that stores at most `values` numbers. */
  within(method: "SEC" | "SEC+", values: number): Estimator {
    const { dimensions } = this.#data;
    const layouts = range(dimensions).map(() => ({ atoms: [], hasRest: true }));
    const componentsIn = (bytes: number) =>
      method === "SEC" ? fullWithin(bytes, dimensions) : diagonalWithin(bytes, layouts, "raw");
    const components = Math.floor(values / valuesOfComponent(method, dimensions));
    const budget = bisect(BUDGET, (bytes) => componentsIn(bytes) >= components);
    return this.#opened(method, this.#build(method === "SEC" ? sec : secPlus, budget));
  }

  #opened(method: "SEC" | "SEC+", bytes: Uint8Array): Estimator {
    const { dimensions } = this.#data;
    const synopsis = (method === "SEC" ? sec : secPlus).open(bytes, dimensions, "raw");
    return {
      estimate: estimateBy(synopsis),
      values: synopsis.shares.length * valuesOfComponent(method, dimensions),
    };
  }

  #build(method: SynopsisMethod, budget: number, buckets?: number): Uint8Array {
    const bytes = method.build(this.#columns, { budget, buckets, mapping: "raw", random: this.#random });
    if (!bytes) throw new Error(`no synopsis of ${this.#data.dimensions} dimensions fits in ${budget} bytes`);
    return bytes;
  }
}
