import { range } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import { normalQuantile } from "../../math/special.ts";

export const SCENARIOS = 64;

const NORMALS = range(SCENARIOS).map((stratum) => normalQuantile((stratum + 0.5) / SCENARIOS));

/** The standard deviation of a guessed share's log odds: 90% of the time it is right to within 12 times. */
const GUESS_DEVIATION = 1.5;

/**
 * Each source of doubt (a relation's filters, a join key's fan-out, a parameter) has its own shuffle of the
 * same strata, which everything that depends on it shares: a Latin hypercube.
 */
export class Draws {
  readonly count: number;
  readonly #seed: number;
  readonly #ones: readonly number[];

  constructor(count: 1 | typeof SCENARIOS, seed: number) {
    this.count = count;
    this.#seed = seed;
    // Not whole numbers at first, so that V8 stores every copy as unboxed doubles.
    const ones: number[] = [];
    for (let s = 0; s < count; s++) ones.push(0.5);
    this.#ones = ones.fill(1);
  }

  filled(value: number): number[] {
    const vector = this.#ones.slice();
    for (let s = 0; s < vector.length; s++) vector[s] = value;
    return vector;
  }

  each(value: (scenario: number) => number): number[] {
    const vector = this.#ones.slice();
    for (let s = 0; s < vector.length; s++) vector[s] = value(s);
    return vector;
  }

  uniform(stream: string): number[] {
    const strata = new Random(this.#seed, stream).permutation(this.count);
    return this.each((s) => (strata[s] + 0.5) / this.count);
  }

  normal(stream: string): number[] {
    if (this.count === 1) return this.filled(0);
    const strata = new Random(this.#seed, stream).permutation(this.count);
    return this.each((s) => NORMALS[strata[s]]);
  }

  /** Shares that have a guess as their median. */
  around(guess: number, stream: string): number[] {
    const normals = this.normal(stream);
    return this.each((s) => guess / (guess + (1 - guess) * Math.exp(-GUESS_DEVIATION * normals[s])));
  }
}

export function multiply(target: number[], factors: readonly number[]): void {
  for (let s = 0; s < target.length; s++) target[s] *= factors[s];
}
