// What the `enable_` settings and the hints turn off. Nothing is forbidden outright: the plan with the fewest
// such operators wins, so there always is one.
import type { Index } from "../catalog/catalog.ts";
import type { Settings } from "../cost/settings.ts";
import { type BitSet, isSubset, overlaps, singleton, union, unionOf } from "../math/bit-set.ts";
import type { Hint, JoinMethod, LeadingTree, ScanMethod } from "../sql/hint.ts";
import type { Query } from "../sql/query.ts";
import { collapsedGroups } from "./collapse.ts";
import type { Policy } from "./costing.ts";
import { isJoin, isScan, type Operator, type Scan } from "./path.ts";

export const aliasesIn = (tree: LeadingTree): string[] =>
  typeof tree === "string" ? [tree] : tree.flatMap(aliasesIn);

/** The relations that have these aliases, if the query has them all. As in pg_hint_plan, case matters. */
export function relationsNamed(query: Query, aliases: readonly string[]): BitSet | undefined {
  const found = aliases.map((name) => query.relations.findIndex(({ alias }) => alias === name));
  return found.includes(-1) ? undefined : unionOf(found.map(singleton));
}

/** One join that a Leading hint asks for, or one group that a collapse limit does. */
export interface LeadingJoin {
  readonly outer: BitSet;
  readonly inner: BitSet;
  readonly fixesSides: boolean;
}

export function leadingJoins(query: Query, tree: LeadingTree, fixesSides: boolean): LeadingJoin[] {
  if (typeof tree === "string") return [];
  const [outer, inner] = tree.map((side) => relationsNamed(query, aliasesIn(side)) ?? 0);
  return [...tree.flatMap((side) => leadingJoins(query, side, fixesSides)), { outer, inner, fixesSides }];
}

export const scanMethodOf = (scan: Scan): ScanMethod | undefined =>
  scan.kind === "derived-scan"
    ? undefined
    : scan.kind === "index-scan" && scan.indexOnly
      ? "index-only-scan"
      : scan.kind;

/** The rules for one query. Of two hints on the same relations, the later counts. */
export class Rules {
  readonly leading: readonly LeadingJoin[] = [];
  readonly #settings: Settings;
  readonly #scans = new Map<BitSet, Extract<Hint, { kind: "scan" }>>();
  readonly #joins = new Map<BitSet, readonly JoinMethod[]>();
  readonly #memoize = new Map<BitSet, boolean>();

  constructor(query: Query, { settings, hints, imitates }: Policy) {
    this.#settings = settings;
    for (const hint of hints) {
      const relations = relationsNamed(query, aliasesOf(hint));
      if (relations === undefined) continue;
      if (hint.kind === "scan") this.#scans.set(relations, hint);
      else if (hint.kind === "join") this.#joins.set(relations, hint.methods);
      else if (hint.kind === "memoize") this.#memoize.set(relations, hint.allowed);
      else if (hint.kind === "leading") {
        const others = this.leading.filter(({ outer, inner }) => !overlaps(union(outer, inner), relations));
        this.leading = [...others, ...leadingJoins(query, hint.tree, hint.fixesSides)];
      }
    }
    if (imitates && this.leading.length === 0) {
      this.leading = collapsedGroups(query, settings).map((outer) => ({
        outer,
        inner: 0,
        fixesSides: false,
      }));
    }
  }

  /** The sets that must each be joined by themselves. */
  get groups(): BitSet[] {
    return this.leading.map(({ outer, inner }) => union(outer, inner));
  }

  allowsIndex(relation: number, index: Index): boolean {
    const named = this.#scans.get(singleton(relation))?.indexes ?? [];
    return !index.hidden && (named.length === 0 || named.includes(index.name));
  }

  allowsIndexOnly(relation: number): boolean {
    return (
      this.#scans.get(singleton(relation))?.methods.includes("index-only-scan") ??
      this.#settings.enable_indexonlyscan
    );
  }

  /** Whether a hint asks for a Memoize in the join of these relations, or against one. */
  memoizeHint(relations: BitSet): boolean | undefined {
    return this.#memoize.size === 0 ? undefined : this.#memoize.get(relations);
  }

  allowsJoin(method: JoinMethod, relations: BitSet): boolean {
    const hinted = this.#joins.size === 0 ? undefined : this.#joins.get(relations);
    if (hinted) return hinted.includes(method);
    const { enable_nestloop, enable_hashjoin, enable_mergejoin } = this.#settings;
    return method === "nested-loop"
      ? enable_nestloop
      : method === "hash-join"
        ? enable_hashjoin
        : enable_mergejoin;
  }

  /** Whether this join can be part of the tree that is asked for. */
  followsLeading(outer: BitSet, inner: BitSet): boolean {
    for (const join of this.leading) {
      const [made, asked] = [union(outer, inner), union(join.outer, join.inner)];
      if (overlaps(made, asked) && !isSubset(made, asked) && !isSubset(asked, made)) return false;
      if (made === asked && join.fixesSides && outer !== join.outer) return false;
    }
    return true;
  }

  /** Whether an operator that puts out these relations is switched on. */
  allows(operator: Operator, relations: BitSet): boolean {
    const settings = this.#settings;
    if (isJoin(operator)) return this.allowsJoin(operator.kind, relations);
    if (isScan(operator)) {
      const method = scanMethodOf(operator);
      const hinted = this.#scans.get(relations)?.methods;
      if (!method || hinted) return !method || hinted?.includes(method) === true;
      return method === "seq-scan"
        ? settings.enable_seqscan
        : method === "bitmap-scan"
          ? settings.enable_bitmapscan
          : settings.enable_indexscan;
    }
    if (operator.kind === "sort") return operator.presorted > 0 || settings.enable_sort;
    return !("strategy" in operator) || operator.strategy !== "hashed" || settings.enable_hashagg;
  }
}

export function aliasesOf(hint: Hint): readonly string[] {
  if (hint.kind === "scan") return [hint.alias];
  return hint.kind === "leading" ? aliasesIn(hint.tree) : "aliases" in hint ? hint.aliases : [];
}
