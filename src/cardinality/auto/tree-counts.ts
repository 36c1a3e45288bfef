// Counts the join of a tree of relations by passing counts for each key bin along it. What a branch passes on
// is kept, so each further sub-join costs about one pass.
import type { KeyBins } from "../../catalog/sketch/codec.ts";
import { lowest, membersOf } from "../../math/bit-set.ts";
import { mean } from "../../math/numbers.ts";
import type { Random } from "../../math/random.ts";
import { remember } from "../../math/remember.ts";
import type { Query } from "../../sql/query.ts";
import {
  type BinCounts,
  countByBin,
  joinBins,
  joinRows,
  type Selection,
  type Weighted,
} from "../../synopses/sketch/bin-counts.ts";
import { joinManyBins } from "../../synopses/sketch/heavy-bins.ts";
import { joinedTotal } from "../../synopses/sketch/joined-total.ts";
import { isOutsidePool, pooled } from "../pool.ts";
import { rowDrawer } from "./draw-rows.ts";
import { type JoinForests, type Link, reach } from "./join-forest.ts";
import { type Key, type Sketched, sketchedOf } from "./sketched.ts";

export interface Count {
  readonly total: number;
  readonly noise: number;
}

/** About how many rows and bins the sub-joins of one query may visit. */
const WORK = 30_000_000;
/** All the sub-joins of 7 relations are always counted, and never more than the larger number. */
const [FEWEST_SETS, MOST_SETS] = [127, 4096];

/** A table with no filter has one selection, so its counts serve every query. */
export const countsOf = (selection: Selection, { sketch }: Sketched, { position }: Key): BinCounts =>
  (selection.byKey[position] ??= countByBin(selection, sketch.key(position)));

const sizeOf = (set: number): number => membersOf(set).length;

export class TreeCounts {
  readonly #query: Query;
  readonly #forests: JoinForests;
  readonly #selectionOf: (relation: number) => Selection;
  readonly #counts = new Map<number, Count>();
  /** By relation and key, and then by tree. */
  readonly #marginals: Map<number, BinCounts>[][];
  readonly #weighted: Map<number, Weighted>[];
  #largest: number | undefined;

