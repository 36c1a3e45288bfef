// Fegaras's greedy operator ordering, for join graphs that are too large to search.
import { type BitSet, overlaps, union } from "../../math/bit-set.ts";
import { childrenOf } from "../../sql/join-tree.ts";
import type { JoinTree } from "../../sql/query.ts";
import type { Costing } from "../costing.ts";
import { PathSet } from "../path-set.ts";
import { JoinInput } from "./join-input.ts";
import { joinedFrontier, type Joiner } from "./joiner.ts";
import { legalJoin, type LegalJoin } from "./legality.ts";

interface Part {
  readonly input: JoinInput;
  readonly neighbours: BitSet;
}

interface Step {
  readonly a: Part;
  readonly b: Part;
  readonly legal: LegalJoin;
  readonly rows: number;
}

function joinInputs(
  costing: Costing,
  joiner: Joiner,
  a: JoinInput,
  b: JoinInput,
  legal: LegalJoin,
): JoinInput | undefined {
  const frontier = joinedFrontier(a, b);
  const target = { relation: costing.relation(frontier.relations), sink: new PathSet(joiner.criteria) };
  joiner.join(a, b, legal, target);
  return target.sink.paths.length > 0
    ? new JoinInput(costing, frontier, target.relation, target.sink.paths)
    : undefined;
}

/** Always makes the legal, linked join with the fewest rows. Nothing if that leads to a dead end. */
export function joinGreedily(
  costing: Costing,
  joiner: Joiner,
  tables: readonly JoinInput[],
  edges: readonly BitSet[],
): JoinInput | undefined {
  const { graph, rules, model } = costing;
  let parts: Part[] = [];
  let steps: Step[] = [];
  const add = (b: Part) => {
    for (const a of parts) {
      const [first, second] = [a.input.relations, b.input.relations];
      const legal = overlaps(a.neighbours, second) && legalJoin(graph.specialJoins, first, second);
      if (!legal) continue;
      const isHinted = rules.followsLeading(first, second) || rules.followsLeading(second, first);
      steps.push({ a, b, legal, rows: isHinted ? model.point.joinRows(union(first, second))[0] : Infinity });
    }
    parts.push(b);
  };
  tables.forEach((input, relation) => add({ input, neighbours: edges[relation] }));

  while (parts.length > 1) {
    if (steps.length === 0) return undefined;
    const { a, b, legal } = steps.reduce((best, step) => (step.rows < best.rows ? step : best));
    const input = joinInputs(costing, joiner, a.input, b.input, legal);
    if (!input) return undefined;
    parts = parts.filter((part) => part !== a && part !== b);
    // A left-deep plan grows one part.
    steps = joiner.isBushy
      ? steps.filter((step) => step.a !== a && step.a !== b && step.b !== a && step.b !== b)
      : [];
    add({ input, neighbours: union(a.neighbours, b.neighbours) });
  }
  return parts[0].input;
}

/** The joins in the order in which they are written, which is always legal. */
export function joinAsWritten(
  costing: Costing,
  joiner: Joiner,
  tables: readonly JoinInput[],
  tree: JoinTree,
): JoinInput | undefined {
  if (tree.kind === "relation") return tables[tree.relation];
  const inputs = childrenOf(tree).flatMap((child) => joinAsWritten(costing, joiner, tables, child) ?? []);
  if (inputs.length === 0) return undefined;
  return inputs.reduce((a, b) => {
    const legal = legalJoin(costing.graph.specialJoins, a.relations, b.relations);
    const joined = legal && joinInputs(costing, joiner, a, b, legal);
    if (!joined) throw new Error("the joins cannot be made as they are written");
    return joined;
  });
}
