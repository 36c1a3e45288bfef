// Fegaras's greedy operator ordering, for join graphs that are too large to search.
import { type BitSet, overlaps, union } from "../../math/bit-set.ts";
import { childrenOf } from "../../sql/join-tree.ts";
import type { JoinTree } from "../../sql/query.ts";
import type { Costing } from "../costing.ts";
import { PathSet } from "../path-set.ts";
import type { Joins } from "./dynamic-program.ts";
import { JoinInput } from "./join-input.ts";
import { joinedFrontier } from "./joiner.ts";
import { legalJoin, type LegalJoin } from "./legality.ts";

interface Part {
  readonly input: JoinInput;
  readonly neighbours: BitSet;
  readonly rows: number;
}

interface Step {
  readonly a: Part;
  readonly b: Part;
  readonly legal: LegalJoin;
  rows: number;
  /** False while `rows` is only carried over from an earlier step. */
  isEstimated: boolean;
}

function joinInputs(
  costing: Costing,
  joiner: Joins,
  a: JoinInput,
  b: JoinInput,
  legal: LegalJoin,
): JoinInput | undefined {
  const frontier = joinedFrontier(a, b);
  const target = { relation: costing.relation(frontier.relations), sink: new PathSet(joiner.criteria) };
  costing.log?.joined({ a, b, legal }, target.sink);
  joiner.join(a, b, legal, target);
  return target.sink.paths.length > 0
    ? new JoinInput(costing, frontier, target.relation, target.sink.paths)
    : undefined;
}

/** Always makes the legal, linked join with the fewest rows. Nothing if that leads to a dead end. */
export function joinGreedily(
  costing: Costing,
  joiner: Joins,
  tables: readonly JoinInput[],
  edges: readonly BitSet[],
): JoinInput | undefined {
  const { graph, rules, model } = costing;
  costing.log?.begin("Greedy");
  let parts: Part[] = [];
  let steps: Step[] = [];
  const rowsOf = (a: Part, b: Part) => model.point.joinRows(union(a.input.relations, b.input.relations))[0];
  /** `fanOuts` has, for some parts, the factor by which joining them is likely to multiply the new part's rows. */
  const add = (b: Part, fanOuts?: ReadonlyMap<Part, number | undefined>) => {
    for (const a of parts) {
      const [first, second] = [a.input.relations, b.input.relations];
      const legal = overlaps(a.neighbours, second) && legalJoin(graph.specialJoins, first, second);
      if (!legal) continue;
      const isAllowed = rules.followsLeading(first, second) || rules.followsLeading(second, first);
      const fanOut = isAllowed ? fanOuts?.get(a) : undefined;
      const rows = fanOut === undefined ? (isAllowed ? rowsOf(a, b) : Infinity) : b.rows * fanOut;
      steps.push({ a, b, legal, rows, isEstimated: fanOut === undefined });
    }
    parts.push(b);
  };
  tables.forEach((input, relation) =>
    add({ input, neighbours: edges[relation], rows: model.point.joinRows(input.relations)[0] }),
  );

  while (parts.length > 1) {
    if (steps.length === 0) return undefined;
    const best = steps.reduce((least, step) => (step.rows < least.rows ? step : least));
    const { a, b, legal } = best;
    if (!best.isEstimated) {
      [best.rows, best.isEstimated] = [rowsOf(a, b), true];
      continue;
    }
    const input = joinInputs(costing, joiner, a.input, b.input, legal);
    if (!input) return undefined;
    const isGone = (part: Part) => part === a || part === b;
    // Estimating is the dearest part. A step that touched just one of the two keeps its fan-out until it is the best.
    const fanOuts = new Map<Part, number | undefined>();
    for (const step of steps) {
      const [gone, other] = isGone(step.a) ? [step.a, step.b] : [step.b, step.a];
      if (isGone(gone))
        fanOuts.set(
          other,
          fanOuts.has(other) || step.rows === Infinity ? undefined : step.rows / Math.max(gone.rows, 1e-9),
        );
    }
    parts = parts.filter((part) => !isGone(part));
    // A left-deep plan grows one part.
    steps = joiner.isBushy ? steps.filter((step) => !isGone(step.a) && !isGone(step.b)) : [];
    add(
      {
        input,
        neighbours: union(a.neighbours, b.neighbours),
        rows: best.rows === Infinity ? rowsOf(a, b) : best.rows,
      },
      fanOuts,
    );
  }
  return parts[0].input;
}

/** The joins in the order in which they are written, which is always legal. */
export function joinAsWritten(
  costing: Costing,
  joiner: Joins,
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
