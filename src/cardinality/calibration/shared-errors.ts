// Which scenarios an estimate is too high or too low in. Sets of relations that hold the same relation err
// together, by a Gaussian copula, and each set still has every stratum of its own distribution exactly once.
import { range } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import { normalQuantile } from "../../math/special.ts";
import { SCENARIOS } from "../scenarios/draws.ts";

/** Scenarios come in mirrored pairs. */
export const PAIRS = SCENARIOS / 2;

/** The standard normal's strata above 0. */
export const UPPER_NORMALS = range(PAIRS).map((i) => normalQuantile((PAIRS + i + 0.5) / SCENARIOS));

/** The counting sort tells sizes apart up to a twentieth of a standard deviation. */
const BUCKETS = 64;
const BUCKETS_PER_DEVIATION = 20;

const sums = new Float64Array(PAIRS);
const buckets = new Uint8Array(PAIRS);
const starts = new Uint8Array(BUCKETS + 1);
const strata = new Uint8Array(SCENARIOS);

export class SharedErrors {
  readonly #seed: number;
  readonly #aliases: readonly string[];
  readonly #filters: Float64Array[] = [];
  readonly #joins: Float64Array[] = [];

  /** Draws go by alias, so that the order of FROM does not matter. */
  constructor(aliases: readonly string[], seed: number) {
    this.#aliases = aliases;
    this.#seed = seed;
  }

  /**
   * For each scenario, its stratum of an error's distribution, from the lowest. `own` has each relation's
   * variance by itself. Of what a join adds to that, half goes with those errors, since it comes from which
   * rows pass, and half with draws that the relations have for their joins. The next call overwrites the result.
   */
  strata(members: readonly number[], own: ArrayLike<number>, variance: number): Uint8Array {
    let inherited = 0;
    for (let i = 0; i < members.length; i++) inherited += own[members[i]];
    const joined =
      members.length === 1 ? 0 : inherited === 0 ? 1 : Math.max(0.1, 1 - inherited / variance) / 2;
    for (let h = 0; h < PAIRS; h++) sums[h] = 0;
    for (let i = 0; i < members.length; i++) {
      const relation = members[i];
      const share = (1 - joined) * (inherited > 0 ? own[relation] / inherited : 1);
      if (share > 0) add((this.#filters[relation] ??= this.#draw("filters", relation)), Math.sqrt(share));
      if (joined > 0)
        add((this.#joins[relation] ??= this.#draw("joins", relation)), Math.sqrt(joined / members.length));
    }
    starts.fill(0);
    for (let h = 0; h < PAIRS; h++) {
      buckets[h] = Math.min(BUCKETS - 1, Math.abs(sums[h]) * BUCKETS_PER_DEVIATION);
      starts[buckets[h] + 1]++;
    }
    for (let b = 1; b < BUCKETS; b++) starts[b] += starts[b - 1];
    for (let h = 0; h < PAIRS; h++) {
      const rank = starts[buckets[h]]++;
      strata[2 * h] = sums[h] < 0 ? PAIRS - 1 - rank : PAIRS + rank;
      strata[2 * h + 1] = SCENARIOS - 1 - strata[2 * h];
    }
    return strata;
  }

  #draw(source: string, relation: number): Float64Array {
    const random = new Random(this.#seed, `error of ${source} ${this.#aliases[relation]}`);
    const order = random.permutation(PAIRS);
    const normals = new Float64Array(PAIRS);
    for (let h = 0; h < PAIRS; h++) normals[h] = UPPER_NORMALS[order[h]] * (random.next() < 0.5 ? -1 : 1);
    return normals;
  }
}

function add(normals: Float64Array, deviation: number): void {
  for (let h = 0; h < PAIRS; h++) sums[h] += deviation * normals[h];
}
