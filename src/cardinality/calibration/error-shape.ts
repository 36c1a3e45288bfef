// From an error model's quantiles to a factor for each stratum.
import type { ErrorModel } from "../../catalog/calibration.ts";
import { remember } from "../../math/remember.ts";
import { normalQuantile } from "../../math/special.ts";
import { SCENARIOS } from "../scenarios/draws.ts";
import { UPPER_NORMALS } from "./shared-errors.ts";

/** The share of counts beyond each knot. */
export const TAILS = [0.25, 0.1, 0.05, 0.01];

const KNOT_NORMALS = [UPPER_NORMALS[0], ...TAILS.map((tail) => -normalQuantile(tail))];

/** Variances are rounded to so many steps for each factor of e, so that their factors can be kept. */
const STEPS = 32;
/** No scenario is above the estimate by more than e to this. */
const FURTHEST = 14;
/** A log-heavy tail has no mean. Cut at this factor, one scenario in 64 cannot decide every expected cost. */
const WORST_OVER_P95 = 4;

/** One side's strata. The first is 0, which keeps the estimate as the median. */
function sideOf(knots: readonly number[]): number[] {
  const values = [0, ...knots];
  return UPPER_NORMALS.map((normal) => {
    const next = KNOT_NORMALS.findIndex((knot) => knot > normal);
    if (next < 0) return values[values.length - 1];
    const part = (normal - KNOT_NORMALS[next - 1]) / (KNOT_NORMALS[next] - KNOT_NORMALS[next - 1]);
    return values[next - 1] + part * (values[next] - values[next - 1]);
  });
}

export class ErrorShape {
  static readonly #known = new WeakMap<ErrorModel, ErrorShape>();
  /** In standard deviations, ascending. */
  readonly #errors: Float64Array;
  readonly #factors = new Map<number, Float64Array>();

  static of(model: ErrorModel): ErrorShape {
    return remember(ErrorShape.#known, model, () => new ErrorShape(model));
  }

  private constructor({ below, above }: ErrorModel) {
    const lower = sideOf(below).map((error) => -error);
    this.#errors = Float64Array.from([...lower.toReversed(), ...sideOf(above)]);
  }

  /** For each stratum, (count + 1) / (estimate + 1). */
  factors(variance: number): Float64Array {
    const step = Math.round(STEPS * Math.log(Math.min(variance, 1e6)));
    let factors = this.#factors.get(step);
    if (!factors) {
      const deviation = Math.exp(step / STEPS / 2);
      factors = this.#errors.slice();
      const most = Math.min(FURTHEST, deviation * factors[SCENARIOS - 3] + Math.log(WORST_OVER_P95));
      for (let i = 0; i < SCENARIOS; i++) factors[i] = Math.exp(Math.min(most, deviation * factors[i]));
      this.#factors.set(step, factors);
    }
    return factors;
  }
}
