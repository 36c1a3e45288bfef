// One Gaussian's integral over one piece of a window.
import type { Interval } from "../../math/box.ts";
import { clamp } from "../../math/numbers.ts";
import { normalDensity, normalMass } from "../../math/special.ts";
import { deviationOf, type Gaussian, rowStart } from "./gaussian.ts";

/** What a window allows in one dimension, on the model's axis. Its ends may be infinite. */
export interface Side {
  readonly dimension: number;
  readonly intervals: readonly Interval[];
}

export interface Piece {
  readonly sides: readonly Side[];
  readonly integral: number;
  /** In proportion to how far off `integral` may be. Zero where it is exact. */
  readonly doubt: number;
  /** The side that causes most of the doubt, and its centre of mass. */
  readonly worst: number;
  readonly centre: number;
}

/** In deviations. Beyond it lies less than 10⁻¹² of a Gaussian. */
const REACH = 7;
/** An integral below this is taken as zero. */
const NEGLIGIBLE = 1e-13;
/** A side that cuts off less than this is left out. */
const SLACK = 1e-7;

/** The chance of a side, and the mean and variance within it, in deviations. One object is reused. */
const within = { mass: 0, mean: 0, variance: 0 };

function truncate(intervals: readonly Interval[], mean: number, deviation: number): typeof within {
  let mass = 0;
  let first = 0;
  let second = 0;
  for (const interval of intervals) {
    const low = (interval[0] - mean) / deviation;
    const high = (interval[1] - mean) / deviation;
    if (low > REACH || high < -REACH) continue;
    mass += normalMass(low < -REACH ? -Infinity : low, high > REACH ? Infinity : high);
    if (low >= -REACH) {
      const density = normalDensity(low);
      first += density;
      second += low * density;
    }
    if (high <= REACH) {
      const density = normalDensity(high);
      first -= density;
      second -= high * density;
    }
  }
  within.mass = clamp(mass, 0, 1);
  within.mean = first / mass;
  within.variance = Math.max(0, 1 + second / mass - within.mean ** 2);
  return within;
}

/** The sides that cut a Gaussian, tightest first, as Genz orders them. Nothing if one misses it. */
export function sidesThatCut(gaussian: Gaussian, sides: readonly Side[]): Side[] | undefined {
  const cutting: { side: Side; mass: number }[] = [];
  for (const side of sides) {
    const { dimension, intervals } = side;
    const { mass } = truncate(intervals, gaussian.mean[dimension], deviationOf(gaussian, dimension));
    if (mass < NEGLIGIBLE) return undefined;
    if (mass < 1 - SLACK) cutting.push({ side, mass });
  }
  return cutting.toSorted((a, b) => a.mass - b.mass).map(({ side }) => side);
}

const MOST_SIDES = 255;
const means = new Float64Array(MOST_SIDES);
const centres = new Float64Array(MOST_SIDES);
const slopes = new Float64Array(MOST_SIDES);
const cutOff = new Float64Array(MOST_SIDES);
const covariance = new Float64Array(rowStart(MOST_SIDES));
/** At (j, i): the share of side j's variance that is due to where in side i a point lies. */
const explained = new Float64Array(rowStart(MOST_SIDES));

/**
 * The paper takes the density at the piece's centre times its volume, which section 4 shows to fail for a
 * piece that is wider than the Gaussian. This takes one side at a time: its exact chance, and then the
 * other dimensions as the Gaussian with the moments that they have within it (Mendell and Elston's
 * approximation). That is exact for uncorrelated sides, and tends to the paper's value as the piece shrinks.
 * A dimension with no side is integrated out exactly, by leaving out its row and column of Σ.
 */
export function measure(gaussian: Gaussian, sides: readonly Side[]): Piece {
  const count = sides.length;
  for (let i = 0, entry = 0; i < count; i++) {
    const a = sides[i].dimension;
    means[i] = gaussian.mean[a];
    for (let j = 0; j <= i; j++) {
      const b = sides[j].dimension;
      covariance[entry++] = gaussian.covariance[a > b ? rowStart(a) + b : rowStart(b) + a];
    }
  }

  let integral = 1;
  for (let i = 0; i < count; i++) {
    const deviation = Math.sqrt(covariance[rowStart(i) + i]);
    const { mass, mean, variance } = truncate(sides[i].intervals, means[i], deviation);
    integral *= mass;
    if (!(integral >= NEGLIGIBLE)) return { sides, integral: 0, doubt: 0, worst: 0, centre: 0 };
    centres[i] = means[i] + mean * deviation;
    cutOff[i] = Math.sqrt(1 - mass);
    for (let j = i + 1; j < count; j++) {
      const row = rowStart(j);
      const slope = (slopes[j] = covariance[row + i] / deviation);
      means[j] += slope * mean;
      for (let m = i + 1; m <= j; m++) covariance[row + m] -= (1 - variance) * slope * slopes[m];
      explained[row + i] = (slope * slope * variance) / covariance[row + j];
    }
  }

  // The first term that the approximation drops is a side's skew, which reaches a later side as the cube of
  // their correlation. It matters as far as both of them cut the Gaussian.
  let doubt = 0;
  let worst = 0;
  for (let i = 0, most = 0; i < count; i++) {
    let caused = 0;
    for (let j = i + 1; j < count; j++) {
      const share = explained[rowStart(j) + i];
      caused += share * Math.sqrt(share) * cutOff[i] * cutOff[j];
    }
    doubt += caused * integral;
    if (caused > most) [worst, most] = [i, caused];
  }
  return { sides, integral, doubt, worst, centre: centres[worst] };
}
