// The joins of one-column statistics, corrected wherever sketches hold the keys.
import { type Account, calc, times } from "../account/account.ts";
import { MATCHED, recordPairs, rowsLabel } from "../account/joins.ts";
import { type BitSet, isSingleton, lowest, membersOf, singleton, without } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Predicate } from "../../sql/query-graph.ts";
import { KeyLinks } from "../calibration/key-links.ts";
import { multiply } from "../scenarios/draws.ts";
import { InnerJoins } from "../scenarios/inner-joins.ts";
import type { Inputs } from "../scenarios/inputs.ts";
import { type Matches, Pairings, type Side } from "../scenarios/pairings.ts";
import type { Filtered } from "./filters.ts";
import { smallPart } from "./join-forest.ts";
import { type Meeting, Meetings } from "./meetings.ts";
import { ScaledJoins } from "./scaled-joins.ts";
import { SketchJoins } from "./sketch-joins.ts";

export interface SketchInputs extends Inputs {
  /** A sketched relation under all of its filters, or under `some`. */
  filtered(relation: number, some?: readonly Predicate[]): Filtered | undefined;
}

export class AutoInnerJoins extends InnerJoins {
  readonly sketches: SketchJoins;
  readonly links: KeyLinks;
  readonly scaled: ScaledJoins | undefined;
  readonly #inputs: SketchInputs;
  readonly #corrections = new Map<number, readonly number[]>();

  constructor(inputs: SketchInputs) {
    super(inputs);
    this.#inputs = inputs;
    this.links = new KeyLinks(inputs.graph);
    this.scaled = ScaledJoins.of(inputs.graph);
    this.sketches = new SketchJoins(
      inputs.graph,
      (relation) => inputs.filtered(relation) as Filtered,
      (condition) => this.shares(condition),
    );
  }

