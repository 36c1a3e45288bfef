// Selinger's dynamic program: the best paths of each set of relations, from those of its parts.
import type { Costing } from "../costing.ts";
import { PathSet } from "../path-set.ts";
import type { Ceilings } from "./bounds.ts";
import { sizeOf } from "./enumerate.ts";
import { JoinInput } from "./join-input.ts";
import { joinedFrontier, type Joiner, type Target } from "./joiner.ts";
import { legalJoin } from "./legality.ts";
import type { Frontier } from "./links.ts";

/** What a search needs of a cost model's joiner. */
export type Joins = Pick<Joiner, "criteria" | "isBushy" | "join" | "leastCost">;

/** More than there can be sets of one size within any search that would end. */
const RANKS = 2 ** 22;

/** The input of all the relations, unless the pairs hold no legal way to it. `levels` is from `connectedPairs`. */
export function joinExhaustively(
  costing: Costing,
  joiner: Joins,
  tables: readonly JoinInput[],
  levels: readonly (readonly number[])[],
  ceilings?: Ceilings,
): JoinInput | undefined {
  const { rules, policy, log } = costing;
  log?.begin("Exhaustive", ceilings?.known);
  // A collapse limit's groups can always be kept, so nothing else is tried. A hint may ask the impossible.
  const keepsGroups = policy.hints.length === 0 && rules.leading.length > 0 && joiner.isBushy;
  /** The finished sets of each size, in the sequence in which they were first made. */
  const inputs: (readonly JoinInput[])[] = [[], tables];
  const ranks = new Map<number, number>(tables.map((_, relation) => [1 << relation, relation]));
  for (let size = 2; size <= tables.length; size++) {
    const targets = new Map<number, Target & { readonly sink: PathSet; readonly frontier: Frontier }>();
    for (const code of inSequence(levels[size], size, ranks)) {
      const smaller = Math.floor(code / RANKS ** 2);
      const firstSize = smaller === 1 ? size - 1 : smaller;
      const a = inputs[firstSize][Math.floor(code / RANKS) - smaller * RANKS];
      const b = inputs[size - firstSize][code - Math.floor(code / RANKS) * RANKS];
      const legal = legalJoin(costing.graph.specialJoins, a.relations, b.relations);
      if (!legal || (keepsGroups && !rules.followsLeading(a.relations, b.relations))) {
        log?.skipped({ a, b, legal, skipped: legal ? "collapse-limit" : "illegal" });
        continue;
      }
      const relations = (a.relations as number) | (b.relations as number);
      let target = targets.get(relations);
      if (!target) {
        const ceiling = ceilings?.of(relations, (a.classes as number) | (b.classes as number)) ?? Infinity;
        if (joiner.leastCost(a, b, ceiling) > ceiling && joiner.leastCost(b, a, ceiling) > ceiling) {
          log?.skipped({ a, b, legal, skipped: "ceiling" }, ceiling);
          continue;
        }
        target = {
          relation: costing.relation(relations),
          sink: new PathSet(joiner.criteria, ceiling),
          frontier: joinedFrontier(a, b),
        };
        targets.set(relations, target);
      }
      log?.joined({ a, b, legal }, target.sink);
      joiner.join(a, b, legal, target);
    }
    const finished: JoinInput[] = [];
    for (const [relations, { frontier, relation, sink }] of targets) {
      if (sink.paths.length > 0)
        ranks.set(relations, finished.push(new JoinInput(costing, frontier, relation, sink.paths)) - 1);
    }
    inputs.push(finished);
  }
  return inputs[tables.length].at(0);
}

/**
 * The pairs whose sides have plans, in PostgreSQL's sequence: those that add one relation, then the bushy ones.
 * That decides ties as it does, and a good linear plan lets bounds reject most of the rest. Each is one number:
 * the size of its smaller side, and the ranks of its first and second.
 */
function inSequence(
  pairs: readonly number[],
  size: number,
  ranks: ReadonlyMap<number, number>,
): Float64Array {
  const codes = new Float64Array(pairs.length / 2);
  let count = 0;
  for (let i = 0; i < pairs.length; i += 2) {
    const a = ranks.get(pairs[i]);
    const b = ranks.get(pairs[i + 1]);
    if (a === undefined || b === undefined) continue;
    const sizeOfA = sizeOf(pairs[i]);
    const smaller = Math.min(sizeOfA, size - sizeOfA);
    const aIsFirst = 2 * sizeOfA === size ? a < b : (sizeOfA === smaller) !== (smaller === 1);
    codes[count++] = (smaller * RANKS + (aIsFirst ? a : b)) * RANKS + (aIsFirst ? b : a);
  }
  return codes.subarray(0, count).toSorted();
}
