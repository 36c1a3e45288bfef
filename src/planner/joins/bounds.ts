// Branch and bound. A quick beam search finds a good plan. Then no path need be kept whose own cost, with the
// least that the other relations can add, is already past that plan's.
import type { Costing } from "../costing.ts";
import { cheapest, PathSet } from "../path-set.ts";
import type { Path } from "../path.ts";
import { finishPaths } from "../upper/upper.ts";
import { sizeOf } from "./enumerate.ts";
import { JoinInput } from "./join-input.ts";
import { joinedFrontier, type Joiner } from "./joiner.ts";
import { legalJoin } from "./legality.ts";
import type { Frontier } from "./links.ts";
import { LEAST_SEARCH } from "./searches.ts";

/** PostgreSQL's plan may be some steps of 1% dearer than the cheapest, and must not be cut off. */
const FUZZ_ALLOWANCE = 1.04;

/** The most that a path of some relations can cost and still lead to a better plan than one that is known. */
export class Ceilings {
  /** The known paths, and the cost of the best when it is finished. */
  readonly known: { readonly paths: readonly Path[]; readonly cost: number };
  readonly #ofAll: number;
  /** The least that joining each relation adds. */
  readonly #floors: readonly number[];
  readonly #perClass: number;

  constructor(costing: Costing, joiner: Joiner, tables: readonly JoinInput[], known: readonly Path[]) {
    const { settings, graph, query, orders, limitShares, policy } = costing;
    const isPlain = !limitShares && graph.specialJoins.length === 0;
    const share = isPlain ? joiner.leastShare : 0;
    // Each relation is scanned and joined, with a comparison for each of its classes, unless an index is searched.
    this.#perClass = share === 1 ? settings.cpu_operator_cost : 0;
    this.#floors = tables.map(({ cheapest: scan, classes }, relation) => {
      const scanned = scan.cost + settings.cpu_tuple_cost + this.#perClass * sizeOf(classes as number);
      const { indexes, rtrees } = query.relations[relation].table;
      const searched = indexes.length > 0 || rtrees ? LEAST_SEARCH * settings.cpu_operator_cost : Infinity;
      return share * Math.min(scanned, searched);
    });
    const best = cheapest(
      limitShares || orders.wanted.length > 0 ? finishPaths(costing, known) : known,
      "limitedCost",
    );
    this.known = { paths: known, cost: best.limitedCost };
    // A class needs one comparison fewer than it has relations.
    const spared = this.#perClass * sizeOf(tables.reduce((all, { classes }) => all | (classes as number), 0));
    this.#ofAll =
      best.limitedCost * (policy.imitates ? FUZZ_ALLOWANCE : 1 - 1e-9) -
      this.#floors.reduce((a, b) => a + b) +
      spared;
  }

  of(relations: number, classes: number): number {
    let ceiling = this.#ofAll - this.#perClass * sizeOf(classes);
    for (let rest = relations; rest !== 0; rest &= rest - 1)
      ceiling += this.#floors[31 - Math.clz32(rest & -rest)];
    return ceiling;
  }
}

/** Adds one relation at a time to the `width` most promising sets of each size. Nothing at a dead end. */
export function joinInBeam(
  costing: Costing,
  joiner: Joiner,
  tables: readonly JoinInput[],
  edges: readonly number[],
  width: number,
): JoinInput | undefined {
  const { graph, settings } = costing;
  // Each row is taken to cost about one search in the joins that follow.
  const promise = ({ cheapest: path, relation }: Pick<JoinInput, "cheapest" | "relation">) =>
    path.cost + LEAST_SEARCH * 4 * settings.cpu_operator_cost * relation.meanRows;
  const criteria = { ...joiner.criteria, isFuzzy: false, mergesStopEarly: false, ignoresOrder: true };
  const byPromise = (inputs: readonly JoinInput[]) => inputs.toSorted((a, b) => promise(a) - promise(b));
  const ranked = byPromise(tables);
  let beam = ranked;
  for (let size = 2; size <= tables.length; size++) {
    const targets = new Map<number, { frontier: Frontier; relation: JoinInput["relation"]; sink: PathSet }>();
    const promises = new Map<number, number>();
    // A join that is sure to cost more than this cannot enter the beam, so its rows are not even estimated.
    let cutoff = Infinity;
    for (const [rank, input] of beam.entries()) {
      const set = input.relations as number;
      for (const table of size > 2 ? ranked : ranked.slice(rank + 1)) {
        const own = table.relations as number;
        const isLinked = (set & own) === 0 && (edges[table.table] & set) !== 0;
        const legal = isLinked && legalJoin(graph.specialJoins, set, own);
        if (!legal) continue;
        if (
          joiner.leastCost(input, table, cutoff) > cutoff &&
          joiner.leastCost(table, input, cutoff) > cutoff
        )
          continue;
        const target = targets.get(set | own) ?? {
          frontier: joinedFrontier(input, table),
          relation: costing.relation(set | own),
          sink: new PathSet(criteria),
        };
        targets.set(set | own, target);
        joiner.join(input, table, legal, target);
        if (target.sink.paths.length === 0) continue;
        promises.set(
          set | own,
          promise({ cheapest: cheapest(target.sink.paths), relation: target.relation }),
        );
        if (promises.size >= width && (promises.get(set | own) as number) < cutoff)
          cutoff = Float64Array.from(promises.values()).toSorted()[width - 1];
      }
    }
    const finished = [...targets]
      .filter(([set]) => (promises.get(set) ?? NaN) <= cutoff)
      .map(([, { frontier, relation, sink }]) => new JoinInput(costing, frontier, relation, sink.paths));
    beam = byPromise(finished).slice(0, width);
  }
  return beam.at(0);
}
