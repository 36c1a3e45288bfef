export const normalDensity = (z: number): number => Math.exp(-0.5 * z * z) / Math.sqrt(2 * Math.PI);

/** Φ(z). The lower tail keeps its relative accuracy, which tiny selectivities need. */
export function normalCdf(z: number): number {
  const x = Math.abs(z);
  let tail = 0;
  if (x < 3) {
    // Φ(x) − ½ = φ(x) (x + x³/3 + x⁵/(3·5) + …)
    let series = x;
    for (let term = x, k = 3; term > 1e-14; k += 2) series += term *= (x * x) / k;
    tail = 0.5 - normalDensity(x) * series;
  } else if (x < 38) {
    // Laplace's continued fraction for the Mills ratio.
    let fraction = x;
    for (let k = Math.ceil(90 / x); k > 0; k--) fraction = x + k / fraction;
    tail = normalDensity(x) / fraction;
  }
  return z > 0 ? 1 - tail : tail;
}

/** Φ(high) − Φ(low), taken in the nearer tail so that nothing cancels. */
export const normalMass = (low: number, high: number): number =>
  low > 0 ? normalCdf(-low) - normalCdf(-high) : normalCdf(high) - normalCdf(low);

/** Φ⁻¹(p): Abramowitz and Stegun 26.2.22 as a start, then Halley's method. */
export function normalQuantile(p: number): number {
  if (p <= 0) return -Infinity;
  if (p >= 1) return Infinity;
  const tail = Math.min(p, 1 - p);
  const t = Math.sqrt(-2 * Math.log(tail));
  let z = (2.30753 + 0.27061 * t) / (1 + 0.99229 * t + 0.04481 * t * t) - t;
  for (let step = 0; step < 2; step++) {
    const miss = (normalCdf(z) - tail) / normalDensity(z);
    z -= miss / (1 + (z * miss) / 2);
  }
  return p > 0.5 ? -z : z;
}
