// A table's known ranges, put as boxes. A synopsis then says how its other filters bear on the rows there.
import { type Account, calc, ROWS } from "../account/account.ts";
import { knowsValues } from "../../catalog/catalog.ts";
import { clamp, mean } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Expression } from "../../sql/expression.ts";
import { columnOf, type Query } from "../../sql/query.ts";
import { type BallRange, fenceOf, type Range } from "../../sql/spatial.ts";
import type { Inputs } from "../scenarios/inputs.ts";
import { knownBall } from "./anchors.ts";
import { boxConditions, boxOf } from "./bounds.ts";
import { filledShare, insideShare, isEmpty, outerEdgeOf, ringShare } from "./shares.ts";

/** A filter that is taken out of the others, and what stands in for it. */
export interface BoxedFilter {
  readonly range: Range;
  /** The comparisons of its bounding box. None for the inner edge of a ring, which has an `outerEdge`. */
  readonly box: readonly Expression[];
  readonly outerEdge?: BallRange;
}

const known = new WeakMap<Query, Map<Expression, BoxedFilter>>();

/** The same filter always has the same comparisons, by which estimates are remembered. */
export function boxedFilter(query: Query, relation: number, filter: Expression): BoxedFilter | undefined {
  const fence = fenceOf(filter, relation);
  if (!fence || query.relations[relation].source) return undefined;
  const { range, isInside } = fence;
  if (!boxOf(range) || !range.location.every((column) => knowsValues(columnOf(query, column))))
    return undefined;
  const outerEdge = outerEdgeOf(fence, query);
  if (!isInside) return outerEdge && boxOf(outerEdge) ? { range, box: [], outerEdge } : undefined;
  const ofQuery = remember(known, query, () => new Map<Expression, BoxedFilter>());
  return remember(ofQuery, filter, () => ({ range, box: boxConditions(range) }));
}

export const withBoxes = (query: Query, relation: number, filters: readonly Expression[]): Expression[] =>
  filters.flatMap((filter) => boxedFilter(query, relation, filter)?.box ?? filter);

/** How an estimator answers for one relation. */
export interface BoxEstimator {
  rows(filters: readonly Expression[], account?: Account): number[];
  /** The relative variance of a box's rows, if it knows that. */
  noise(box: readonly Expression[]): number | undefined;
}

/** The variance in the logarithm of the anchors' figure, as measured on zip codes. Small balls are seen least well. */
const anchorsVariance = (share: number): number => 0.01 + 1.2 / (1 + 1000 * share);

/**
 * A known ball's rows, and those of its bounding box. The anchors give the ball's. If the estimator knows how
 * far to trust its box, that is a second opinion, and each is weighed by the other's variance.
 */
function rowsOfBall(inputs: Inputs, range: BallRange, estimator: BoxEstimator) {
  const { table } = inputs.query.relations[range.location[0].relation];
  const box = boxConditions(range);
  const [inBox, noise] = [mean(estimator.rows(box)), estimator.noise(box)];
  if (isEmpty(range, knownBall(range)?.radius ?? NaN)) return { inBox, inBall: 0 };
  const { share, isGuess } = insideShare(range, inputs);
  const even = filledShare(range.metric);
  if (isGuess) return { inBox, inBall: inBox * even };
  if (noise === undefined) return { inBox, inBall: share * table.rows };
  const filled = clamp(share / insideShare({ ...range, metric: "linf" }, inputs).share || 0, even, 1);
  // How the box's rows divide between the ball and the corners is itself in doubt.
  const boxVariance = noise + (Math.log(even) / 2) ** 2;
  const weight = boxVariance / (boxVariance + anchorsVariance(share));
  const blended = weight * Math.log1p(share * table.rows) + (1 - weight) * Math.log1p(inBox * filled);
  return { inBox, inBall: Math.expm1(blended) };
}

/**
 * A relation's rows under filters of which some are known ranges. The other filters pass the same share of a
 * ball's rows as of its bounding box's.
 */
export function rowsInRanges(
  inputs: Inputs,
  relation: number,
  filters: readonly Expression[],
  estimator: BoxEstimator,
  account?: Account,
): number[] {
  const { query, draws } = inputs;
  const { table } = query.relations[relation];
  const kept: Expression[] = [];
  let factor = 1;
  for (const filter of filters) {
    const boxed = boxedFilter(query, relation, filter);
    if (boxed?.range.shape !== "ball") {
      kept.push(...(boxed?.box ?? [filter]));
      continue;
    }
    const { inBox, inBall } = rowsOfBall(inputs, boxed.range, estimator);
    if (boxed.outerEdge) {
      const share = ringShare(inBall, rowsOfBall(inputs, boxed.outerEdge, estimator).inBall);
      account
        ?.about(filter)
        .fact("a ring: the share of the outer ball's rows that are not in this one", share);
      factor *= share;
      continue;
    }
    // A box with no row says nothing of the other filters.
    if (inBox >= 1) kept.push(...boxed.box);
    const around = inBox >= 1 ? inBox : table.rows;
    account
      ?.about(filter)
      .step(
        `rows in the ball / rows in ${inBox >= 1 ? "its bounding box" : "the table"}`,
        calc`${inBall} / ${around}`,
        inBall / around,
      );
    factor *= inBall / around;
  }
  const rows = estimator.rows(kept, account);
  account
    ?.about(ROWS)
    .scale("× the share of the box that the ball keeps", factor, rows[0] * factor)
    .limit("at most the table's rows", Math.min(table.rows, rows[0] * factor), table.rows);
  return draws.each((s) => Math.min(table.rows, rows[s] * factor));
}
