import type { Costing } from "./costing.ts";
import { searchJoins } from "./join-search.ts";
import { cheapest } from "./path-set.ts";
import type { Path } from "./path.ts";
import { makePath } from "./price.ts";
import { finishPath } from "./upper.ts";

export interface Plan {
  readonly path: Path;
  readonly isExhaustive: boolean;
}

/** The plan with the least mean cost over the scenarios of the costing's row model. */
export function bestPlan(costing: Costing): Plan {
  // No rows, or one, are in any order that is wanted.
  const { paths, isExhaustive } =
    costing.graph.isEmpty || costing.allRelations === 0
      ? { paths: [makePath(costing, { kind: "result" }, [], costing.orders.wanted)], isExhaustive: true }
      : searchJoins(costing);
  return { path: cheapest(paths.flatMap((path) => finishPath(costing, path))), isExhaustive };
}
