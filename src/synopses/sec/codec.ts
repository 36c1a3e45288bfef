import { clamp, range } from "../../math/numbers.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import { normalised } from "../sec-plus/codec.ts";
import { cholesky, deviationOf, type Gaussian, rowStart, squared } from "./gaussian.ts";

export interface Model {
  readonly weights: readonly number[];
  readonly gaussians: readonly Gaussian[];
}

/** A number from −1 to 1 is two bytes. */
const STEPS = 32_767;

/** How many components fit in `budget` bytes. */
export const componentsWithin = (budget: number, dimensions: number): number =>
  Math.floor((budget - 2) / (4 + 8 * dimensions + 2 * rowStart(dimensions - 1)));

/**
 * Stores the Cholesky factor of the correlations, which stays valid however it is rounded. Each entry is
 * taken as a share of what the earlier ones leave of its row's unit length, so the diagonal is implied.
 */
export function encodeModel({ weights, gaussians }: Model): Uint8Array {
  const out = new ByteWriter();
  const kept = range(weights.length).filter((c) => weights[c] > 1e-9);
  out.u16(kept.length);
  for (const c of kept) {
    const { mean, covariance } = gaussians[c];
    const root = cholesky(covariance, mean.length);
    out.f32(weights[c]);
    mean.forEach((centre, i) => {
      let left = deviationOf(gaussians[c], i);
      out.f32(centre);
      out.f32(left);
      for (let j = 0; j < i; j++) {
        const steps = clamp(Math.round((STEPS * root[rowStart(i) + j]) / left), 1 - STEPS, STEPS - 1);
        out.u16(steps + STEPS);
        left *= Math.sqrt(1 - (steps / STEPS) ** 2);
      }
    });
  }
  return out.finish();
}

export function decodeModel(bytes: Uint8Array, dimensions: number): Model {
  const input = new ByteReader(bytes);
  const weights: number[] = [];
  const gaussians = range(input.u16()).map(() => {
    weights.push(input.f32());
    const mean = new Float64Array(dimensions);
    const root = new Float64Array(rowStart(dimensions));
    for (let i = 0; i < dimensions; i++) {
      mean[i] = input.f32();
      let left = input.f32();
      for (let j = 0; j < i; j++) {
        const share = input.u16() / STEPS - 1;
        root[rowStart(i) + j] = share * left;
        left *= Math.sqrt(1 - share ** 2);
      }
      root[rowStart(i) + i] = left;
    }
    return { mean, covariance: squared(root, dimensions) };
  });
  return { weights: normalised(weights), gaussians };
}
