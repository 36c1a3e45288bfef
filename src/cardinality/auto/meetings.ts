// What the rows of one side meet on the other, by the bins of a key that they share: for lookups, and for
// outer, semi and anti joins.
import { type BitSet, has, membersOf } from "../../math/bit-set.ts";
import { clamp } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { type Expression, keyOf } from "../../sql/expression.ts";
import type { Predicate, QueryGraph } from "../../sql/query-graph.ts";
import type { BinCounts, Selection } from "../../synopses/sketch/bin-counts.ts";
import { reach, smallPart } from "./join-forest.ts";
import type { ScaledJoins } from "./scaled-joins.ts";
import type { SketchJoins } from "./sketch-joins.ts";
import { type Key, type Sketched, sketchedOf } from "./sketched.ts";
import { countsOf } from "./tree-counts.ts";

interface End {
  readonly relation: number;
  readonly sketched: Sketched;
  readonly key: Key;
}

export interface Meeting {
  /** The conditions that it stands for. */
  readonly held: readonly Expression[];
  /** Of all pairs of an outer and an inner row. */
  readonly share: number;
  /** The share of outer rows that meet any, if the inner side has so many rows. */
  matched(innerRows: number): number;
}

/** Σ over bins of the product of two counts, for each of the bin's values. */
function pairsOf(a: BinCounts, b: BinCounts, values: Uint32Array | undefined): number {
  const { bins, means, length } = a;
  const { entries, means: others } = b;
  let pairs = 0;
  if (values)
    for (let i = 1; i < length; i++) pairs += (means[i] * others[entries[bins[i]]]) / values[bins[i]];
  else for (let i = 1; i < length; i++) pairs += means[i] * others[entries[bins[i]]];
  return pairs;
}

/** A bin's inner rows are taken as binomial, with their mean and doubt, and then thinned. */
function matchedOf(
  outer: BinCounts,
  inner: BinCounts,
  values: Uint32Array | undefined,
  thinning: number,
  isUnique: boolean,
): number {
  const { entries } = inner;
  let matched = 0;
  for (let i = 1; i < outer.length; i++) {
    const entry = entries[outer.bins[i]];
    if (entry === 0) continue;
    const rows = inner.means[entry];
    const chance = clamp(1 - inner.doubts[entry] * rows, 0.001, 1);
    const kept = Math.min(1, thinning / (values?.[outer.bins[i]] ?? 1));
    matched +=
      outer.means[i] *
      (isUnique
        ? Math.min(1, rows * kept)
        : Math.min(rows * kept, 1 - (1 - chance * kept) ** (rows / chance)));
  }
  return matched;
}

export class Meetings {
  readonly #graph: QueryGraph;
  readonly #joins: SketchJoins;
  readonly #scaled: ScaledJoins | undefined;
  /** For an equality, the columns of each relation that it makes equal, with those of its sides' classes. */
  readonly #equated = new Map<Expression, number[][]>();
  /** For each relation, those that only inner joins part it from. */
  readonly #levels: readonly number[];
  readonly #allEnds: End[][] = [];

  constructor(graph: QueryGraph, joins: SketchJoins, scaled: ScaledJoins | undefined) {
    [this.#graph, this.#joins, this.#scaled] = [graph, joins, scaled];
    this.#levels = graph.query.relations.map((_, relation) =>
      graph.specialJoins.reduce(
        (level, { right }) => level & (has(right, relation) ? smallPart(right) : ~smallPart(right)),
        -1,
      ),
    );
  }

