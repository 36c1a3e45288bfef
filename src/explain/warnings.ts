// What is wrong with a query itself, whatever its plan.
import { anchorsFor, numbersOf } from "../cardinality/spatial/anchors.ts";
import { isSingleton, lowest } from "../math/bit-set.ts";
import { relationsOf } from "../sql/expression.ts";
import type { Query } from "../sql/query.ts";
import { allQueries } from "../sql/rewrite/edit.ts";
import { distanceFrom } from "../sql/spatial.ts";

/** Section 3.4 of the Power-method. */
function meaninglessNeighbours(query: Query): string[] {
  const { limit, offset, orderBy } = query;
  if (!limit || orderBy.length === 0 || orderBy[0].descending) return [];
  const read = relationsOf(orderBy[0].expression);
  const distance = isSingleton(read) ? distanceFrom(orderBy[0].expression, lowest(read)) : undefined;
  const anchored = distance && anchorsFor(query, distance);
  const centre = anchored && numbersOf(anchored.shape.centre);
  if (!distance || !centre || !anchored.model.isMeaningless(centre, offset + limit, distance.metric))
    return [];
  const { alias } = query.relations[lowest(read)];
  return [
    `the nearest neighbours of (${numbersOf(distance.centre)?.join(", ")}) may be meaningless: it lies so far ` +
      `from the rows of ${alias} that many others are about as near`,
  ];
}

export function warningsFor(statement: Query): string[] | undefined {
  const warnings = new Set(allQueries(statement).flatMap(meaninglessNeighbours));
  return warnings.size > 0 ? [...warnings] : undefined;
}
