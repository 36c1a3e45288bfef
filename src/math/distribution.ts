import { bisect, clamp, dot, mean, range, sum } from "./numbers.ts";
import { normalDensity, normalQuantile } from "./special.ts";

/** Values in any order, each with its probability. */
export interface Outcomes {
  readonly values: readonly number[];
  readonly probabilities: readonly number[];
}

export interface Distribution {
  readonly mean: number;
  /** The least value whose cumulative probability reaches `p`. */
  quantile(p: number): number;
  /** For expectations, which depend on tails too thin for a list of quantiles to show. */
  outcomes?(): Outcomes;
}

const STRATA = 1024;

const inProportion = (values: readonly number[], weights: readonly number[]): Outcomes => {
  const total = sum(weights);
  return { values, probabilities: weights.map((weight) => weight / total) };
};

/** A distribution that has only quantiles is read in the middle of equal strata. */
export const outcomesOf = (distribution: Distribution): Outcomes =>
  distribution.outcomes?.() ??
  inProportion(
    range(STRATA).map((i) => distribution.quantile((i + 0.5) / STRATA)),
    range(STRATA).fill(1),
  );

export const pointMass = (value: number): Distribution => ({
  mean: value,
  quantile: () => value,
  outcomes: () => inProportion([value], [1]),
});

/** Each value with a probability in proportion to its weight. */
export function weighted(values: readonly number[], weights: readonly number[]): Distribution {
  const total = sum(weights);
  const order = values.map((_, i) => i).toSorted((a, b) => values[a] - values[b]);
  let reached = 0;
  const cumulative = order.map((i) => (reached += weights[i] / total));
  return {
    mean: dot(values, weights) / total,
    quantile: (p) => values[order[bisect(order.length - 1, (i) => cumulative[i] >= p - 1e-12)]],
    outcomes: () => inProportion(values, weights),
  };
}

/** The distribution that stratified draws stand for: each sits mid-stratum, with straight lines between. */
export function fromDraws(draws: readonly number[]): Distribution {
  const sorted = Float64Array.from(draws).toSorted();
  return {
    mean: mean(sorted),
    quantile(p) {
      const position = clamp(p * sorted.length - 0.5, 0, sorted.length - 1);
      const below = sorted[Math.floor(position)];
      return below + (sorted[Math.ceil(position)] - below) * (position % 1);
    },
    outcomes: () =>
      inProportion(
        draws,
        draws.map(() => 1),
      ),
  };
}

export interface Binomial {
  /** May be fractional, as a bucket's row count is. */
  readonly trials: number;
  readonly chance: number;
}

/** Probabilities of the whole numbers from `first` up. */
interface MassFunction {
  readonly first: number;
  readonly masses: readonly number[];
}

const NEGLIGIBLE = 1e-10;

/** Above this variance the Cornish-Fisher expansion is within one row of the convolution. */
const EXACT_VARIANCE = 100;
/** The normal scores at which the expansion is read for an expectation: −7 to 7, by tenths. */
const SCORES = range(141).map((i) => i / 10 - 7);

/** The sum of independent binomials: their convolution, Khachatryan (7.9). */
export function sumOfBinomials(terms: readonly Binomial[]): Distribution {
  const uncertain: Binomial[] = [];
  let certain = 0;
  let expected = 0;
  let variance = 0;
  let thirdMoment = 0;
  for (const term of terms) {
    const rows = term.trials * term.chance;
    expected += rows;
    if (term.chance > 1 - 1e-9 || rows < 1e-6) {
      certain += rows;
      continue;
    }
    // Whole trials with the same mean.
    const trials = Math.ceil(term.trials);
    const chance = rows / trials;
    uncertain.push({ trials, chance });
    variance += rows * (1 - chance);
    thirdMoment += rows * (1 - chance) * (1 - 2 * chance);
  }
  const most = sum(terms.map((term) => term.trials));

  if (variance > EXACT_VARIANCE) {
    const rowsAt = (z: number) =>
      expected + Math.sqrt(variance) * z + (thirdMoment / variance / 6) * (z * z - 1);
    return {
      mean: expected,
      quantile: (p) =>
        clamp(Math.round(rowsAt(normalQuantile(clamp(p, NEGLIGIBLE, 1 - NEGLIGIBLE)))), 0, most),
      outcomes: () => inProportion(SCORES.map(rowsAt), SCORES.map(normalDensity)),
    };
  }
  const { first, masses } = uncertain.map(binomialMasses).reduce(convolve, { first: 0, masses: [1] });
  const values = masses.map((_, i) => Math.min(most, Math.round(certain) + first + i));
  return {
    mean: expected,
    quantile: weighted(values, masses).quantile,
    // Not rounded, so that they keep the mean.
    outcomes: () =>
      inProportion(
        masses.map((_, i) => certain + first + i),
        masses,
      ),
  };
}

/** Walks out from the mode by the ratio of neighbouring terms, so that no factorial overflows. */
function binomialMasses({ trials, chance }: Binomial): MassFunction {
  const odds = chance / (1 - chance);
  const mode = Math.min(trials, Math.floor((trials + 1) * chance));
  const masses = [1];
  let first = mode;
  for (let mass = 1; first > 0 && mass > NEGLIGIBLE; first--) {
    masses.push((mass *= first / (trials - first + 1) / odds));
  }
  masses.reverse();
  for (let mass = 1, k = mode; k < trials && mass > NEGLIGIBLE; k++) {
    masses.push((mass *= ((trials - k) / (k + 1)) * odds));
  }
  const total = sum(masses);
  return { first, masses: masses.map((mass) => mass / total) };
}

/** Direct, since trimmed supports are too short for an FFT to pay. */
function convolve(a: MassFunction, b: MassFunction): MassFunction {
  const masses: number[] = [];
  for (let k = 0; k < a.masses.length + b.masses.length - 1; k++) {
    let mass = 0;
    const last = Math.min(k, b.masses.length - 1);
    for (let j = Math.max(0, k - a.masses.length + 1); j <= last; j++) mass += a.masses[k - j] * b.masses[j];
    masses.push(mass);
  }
  const start = masses.findIndex((mass) => mass > NEGLIGIBLE);
  const end = masses.findLastIndex((mass) => mass > NEGLIGIBLE);
  return { first: a.first + b.first + start, masses: masses.slice(start, end + 1) };
}
