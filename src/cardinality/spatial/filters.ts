// A table's known ranges, put as boxes. A synopsis then says how its other filters bear on the rows there.
import { mean } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Query } from "../../sql/query.ts";
import { type Fence, fenceOf } from "../../sql/spatial.ts";
import type { Inputs } from "../scenarios/inputs.ts";
import { boxOf, conditionsFor } from "./bounds.ts";
import { fenceShare, filledShare, outerEdgeOf } from "./shares.ts";

/** A filter that is taken out of the others, and what stands in for it. */
export interface BoxedFilter extends Fence {
  /** The comparisons of its bounding box. None for the inner edge of a ring. */
  readonly box: readonly Expression[];
}

const known = new WeakMap<Query, Map<Expression, BoxedFilter | null>>();

/** The same filter always has the same comparisons, by which estimates are remembered. */
export function boxedFilter(query: Query, relation: number, filter: Expression): BoxedFilter | undefined {
  const fence = fenceOf(filter, relation);
  const box = fence && boxOf(fence.range);
  if (!fence || !box) return undefined;
  const ofQuery = remember(known, query, () => new Map<Expression, BoxedFilter | null>());
  const boxed = remember(ofQuery, filter, () => {
    if (fence.isInside) return { ...fence, box: conditionsFor(fence.range.location, box) };
    return outerEdgeOf(fence, query) ? { ...fence, box: [] } : null;
  });
  return boxed ?? undefined;
}

export const withBoxes = (query: Query, relation: number, filters: readonly Expression[]): Expression[] =>
  filters.flatMap((filter) => boxedFilter(query, relation, filter)?.box ?? filter);

/** How an estimator answers for one relation. */
export interface BoxEstimator {
  rows(filters: readonly Expression[]): number[];
  /** The relative variance of a box's rows, if it knows that. */
  noise(box: readonly Expression[]): number | undefined;
}

/** The variance in the logarithm of a ball's rows that comes from knowing only those of its bounding box. */
const CORNERS_VARIANCE = 0.015;

/** The same for the anchors' figure, as measured on places in the United States. They see small balls least well. */
const anchorsVariance = (share: number): number => 0.01 + 1.2 / (1 + 1000 * share);

/** Two estimates of a ball's rows, each weighed by the other's variance. */
function blend(ofAnchors: number, anchorsNoise: number, ofBox: number, boxNoise: number): number {
  const weight = 1 / (1 + anchorsNoise / (CORNERS_VARIANCE + boxNoise));
  return Math.expm1(weight * Math.log1p(ofAnchors) + (1 - weight) * Math.log1p(ofBox));
}

/**
 * A relation's rows under filters of which some are known ranges. The anchors give a ball's rows, and the
 * synopsis the share of those that pass the other filters: the same as in the ball's bounding box.
 */
export function rowsInRanges(
  inputs: Inputs,
  relation: number,
  filters: readonly Expression[],
  estimator: BoxEstimator,
): number[] {
  const { query, draws } = inputs;
  const { table, source } = query.relations[relation];
  const kept: Expression[] = [];
  let factor = 1;
  for (const filter of filters) {
    const boxed = boxedFilter(query, relation, filter);
    if (boxed?.range.shape !== "ball") {
      kept.push(...(boxed?.box ?? [filter]));
      continue;
    }
    const { range, box, isInside } = boxed;
    const { share, isGuess } = fenceShare(boxed, inputs);
    if (!isInside) factor *= share;
    else if (isGuess) {
      kept.push(...box);
      factor *= filledShare(range.metric);
    } else {
      const [inBox, noise] = [mean(estimator.rows(box)), estimator.noise(box)];
      const anchored = share * table.rows;
      const rows =
        noise === undefined
          ? anchored
          : blend(anchored, anchorsVariance(share), inBox * filledShare(range.metric), noise);
      // A box with no row says nothing of the other filters.
      if (inBox >= 1) kept.push(...box);
      factor *= rows / (inBox >= 1 ? inBox : table.rows);
    }
  }
  const rows = estimator.rows(kept);
  return draws.each((s) => (source ? rows[s] * factor : Math.min(table.rows, rows[s] * factor)));
}
