import { sum } from "../../math/numbers.ts";
import type { Random } from "../../math/random.ts";
import type { Points } from "../synopsis.ts";
import type { ColumnModel, Factor, FactorMaker, Membership } from "./factors.ts";
import { splitClusters } from "./split.ts";

export interface Mixture {
  readonly weights: readonly number[];
  readonly columns: readonly ColumnModel[];
}

/** While k grows, EM sees this many rows a component. */
const ROWS_PER_COMPONENT = 120;
const GROWTH_ITERATIONS = 8;
/** The last fit ends after this many row visits, or sooner if it converges. */
const FINAL_VISITS = 400_000;
const FINAL_ITERATIONS = 40;
/** In nats a row: the paper's ε. */
const TOLERANCE = 0.002;
/** Components this many nats behind a row's best take no share of it. */
const CUTOFF = 9;

/**
 * Fits a diagonal mixture by EM. The paper's random start leaves every component near the overall mean, so
 * this starts from one component and doubles k by splitting. It stops at `mostComponents`, or when the
 * likelihood of held-out rows no longer rises.
 */
export function fitMixture(
  points: Points,
  makers: readonly FactorMaker[],
  mostComponents: number,
  random: Random,
): Mixture {
  const rows = random.permutation(points.count);
  const heldOut = rows.subarray(0, Math.min(4000, Math.floor(rows.length / 8)));
  const training = rows.subarray(heldOut.length);

  let best = new Fit(makers, [training]);
  let bestLikelihood = best.logLikelihood(heldOut);
  for (let k = 2, fit = best, misses = 0; fit.k < mostComponents && misses < 2; k *= 2) {
    const target = Math.min(k, mostComponents);
    const batch = training.subarray(0, Math.max(4000, target * ROWS_PER_COMPONENT));
    const clusters = splitClusters(points, fit.clusters(batch), target, random);
    if (clusters.length <= fit.k) break;
    fit = new Fit(makers, clusters);
    fit.iterate(batch, GROWTH_ITERATIONS);
    const likelihood = fit.logLikelihood(heldOut);
    // One flat step is forgiven: two components may show nothing where four do.
    if (likelihood > bestLikelihood + TOLERANCE) [best, bestLikelihood, misses] = [fit, likelihood, 0];
    else misses++;
  }
  best.iterate(rows, Math.min(FINAL_ITERATIONS, Math.ceil(FINAL_VISITS / rows.length)));
  return { weights: best.weights, columns: best.factors };
}

class Fit {
  readonly k: number;
  readonly factors: readonly Factor[];
  weights: number[] = [];
  #logWeights: number[] = [];
  readonly #rows: Float64Array;
  readonly #scores: Float64Array;
  readonly #membership: Membership;

  /** Starts from a hard assignment of rows to components. */
  constructor(makers: readonly FactorMaker[], clusters: readonly Iterable<number>[]) {
    const k = (this.k = clusters.length);
    this.factors = makers.map((make) => make(k));
    this.#rows = new Float64Array(k);
    this.#scores = new Float64Array(k);
    this.#membership = { components: new Int32Array(k), weights: new Float64Array(k).fill(1), length: 1 };
    clusters.forEach((cluster, component) => {
      this.#membership.components[0] = component;
      for (const row of cluster) this.#observe(row);
    });
    this.#maximise();
  }

  iterate(rows: Uint32Array, most: number): void {
    for (let i = 0, previous = -Infinity; i < most; i++) {
      let likelihood = 0;
      for (const row of rows) {
        likelihood += this.#expect(row) / rows.length;
        this.#observe(row);
      }
      this.#maximise();
      if (likelihood - previous < TOLERANCE) return;
      previous = likelihood;
    }
  }

  /** The mean over the rows, or 0 for none. */
  logLikelihood(rows: Uint32Array): number {
    return rows.reduce((total, row) => total + this.#expect(row) / rows.length, 0);
  }

  /** The rows, grouped by their most likely component. */
  clusters(rows: Uint32Array): number[][] {
    const clusters = this.weights.map((): number[] => []);
    for (const row of rows) clusters[this.#likeliest(row)].push(row);
    return clusters.filter((cluster) => cluster.length > 0);
  }

  #likeliest(row: number): number {
    const scores = this.#scores;
    scores.set(this.#logWeights);
    for (const factor of this.factors) factor.score(row, scores);
    let best = 0;
    for (let c = 1; c < scores.length; c++) if (scores[c] > scores[best]) best = c;
    return best;
  }

  /** The E step for one row: sets the membership and returns the row's log-likelihood. */
  #expect(row: number): number {
    const scores = this.#scores;
    const top = scores[this.#likeliest(row)];
    const { components, weights } = this.#membership;
    let length = 0;
    let total = 0;
    for (let c = 0; c < scores.length; c++) {
      if (scores[c] < top - CUTOFF) continue;
      components[length] = c;
      total += weights[length++] = Math.exp(scores[c] - top);
    }
    for (let i = 0; i < length; i++) weights[i] /= total;
    this.#membership.length = length;
    return top + Math.log(total);
  }

  #observe(row: number): void {
    const { components, weights, length } = this.#membership;
    for (let i = 0; i < length; i++) this.#rows[components[i]] += weights[i];
    for (const factor of this.factors) factor.observe(row, this.#membership);
  }

  #maximise(): void {
    const total = sum(this.#rows);
    this.weights = Array.from(this.#rows, (rows) => rows / total);
    this.#logWeights = this.weights.map(Math.log);
    this.#rows.fill(0);
    for (const factor of this.factors) factor.maximise();
  }
}
