// The chance that a row has any partner in a distance join. Rows in crowded places have most of the pairs, so it
// is far less than the mean number of partners suggests. The paper estimates only that mean.
import { type BitSet, membersOf, overlaps } from "../../math/bit-set.ts";
import { mean } from "../../math/numbers.ts";
import { type Expression, relationsOf } from "../../sql/expression.ts";
import { fenceOf, rangeOf } from "../../sql/spatial.ts";
import type { Scope } from "../scenarios/values.ts";
import { anchorsFor, anchorsOfCentres } from "./anchors.ts";
import { likelyValues } from "./shares.ts";

/** Whether a row of a self-join fails it with itself, as it does `a.id <> b.id` or a least distance. */
function rejectsSelf(condition: Expression, relation: number): boolean {
  if (condition.kind !== "compare" || ["=", "<=", ">="].includes(condition.operator)) return false;
  const [a, b] = condition.args;
  return a.kind === "column" && b.kind === "column"
    ? a.column === b.column
    : fenceOf(condition, relation)?.isInside === false;
}

/**
 * From the mean number of an outer row's partners, the chance that it has one. Their number is taken as Poisson,
 * about a mean that varies as it does over the outer anchors. Nothing unless anchors know a range among the conditions.
 */
export function nearChance(
  scope: Scope,
  inner: BitSet,
  conditions: readonly Expression[],
): ((partners: number) => number) | undefined {
  // The `postgres` estimator keeps PostgreSQL's defaults.
  if (scope.model.joinShare) return undefined;
  for (const relation of membersOf(inner))
    for (const condition of conditions) {
      const range = rangeOf(condition, relation);
      if (range?.shape !== "ball" || range.centre.some((at) => overlaps(relationsOf(at), inner))) continue;
      const anchored = anchorsFor(scope.query, range);
      const outer = anchored && anchorsOfCentres(scope.query, anchored.shape);
      const radii = likelyValues(range.radius, scope);
      if (!anchored || !outer || radii.length === 0) continue;
      const { model } = anchored;
      const found = model.rows * model.joinSelectivity(mean(radii), range.metric, outer.model);
      const atAnchors = model.othersFound(mean(radii), range.metric, outer.model);
      const usual = mean(atAnchors);
      const factors = usual > 0 ? atAnchors.map((count) => count / usual) : [1];
      const selfShare = model === outer.model ? 1 / Math.max(1, found) : 0;
      const keepsSelf = !conditions.some((other) => rejectsSelf(other, relation));
      return (partners) => {
        // A row with no coordinates has no partner, and adds none to the mean.
        const own = partners / outer.present;
        const others = own * (1 - selfShare);
        const lone = mean(factors.map((factor) => Math.exp(-others * factor)));
        return outer.present * (1 - lone * (keepsSelf ? Math.max(0, 1 - own * selfShare) : 1));
      };
    }
  return undefined;
}
