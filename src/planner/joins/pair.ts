import type { Writable } from "../../cost/cost.ts";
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

/** A lower bound on the mean number of pairs that agree on a join's keys. */
export function leastMatches(
  { sides: { outer, inner, joined }, link }: Pair,
  keyShare: number | undefined,
): number {
  // Rounding takes off at most a half.
  if (keyShare === undefined) return link.type === "inner" ? joined.meanRows : 1;
  return Math.max(
    1,
    keyShare * Math.max(outer.meanRows * inner.leastRows, outer.leastRows * inner.meanRows) - 0.5,
  );
}