  constructor(query: Query, forests: JoinForests, selectionOf: (relation: number) => Selection) {
    [this.#query, this.#forests, this.#selectionOf] = [query, forests, selectionOf];
    this.#marginals = query.relations.map(() => []);
    this.#weighted = query.relations.map(() => new Map());
  }

  /** The most relations in a sub-join that is counted. A larger one is put together from such parts. */
  get largest(): number {
    if (this.#largest !== undefined) return this.#largest;
    const { ranked, variables } = this.#forests;
    if (2 ** ranked.length - 1 <= FEWEST_SETS) return (this.#largest = Infinity);
    const each = mean(ranked.map((relation) => this.#selectionOf(relation).rows.length));
    let left = Math.min(MOST_SETS, Math.max(FEWEST_SETS, WORK / each));
    let level = ranked.map((relation) => 1 << relation);
    for (let size = 1; level.length > 0; size++) {
      const next = new Set<number>();
      for (const set of level) {
        const near = variables.reduce((all, { relations }) => (relations & set ? all | relations : all), 0);
        for (const relation of membersOf(near & ~set)) next.add(set | (1 << relation));
      }
      if ((left -= next.size) < 0) return (this.#largest = Math.max(2, size));
      level = [...next];
    }
    return (this.#largest = Infinity);
  }

  count(tree: number): Count {
    if ((tree & (tree - 1)) === 0) return this.#selectionOf(lowest(tree));
    let count = this.#counts.get(tree);
    if (count) return count;
    const { links } = this.#forests.of(tree);
    const root = links.reduce((a, b) => (sizeOf(b.relations) > sizeOf(a.relations) ? b : a));
    count = this.isCounted(tree)
      ? this.#total(tree, root)
      : (this.#sampled(links, root) ?? this.#composed(tree));
    this.#counts.set(tree, count);
    return count;
  }

  /** A query's last join is one set, and the one that is shown, so it is always counted. */
  isCounted(tree: number): boolean {
    return this.#forests.of(-1 >>> 2).trees.includes(tree) || sizeOf(tree) <= this.largest;
  }

  /** The rows of a tree's join in each bin of one relation's key. */
  marginal(tree: number, relation: number, key: Key): BinCounts {
    if (tree === 1 << relation) return countsOf(this.#selectionOf(relation), this.#sketched(relation), key);
    for (const link of this.#forests.of(tree).links)
      if (link.relations & (1 << relation) && link.variable.keys[relation] === key)
        return this.#belief(tree, link);
    return this.#byBin(tree, relation, key, () =>
      countByBin(this.#rowsOf(tree, relation), this.#bins(relation, key)),
    );
  }

  /** A connected part of a tree that holds `start`, with at most `size` relations: the nearest. */
  around(tree: number, start: number, size: number): number {
    if (size === Infinity) return tree;
    const { links } = this.#forests.of(tree);
    let part = 0;
    let left = size;
    for (let near = start; near !== 0 && left > 0;) {
      for (const relation of this.#forests.ranked)
        if (near & (1 << relation) && left-- > 0) part |= 1 << relation;
      near = 0;
      for (const { relations } of links) if (relations & part) near |= relations & ~part;
    }
    return part;
  }

  /** Draws rows of a tree's join, as a row of each relation's sketch. The join must have some. */
  drawer(tree: number, random: Random): () => readonly number[] {
    const rows: number[] = [];
    const steps: (() => void)[] = [];
    const descend = (branch: number, relation: number, binOf: () => number, key?: Key) => {
      const draw = rowDrawer(this.#rowsOf(branch, relation), random, key && this.#bins(relation, key));
      steps.push(() => (rows[relation] = draw(binOf())));
      const { links } = this.#forests.of(branch);
      for (const link of links.filter(({ relations }) => relations & (1 << relation))) {
        const { keys } = link.variable;
        const { codes } = this.#bins(relation, keys[relation]);
        for (const other of membersOf(link.relations ^ (1 << relation)))
          descend(reach(links, 1 << other, link), other, () => codes[rows[relation]], keys[other]);
      }
    };
    descend(tree, this.#forests.first(tree), () => 0);
    return () => {
      for (const step of steps) step();
      return rows;
    };
  }

  /** A large tree with many relations on one key. Each branch's bins are those of its nearest relations. */
  #sampled(links: readonly Link[], root: Link): Count | undefined {
    const members = membersOf(root.relations);
    if (members.length < 3) return undefined;
    const { keys } = root.variable;
    let scale = 1;
    const branches = members.map((relation) => {
      const branch = reach(links, 1 << relation, root);
      const near = sizeOf(branch) > this.largest ? this.around(branch, 1 << relation, this.largest) : branch;
      if (near !== branch) scale *= this.count(branch).total / this.count(near).total;
      return this.marginal(near, relation, keys[relation]);
    });
    const { total, noise } = joinManyBins(branches, this.#bins(members[0], keys[members[0]]).values);
    return total > 0 ? { total: Math.min(1e100, total * scale), noise } : undefined;
  }

  /** A leaf is taken to depend on the rest of a large tree only through the relations nearest to it. */
  #composed(tree: number): Count {
    const { links } = this.#forests.of(tree);
    let [once, twice] = [0, 0];
    for (const { relations } of links) [once, twice] = [once | relations, twice | (once & relations)];
    const leaf = 1 << this.#forests.first(once & ~twice);
    const joined = this.around(tree, leaf, this.largest);
    const [rest, both, shared] = [this.count(tree ^ leaf), this.count(joined), this.count(joined ^ leaf)];
    return {
      total: Math.min(1e100, (rest.total * both.total) / shared.total || 0),
      noise: rest.noise + Math.max(0, both.noise - shared.noise),
    };
  }

  /** The product of what each of a link's relations passes to it. */
  #belief(tree: number, link: Link): BinCounts {
    const { keys } = link.variable;
    const first = lowest(link.relations);
    return this.#byBin(tree, first, keys[first], () => {
      const [a, b] = this.#factors(tree, link);
      return joinBins(a, b, this.#bins(first, keys[first]).values);
    });
  }

  /** A tree that is one query's alone, among many, is not worth its bins. */
  #total(tree: number, link: Link): Count {
    const first = lowest(link.relations);
    return isOutsidePool(this.#query, tree) && !this.#bins(first, link.variable.keys[first]).values
      ? joinedTotal(...this.#factors(tree, link))
      : this.#belief(tree, link);
  }

  /** What a link's last relation passes to it, and what the rest do. The second is looked up by bin. */
  #factors(tree: number, link: Link): [BinCounts, BinCounts] {
    const { keys } = link.variable;
    const [first, last] = [lowest(link.relations), 31 - Math.clz32(link.relations)];
    const branch = reach(this.#forests.of(tree).links, 1 << last, link);
    const rest = this.marginal(tree ^ branch, first, keys[first]);
    const added = this.marginal(branch, last, keys[last]);
    // A branch's counts come with an index by bin. A product has none until it is asked for one.
    return sizeOf(link.relations) === 2 && added.length < rest.length ? [added, rest] : [rest, added];
  }

  /** One relation's rows, each with the rows of the tree's join that hold it. */
  #rowsOf(tree: number, relation: number): Selection | Weighted {
    const own = 1 << relation;
    if (tree === own) return this.#selectionOf(relation);
    return this.#kept(
      this.#weighted[relation],
      tree,
      () => `rows ${relation}`,
      () => {
        const { links } = this.#forests.of(tree);
        const link = links.findLast(({ relations }) => relations & own) as Link;
        const { keys } = link.variable;
        const beyond = reach(links, link.relations ^ own, link);
        const other = lowest(link.relations ^ own);
        return joinRows(
          this.#rowsOf(tree ^ beyond, relation),
          this.#bins(relation, keys[relation]),
          this.marginal(beyond, other, keys[other]),
          this.marginal(own, relation, keys[relation]),
        );
      },
    );
  }

  #byBin(tree: number, relation: number, { position }: Key, make: () => BinCounts): BinCounts {
    const known = (this.#marginals[relation][position] ??= new Map());
    return this.#kept(known, tree, () => `bins ${relation} ${position}`, make);
  }

  #kept<T>(known: Map<number, T>, tree: number, name: () => string, make: () => T): T {
    return known.get(tree) ?? remember(known, tree, () => pooled(this.#query, tree, name, make));
  }

  #sketched(relation: number): Sketched {
    return sketchedOf(this.#query, relation) as Sketched;
  }

  #bins(relation: number, { position }: Key): KeyBins {
    return this.#sketched(relation).sketch.key(position);
  }
}
