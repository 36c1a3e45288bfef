import type { Writable } from "../../cost/cost.ts";
import { dot } from "../../math/numbers.ts";
import type { Costing } from "../costing.ts";
import { NO_ORDER } from "../orders.ts";
import type { Merit, PathSink } from "../path-set.ts";
import type { Join, Path } from "../path.ts";
import type { Sides } from "../price/join-terms.ts";
import type { JoinPricer } from "../price/join.ts";
import type { JoinInput } from "./join-input.ts";
import type { Link } from "./links.ts";

/** Two inputs that are being joined. The search fills one such record again for every pair. */
export interface Pair {
  readonly costing: Costing;
  readonly pricer: JoinPricer;
  readonly sides: Writable<Sides>;
  /** The candidate that is being considered: first a lower bound, and then its exact costs. */
  readonly merit: Writable<Merit>;
  outer: JoinInput;
  inner: JoinInput;
  link: Link;
  innerUnique: boolean;
  /** 1 if the join goes against a Leading hint. */
  penalty: number;
  /** Negative until `meanPairs` is asked. */
  meanPairs: number;
  sink: PathSink;
}

export const newMerit = (): Writable<Merit> => ({
  order: NO_ORDER,
  disabled: 0,
  startup: 0.5,
  cost: 0.5,
  limitedCost: 0.5,
});

/** Makes a path of a candidate that the sink has admitted. */
export function keep({ merit, sides, sink }: Pair, operator: Join, outer: Path, inner: Path): void {
  const { order, startup, cost, limitedCost, disabled } = merit;
  sink.insert({
    operator,
    inputs: [outer, inner],
    relations: sides.joined.relations,
    order,
    startup,
    cost,
    limitedCost,
    disabled,
    figures: undefined,
  });
}

/** The mean of the product of the two sides' rows. */
export function meanPairs(pair: Pair): number {
  const { outer, inner } = pair.sides;
  if (pair.meanPairs < 0) pair.meanPairs = dot(outer.rows, inner.rows) / outer.rows.length;
  return pair.meanPairs;
}

/** A lower bound on the mean number of pairs that agree on a join's keys. */
export function leastMatches(pair: Pair, keyShare: number | undefined): number {
  if (keyShare === undefined) return pair.link.type === "inner" ? pair.sides.joined.meanRows : 1;
  // Rounding takes off at most a half.
  return Math.max(1, keyShare * meanPairs(pair) - 0.5);
}
