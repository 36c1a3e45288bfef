import { bytesOf } from "../../cost/cost.ts";
import { hashMemory } from "../../cost/hash-table.ts";
import { NO_ORDER } from "../orders.ts";
import { keep, leastMatches, type Pair } from "./pair.ts";

/** A hash join reads all its inner side first, so it takes the cheapest. Its own cost is the same for any outer path. */
export function addHashJoins(pair: Pair): void {
  const { costing, pricer, sides, merit, sink, link } = pair;
  const { settings } = costing;
  const inner = pair.inner.cheapest;
  const hashing = settings.cpu_operator_cost * link.keys.length;
  const building = inner.cost + (hashing + settings.cpu_tuple_cost) * sides.inner.meanRows;
  const probing = hashing * sides.outer.meanRows;
  const disabled =
    inner.disabled +
    pair.penalty +
    Number(!costing.rules.allowsJoin("hash-join", pair.sides.joined.relations));
  let isPriced = false;

  for (const outer of pair.outer.unordered) {
    merit.order = NO_ORDER;
    merit.disabled = outer.disabled + disabled;
    merit.startup = outer.startup + building;
    merit.cost = outer.cost + building + probing;
    merit.limitedCost = costing.limitShares ? outer.limitedCost + building : merit.cost;
    if (!sink.wants(merit)) continue;
    const join = link.hashJoin(pair.innerUnique);
    const terms = pricer.terms(join);
    if (!isPriced && !terms.stopsAtMatch && !costing.limitShares) {
      merit.cost += 0.5 * probing + settings.cpu_tuple_cost * leastMatches(pair, terms.keyShare);
      merit.limitedCost = merit.cost;
      if (!sink.wants(merit)) continue;
    }
    const own = isPriced ? pricer.means : pricer.price(join, sides, sides.outer, pair.inner.hashed);
    isPriced = true;
    merit.startup = outer.startup + inner.cost + own.startup;
    merit.cost = outer.cost + inner.cost + own.cost;
    merit.limitedCost = outer.limitedCost + inner.cost + own.limitedCost;
    // No number of batches can split the rows of one key, so PostgreSQL shuns a join where they overflow memory.
    const overflows =
      costing.policy.imitates &&
      bytesOf(sides.inner.meanRows * terms.commonest, sides.inner.width) > hashMemory(settings);
    merit.disabled += Number(overflows && !sides.inner.repeated);
    if (sink.admits(merit)) keep(pair, join, outer, inner);
  }
}
