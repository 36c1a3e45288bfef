/** A Gaussian in d dimensions. Its matrices are lower triangles, packed row by row. */
export interface Gaussian {
  readonly mean: Float64Array;
  readonly covariance: Float64Array;
}

/** Where row i of a packed triangle starts, which is also the length of one with i rows. */
export const rowStart = (i: number): number => (i * (i + 1)) >> 1;

export const deviationOf = ({ covariance }: Gaussian, j: number): number =>
  Math.sqrt(covariance[rowStart(j) + j]);

/** A column keeps this share of its variance, however well the earlier ones predict it. */
const LEAST_RESIDUAL = 1e-8;

/** L such that L Lᵀ is the covariance. */
export function cholesky(covariance: Float64Array, dimensions: number): Float64Array {
  const root = new Float64Array(covariance.length);
  for (let i = 0; i < dimensions; i++) {
    const row = rowStart(i);
    for (let j = 0; j <= i; j++) {
      const other = rowStart(j);
      let rest = covariance[row + j];
      for (let m = 0; m < j; m++) rest -= root[row + m] * root[other + m];
      root[row + j] =
        j < i ? rest / root[other + j] : Math.sqrt(Math.max(rest, LEAST_RESIDUAL * covariance[row + i]));
    }
  }
  return root;
}

/** L Lᵀ. */
export function squared(root: Float64Array, dimensions: number): Float64Array {
  const covariance = new Float64Array(root.length);
  for (let i = 0; i < dimensions; i++) {
    const row = rowStart(i);
    for (let j = 0; j <= i; j++)
      for (let m = 0; m <= j; m++) covariance[row + j] += root[row + m] * root[rowStart(j) + m];
  }
  return covariance;
}

/**
 * ln P(x|C) of section 3.1, for the point that starts at `points[at]`. The sum stops once it is below
 * `least`, and the result then says only that.
 */
export function logDensity({ mean, covariance }: Gaussian) {
  const dimensions = mean.length;
  const root = cholesky(covariance, dimensions);
  const whitened = new Float64Array(dimensions);
  const scales = mean.map((_, i) => 1 / root[rowStart(i) + i]);
  const peak = scales.reduce((total, scale) => total + Math.log(scale / Math.sqrt(2 * Math.PI)), 0);
  return (points: Float64Array, at: number, least: number): number => {
    let result = peak;
    for (let i = 0, entry = 0; i < dimensions && result >= least; i++, entry++) {
      let rest = points[at + i] - mean[i];
      for (let j = 0; j < i; j++) rest -= root[entry++] * whitened[j];
      const z = (whitened[i] = rest * scales[i]);
      result -= 0.5 * z * z;
    }
    return result;
  };
}