  /** `selectionOf` gives the inner rows of a side that is one relation under some of its `filters`. */
  meet(
    outer: BitSet,
    inner: BitSet,
    conditions: readonly Expression[],
    selectionOf?: () => Selection,
    filters?: readonly Predicate[],
  ): Meeting | undefined {
    const found = this.#ends(smallPart(outer), smallPart(inner), conditions);
    if (!found) return undefined;
    const { from, to, held } = found;
    const left = this.#side(outer, from);
    const selection = selectionOf?.();
    const right = selection
      ? { counts: countsOf(selection, to.sketched, to.key), rows: selection.total }
      : this.#side(inner, to);
    if (left.rows === 0 || right.rows === 0) return undefined;
    const { values } = to.sketched.sketch.key(to.key.position);
    const isUnique = inner === 1 << to.relation && to.key.isUnique;
    const matched = new Map<number, number>();
    const dilution =
      this.#scaled?.ofMeeting(
        outer,
        inner,
        [from, to].map(({ relation, key }) => ({ relation, columns: key.columns })),
        selection && filters,
      ) ?? 1;
    // More copies of the same rows meet no outer row that these do not.
    const most = this.#scaled ? 1 : Infinity;
    return {
      held,
      share: pairsOf(left.counts, right.counts, values) / left.rows / right.rows / dilution,
      matched: (rows) =>
        remember(
          matched,
          rows,
          () =>
            matchedOf(
              left.counts,
              right.counts,
              values,
              Math.min(most, rows / right.rows / dilution),
              isUnique,
            ) / left.rows,
        ),
    };
  }

  #side(set: BitSet, { relation, key }: End): { counts: BinCounts; rows: number } {
    const { forests, counts } = this.#joins;
    const tree = reach(forests.of(smallPart(set) & this.#levels[relation]).links, 1 << relation);
    const part = tree === 1 << relation ? tree : counts.around(tree, 1 << relation, counts.largest - 1);
    return { counts: counts.marginal(part, relation, key), rows: counts.count(part).total };
  }

  /** The key of the most columns, and then of the most bins, that the conditions equate across the sides. */
  #ends(
    outer: number,
    inner: number,
    conditions: readonly Expression[],
  ): { from: End; to: End; held: Expression[] } | undefined {
    const equated = conditions.map((condition) =>
      remember(this.#equated, condition, () => this.#columnsOf(condition)),
    );
    let best: { from: End; to: End; held: Expression[]; score: number } | undefined;
    for (const to of this.#endsIn(inner)) {
      const positions = to.key.columns.map((column) =>
        equated.findIndex((columns) => columns[to.relation]?.includes(column)),
      );
      if (positions.includes(-1)) continue;
      const score = positions.length - 1 / (2 + to.sketched.table.columns[to.key.columns[0]].distinct);
      if (best && best.score >= score) continue;
      const from = this.#endsIn(outer).find(
        ({ relation, key }) =>
          key.domain === to.key.domain &&
          key.columns.every((column, i) => equated[positions[i]][relation]?.includes(column)),
      );
      if (!from) continue;
      const isIn = (i: number, { relation, key }: End) =>
        key.columns.some((column) => equated[i][relation]?.includes(column));
      best = { from, to, score, held: conditions.filter((_, i) => isIn(i, from) && isIn(i, to)) };
    }
    return best;
  }

  #endsIn(set: number): End[] {
    const ends: End[] = [];
    for (const relation of membersOf(set)) {
      const sketched = this.#allEnds[relation] ? undefined : sketchedOf(this.#graph.query, relation);
      ends.push(
        ...(this.#allEnds[relation] ??= sketched?.keys.map((key) => ({ relation, sketched, key })) ?? []),
      );
    }
    return ends;
  }

  #columnsOf(condition: Expression): number[][] {
    const columns: number[][] = [];
    if (condition.kind !== "compare" || condition.operator !== "=") return columns;
    const sides = condition.args.map(keyOf);
    const mates = this.#graph.classes
      .filter(({ members }) => members.some(({ expression }) => sides.includes(keyOf(expression))))
      .flatMap(({ members }) => members.map(({ expression }) => expression));
    for (const side of [...condition.args, ...mates])
      if (side.kind === "column") (columns[side.relation] ??= []).push(side.column);
    return columns;
  }
}