  /** Each tree is counted on its sketches, and all else is taken as independent of what they know. */
  override rows(relations: BitSet, _centre?: number, account?: Account): number[] {
    const { trees } = this.sketches.forests.of(smallPart(relations));
    if (trees[0] === relations && !this.#isNewest(relations)) return this.#treeRows(relations, account);
    const rows = super.rows(relations, undefined, account);
    for (const tree of trees) {
      if (this.#isNewest(tree)) continue;
      const before = rows[0];
      multiply(rows, this.#correction(tree));
      if (!account || this.#correction(tree)[0] === 1) continue;
      const [counted] = this.#treeRows(tree, account.derived.has(tree) ? undefined : account);
      account
        .about(rowsLabel(account, relations))
        .step(
          `corrected: × the rows of ${account.aliases(tree)} by its sketches / by the statistics`,
          calc`${before} × ${counted} / ${super.rows(tree)[0]}`,
          rows[0],
        );
    }
    // A relation that is looked up by a unique key cannot add rows, whatever the statistics say.
    const most = this.#inputs.draws.filled(1);
    for (const root of this.links.roots(relations, membersOf(relations))) {
      const own = this.#inputs.model.joinRows(singleton(root));
      for (let s = 0; s < most.length; s++) most[s] *= Math.max(1, own[s]);
    }
    for (let s = 0; s < rows.length; s++) rows[s] = Math.min(rows[s], most[s]);
    account?.limit("a lookup by a unique key adds no rows", rows[0], most[0]);
    return rows;
  }

  /** The trees, and the relations that are in none. */
  parts(relations: BitSet): { trees: readonly number[]; alone: number[] } {
    const trees = this.sketches.forests
      .of(smallPart(relations))
      .trees.filter((tree) => !this.#isNewest(tree));
    return { trees, alone: membersOf(trees.reduce<BitSet>(without, relations)) };
  }

  /** A filter past a column's last value is likely meant for rows that came later, which no sketch has. */
  #isNewest(tree: number): boolean {
    for (let rest = tree; rest !== 0; rest &= rest - 1) {
      const filtered = this.#inputs.filtered(lowest(rest));
      if (filtered?.isPastEnd && filtered.rows === 0) return true;
    }
    return false;
  }

  #treeRows(tree: number, account?: Account): number[] {
    const { draws, model } = this.#inputs;
    const estimate = this.sketches.estimate(tree, account);
    const dilution = this.scaled?.ofTree(tree, estimate.unheld) ?? 1;
    const rows = draws.filled(estimate.rows / dilution);
    account?.adjust(
      "/ the thinning of keys in scaled tables",
      (last) => calc`${last} / ${dilution}`,
      rows[0],
    );
    for (let rest = estimate.rows > 0 ? tree : 0; rest !== 0; rest &= rest - 1) {
      const selected = this.#inputs.filtered(lowest(rest))?.selection.total ?? 1;
      const own = model.joinRows(rest & -rest);
      // As in PostgreSQL, a filter that may leave a row is trusted to.
      for (let s = 0; s < rows.length; s++) rows[s] *= Math.max(1, own[s]) / selected;
      account?.scale(
        `scaled: × the estimate for ${account.aliases(rest & -rest)} / its rows that were joined`,
        calc`${Math.max(1, own[0])} / ${selected}`,
        rows[0],
      );
    }
    for (const condition of estimate.unheld) {
      const before = rows[0];
      const shares = this.shares(condition, account);
      multiply(rows, shares);
      account
        ?.about(rowsLabel(account, tree))
        .step("rows × that share, which no sketch holds", times(before, shares[0]), rows[0]);
    }
    return rows;
  }

  #correction(tree: number): readonly number[] {
    return remember(this.#corrections, tree, () => {
      const [counted, assumed] = [this.#treeRows(tree), super.rows(tree)];
      return this.#inputs.draws.each((s) => (assumed[s] > 0 ? counted[s] / assumed[s] : 1));
    });
  }
}

export class AutoPairings extends Pairings {
  readonly #inputs: SketchInputs;
  readonly #meetings: Meetings;
  readonly #held = new Set<Expression>();

  constructor(inputs: SketchInputs, joins: AutoInnerJoins) {
    super(inputs, joins);
    this.#inputs = inputs;
    this.#meetings = new Meetings(inputs.graph, joins.sketches, joins.scaled);
  }

  override pairs(outer: BitSet, inner: Side, conditions: readonly Expression[], account?: Account): number[] {
    const meeting = this.#meet(outer, inner, conditions);
    if (!meeting) return super.pairs(outer, inner, conditions, account);
    const pairs = this.#inputs.draws.each((s) => meeting.share * inner.rows[s]);
    const others = meeting.held.length < conditions.length && this.#others(outer, inner, conditions, meeting);
    if (others) multiply(pairs, others);
    if (account) {
      account
        .about(meeting.held)
        .fact("counted on the sketches, key by key: the share of all pairs that match", meeting.share);
      if (others)
        account
          .about(conditions.filter((condition) => !meeting.held.includes(condition)))
          .fact("from the statistics: the share of those pairs that pass", others[0]);
      recordPairs(account, inner, [meeting.share, others ? others[0] : 1], pairs[0]);
    }
    return pairs;
  }

  override matches(outer: Side, inner: Side, conditions: readonly Expression[], account?: Account): Matches {
    const meeting = this.#meet(outer.relations, inner, conditions);
    if (!meeting) return super.matches(outer, inner, conditions, account);
    for (const condition of meeting.held) this.#held.add(condition);
    const { draws } = this.#inputs;
    const pairs = this.pairs(outer.relations, inner, conditions, account);
    const matched = draws.each((s) => meeting.matched(inner.rows[s]));
    account
      ?.about(MATCHED)
      .fact("counted on the sketches: the outer rows whose key has an inner row", matched[0]);
    if (meeting.held.length === conditions.length) return { pairs, matched };
    const [all, held] = [conditions, meeting.held].map((some) => super.matches(outer, inner, some).matched);
    const kept = draws.each((s) => Math.min(1, all[s] / held[s]) || 0);
    const passing = draws.each((s) => Math.min(pairs[s], matched[s] * kept[s]));
    account
      ?.scale("× what the other conditions leave", kept[0], matched[0] * kept[0])
      .limit("at most the matches per row", passing[0], pairs[0]);
    return { pairs, matched: passing };
  }

  /** Whether a condition of an outer or anti join that has been estimated was answered by the sketches. */
  holds({ expression }: Predicate): boolean {
    return this.#held.has(expression);
  }

  /** What the conditions that the key does not stand for leave of its pairs. */
  #others(outer: BitSet, inner: Side, conditions: readonly Expression[], { held }: Meeting): number[] {
    const [all, ofKey] = [conditions, held].map((some) => super.pairs(outer, inner, some));
    return this.#inputs.draws.each((s) => Math.min(1, all[s] / ofKey[s]) || 0);
  }

  #meet(
    outer: BitSet,
    { relations, predicates }: Side,
    conditions: readonly Expression[],
  ): Meeting | undefined {
    const filtered = isSingleton(relations)
      ? this.#inputs.filtered(lowest(relations), predicates)
      : undefined;
    return this.#meetings.meet(
      outer,
      relations,
      conditions,
      filtered && (() => filtered.selection),
      predicates,
    );
  }
}
