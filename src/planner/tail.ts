// The plan with the best bad case. A quantile of a sum is not the sum of quantiles, so no dynamic program finds
// it. Searches for the least mean cost over some bad scenarios give finalists, and those are compared in all.
import type { RowModel } from "../cardinality/row-model.ts";
import { SubsetModel } from "../cardinality/scenarios/subset-model.ts";
import { fromDraws } from "../math/distribution.ts";
import { range } from "../math/numbers.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import type { Policy } from "./costing.ts";
import type { Finalist, Plan } from "./path.ts";
import { bestPlan } from "./plan.ts";
import { reprice } from "./reprice.ts";

const LEVEL = 0.95;
/** Searches besides those of the seeds. */
const MOST_SEARCHES = 16;
/** Once the searches have estimated this many sets of relations, only the first few are made. */
const MANY_SETS = 5000;
const FEWEST_SEARCHES = 3;
/** Costs this close are rounding apart. */
const TIE = 1e-9;

export const tailCost = ({ figures }: Plan): number => fromDraws(figures.totals).quantile(LEVEL);

/**
 * The finalist with the least 95th percentile of cost, and of equals the least mean. `seeds` are finalists too,
 * and the first has the fewest disabled operators that a plan can have.
 */
export function bestTailPlan(
  graph: QueryGraph,
  policy: Policy,
  model: RowModel,
  seeds: readonly Plan[],
): Plan {
  const finalists: Finalist[] = [];
  let sets = 0;
  const enter = (found: Plan) => {
    sets += found.search?.sets ?? 0;
    if (found.path.disabled > seeds[0].path.disabled) return;
    const plan = reprice(found, model);
    const tail = tailCost(plan);
    const compare = (other: Finalist) =>
      Math.abs(tail - other.tail) > TIE * tail ? tail - other.tail : plan.cost - other.plan.cost;
    if (finalists.some((other) => Math.abs(compare(other)) <= TIE * tail)) return;
    const place = finalists.findIndex((other) => compare(other) < 0);
    finalists.splice(place < 0 ? finalists.length : place, 0, {
      plan,
      tail,
      origin: found.search?.origin ?? { policy, model },
    });
  };
  seeds.forEach(enter);

  const tried = new Set<string>();
  while (tried.size < (sets < MANY_SETS ? MOST_SEARCHES : FEWEST_SEARCHES)) {
    const picked = scenariosToTry(finalists.map(({ plan }) => plan)).find((set) => !tried.has(set.join()));
    if (!picked) break;
    tried.add(picked.join());
    enter(bestPlan(graph, policy, new SubsetModel(model, picked)));
  }
  return {
    ...finalists[0].plan,
    search: { sets, origin: finalists[0].origin, finalists: finalists.length, ranking: finalists },
  };
}

/** Sets of scenarios in which a better plan than the leader's must do well, the most promising first. */
function scenariosToTry(finalists: readonly Plan[]): number[][] {
  const ranked = finalists.map(({ figures: { totals } }) =>
    range(totals.length).toSorted((a, b) => totals[b] - totals[a]),
  );
  // The percentile lies between the scenarios of these two ranks. Those that cost more do not count.
  const at = Math.floor(ranked[0].length * (1 - LEVEL) + 0.5);
  const around = (scenarios: readonly number[], above: number, below: number) =>
    scenarios.slice(Math.max(0, at - above), at + below + 1);
  const [leader] = ranked;
  const sets = [
    around(leader, 1, 0),
    around(leader, 1, 4),
    // A plan that is good where each of the others is bad lies between them.
    ranked.slice(0, 3).flatMap((scenarios) => around(scenarios, 1, 1)),
    ...around(leader, at, 1).map((scenario) => [scenario]),
    around(leader, at, 12),
    ...ranked.slice(1).map((scenarios) => around(scenarios, 1, 2)),
  ];
  return sets.map((set) => set.toSorted((a, b) => a - b));
}
