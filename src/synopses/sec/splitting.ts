// Section 3.2: a mixture's integral over a window, by splitting the window into ever smaller pieces.
import type { Interval } from "../../math/box.ts";
import type { Model } from "./codec.ts";
import { measure, type Piece, type Side, sidesThatCut } from "./piece.ts";

/** Splitting ends at whichever comes first. */
export interface Bound {
  /** The paper's ε, as a share of the estimate so that small windows are as accurate as large ones. */
  readonly tolerance: number;
  /** For all components together. */
  readonly splits: number;
}

/**
 * Each component's mass in the window. The paper cuts every piece above ε into 2^d, without limit. Here a
 * piece is cut in two, and the one in most doubt goes first, so that the bound stops only the splits that
 * matter least. A piece that is left whole still counts.
 */
export function integrate({ weights, gaussians }: Model, window: readonly Side[], bound: Bound): number[] {
  const masses = weights.map(() => 0);
  const pieces: Piece[] = [];
  const owners: number[] = [];
  const doubts: number[] = [];
  let estimate = 0;
  const add = (c: number, sides: readonly Side[]) => {
    const piece = measure(gaussians[c], sides);
    masses[c] += piece.integral;
    estimate += weights[c] * piece.integral;
    pieces.push(piece);
    owners.push(c);
    doubts.push(weights[c] * piece.doubt);
  };
  gaussians.forEach((gaussian, c) => {
    const sides = sidesThatCut(gaussian, window);
    if (sides) add(c, sides);
  });

  for (let split = 0; split < bound.splits; split++) {
    let next = 0;
    for (let i = 1; i < doubts.length; i++) if (doubts[i] > doubts[next]) next = i;
    if (!(doubts[next] > bound.tolerance * estimate)) break;
    const [piece, c] = [pieces[next], owners[next]];
    doubts[next] = 0;
    masses[c] -= piece.integral;
    estimate -= weights[c] * piece.integral;
    for (const half of halves(piece)) add(c, half);
  }
  return masses.map((mass) => Math.min(1, Math.max(0, mass)));
}

/** Cuts at the centre of mass. The paper's midpoint may be far from the Gaussian, or infinite. */
function halves({ sides, worst, centre }: Piece): Side[][] {
  const { dimension, intervals } = sides[worst];
  const below = intervals.map(([low, high]): Interval => [low, Math.min(high, centre)]);
  const above = intervals.map(([low, high]): Interval => [Math.max(low, centre), high]);
  return [below, above].map((half) =>
    sides.with(worst, { dimension, intervals: half.filter(([low, high]) => low < high) }),
  );
}
