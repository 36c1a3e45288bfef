import { sum } from "../../math/numbers.ts";

/** The components that hold a row, with their responsibilities. Only the first `length` count. */
interface Membership {
  readonly components: Int32Array;
  readonly weights: Float64Array;
  length: number;
}

/** The part in EM of columns that, within a component, are independent of the rest. In SEC+, one column. */
export interface Factor {
  /** Adds the row's log-likelihood under each component to `scores`. */
  score(row: number, scores: Float64Array): void;
  /** The same for the membership's components alone: `scores[i]` is for `components[i]`. */
  scoreMembers(row: number, membership: Membership, scores: Float64Array): void;
  observe(row: number, membership: Membership): void;
  /** The M step over the rows observed since the last one. */
  maximise(): void;
}

/** Makes a factor for a given k, sharing the preparation between all k that are tried. */
export type FactorMaker<F extends Factor> = (k: number) => F;

/** In nats a row: the paper's ε. */
export const TOLERANCE = 0.002;
/** Components this many nats behind a row's best take no share of it. */
export const CUTOFF = 8;
/**
 * Sparse EM (Neal and Hinton): a row is scored against every component only now and then, and in between
 * against the few that were likeliest.
 */
const SHORTLIST = 16;
const FULL_PASS_EVERY = 5;

/** A mixture with a fixed number of components, being fitted by EM. */
export class Fit<F extends Factor> {
  readonly k: number;
  readonly factors: readonly F[];
  weights: number[] = [];
  readonly #logWeights: Float64Array;
  readonly #rows: Float64Array;
  readonly #scores: Float64Array;
  readonly #membership: Membership;

  /** Starts from a hard assignment of rows to components. */
  constructor(makers: readonly FactorMaker<F>[], clusters: readonly Iterable<number>[]) {
    const k = (this.k = clusters.length);
    this.factors = makers.map((make) => make(k));
    this.#logWeights = new Float64Array(k);
    this.#rows = new Float64Array(k);
    this.#scores = new Float64Array(k);
    this.#membership = { components: new Int32Array(k), weights: new Float64Array(k).fill(1), length: 1 };
    clusters.forEach((cluster, component) => {
      this.#membership.components[0] = component;
      for (const row of cluster) this.#observe(row);
    });
    this.#maximise();
  }

  /**
   * Runs until the likelihood settles, or `most` times. Returns for each component the rows that it is likeliest
   * for.
   */
  iterate(rows: Uint32Array, most: number, onPass?: () => void): number[][] {
    const membership = this.#membership;
    const { components } = membership;
    const shortlists = new Uint16Array(rows.length * SHORTLIST);
    const lengths = new Uint8Array(rows.length);
    const likeliest = new Uint16Array(rows.length);
    for (let pass = 0, previous = -Infinity; pass < most; pass++) {
      let likelihood = 0;
      for (let i = 0; i < rows.length; i++) {
        if (pass % FULL_PASS_EVERY === 0) {
          this.#shortlist(rows[i], SHORTLIST);
          lengths[i] = membership.length;
          for (let m = 0; m < lengths[i]; m++) shortlists[i * SHORTLIST + m] = components[m];
        } else {
          membership.length = lengths[i];
          for (let m = 0; m < lengths[i]; m++)
            this.#scores[m] = this.#logWeights[(components[m] = shortlists[i * SHORTLIST + m])];
          for (const factor of this.factors) factor.scoreMembers(rows[i], membership, this.#scores);
        }
        likelihood += this.#expect() / rows.length;
        likeliest[i] = components[0];
        this.#observe(rows[i]);
      }
      this.#maximise();
      onPass?.();
      if (likelihood - previous < TOLERANCE) break;
      previous = likelihood;
    }
    const clusters = this.weights.map((): number[] => []);
    rows.forEach((row, i) => clusters[likeliest[i]].push(row));
    return clusters;
  }

  logLikelihoods(rows: Uint32Array): number[] {
    return Array.from(rows, (row) => {
      this.#shortlist(row, this.k);
      return this.#expect();
    });
  }

  /** Scores a row against every component, and leaves the best `most` in the membership, with their scores. */
  #shortlist(row: number, most: number): void {
    const scores = this.#scores;
    const { components } = this.#membership;
    scores.set(this.#logWeights);
    for (const factor of this.factors) factor.score(row, scores);
    let top = -Infinity;
    for (let c = 0; c < scores.length; c++) if (scores[c] > top) top = scores[c];
    // An insertion sort within `scores`: it writes only to places that it has already read.
    let length = 0;
    for (let c = 0; c < scores.length; c++) {
      const score = scores[c];
      if (score < top - CUTOFF || (length === most && score <= scores[most - 1])) continue;
      let place = length < most ? length++ : most - 1;
      for (; place > 0 && scores[place - 1] < score; place--) {
        scores[place] = scores[place - 1];
        components[place] = components[place - 1];
      }
      scores[place] = score;
      components[place] = c;
    }
    this.#membership.length = length;
  }

  /** The E step: turns the members' scores into responsibilities, best first. Returns the log-likelihood. */
  #expect(): number {
    const scores = this.#scores;
    const { components, weights, length } = this.#membership;
    let best = 0;
    for (let m = 1; m < length; m++) if (scores[m] > scores[best]) best = m;
    const top = scores[best];
    const first = components[best];
    scores[best] = scores[0];
    components[best] = components[0];
    scores[0] = top;
    components[0] = first;
    let total = 0;
    for (let m = 0; m < length; m++) total += weights[m] = Math.exp(scores[m] - top);
    for (let m = 0; m < length; m++) weights[m] /= total;
    return top + Math.log(total);
  }

  #observe(row: number): void {
    const { components, weights, length } = this.#membership;
    for (let m = 0; m < length; m++) this.#rows[components[m]] += weights[m];
    for (const factor of this.factors) factor.observe(row, this.#membership);
  }

  #maximise(): void {
    const total = sum(this.#rows);
    this.weights = Array.from(this.#rows, (rows) => rows / total);
    this.#logWeights.set(this.weights.map(Math.log));
    this.#rows.fill(0);
    for (const factor of this.factors) factor.maximise();
  }
}
