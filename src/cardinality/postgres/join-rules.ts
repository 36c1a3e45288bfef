// Which relations may next be joined to a growing set, and by which special join.
import { type BitSet, intersection, membersOf, overlaps, union } from "../../math/bit-set.ts";
import type { SpecialJoin } from "../../sql/query-graph.ts";

/** How many relations of a special join's two sides an input holds. */
interface Held {
  left: number;
  right: number;
}

interface Rule {
  readonly join: SpecialJoin;
  readonly sizes: Held;
  /** By the set so far. */
  readonly held: Held;
}

/** One relation, or several that are joined to each other first. */
export interface Unit {
  readonly relations: BitSet;
  readonly members: readonly number[];
  readonly holds: ReadonlyMap<Rule, Held>;
}

/** A unit is joined to all that came before it. */
export interface Step {
  readonly unit: Unit;
  readonly join?: SpecialJoin;
  /** Whether the unit is the special join's left side. */
  readonly isReversed?: boolean;
}

const NOTHING: Held = { left: 0, right: 0 };

const heldBy = (relations: BitSet, { left, right }: SpecialJoin): Held => ({
  left: membersOf(intersection(relations, left)).length,
  right: membersOf(intersection(relations, right)).length,
});

/** Whether an input of `size` relations has the join behind it. A semi join's right side may be made distinct. */
const hasDone = ({ join, sizes }: Rule, held: Held, size: number): boolean =>
  held.right === sizes.right && (join.kind === "semi" ? size > sizes.right : held.left === sizes.left);

/** Whether an input has begun on a side that must not be joined to anything outside it. */
const hasBegun = ({ join }: Rule, held: Held): boolean =>
  held.right > 0 || (join.kind === "full" && held.left > 0);

export class JoinRules {
  readonly #rules: readonly Rule[];
  /** Those that the set has begun and not done. */
  #open: Rule[] = [];
  #size = 0;

  constructor(joins: readonly SpecialJoin[]) {
    this.#rules = joins.map((join) => ({
      join,
      sizes: heldBy(union(join.left, join.right), join),
      held: { ...NOTHING },
    }));
  }

  unit(relations: BitSet): Unit {
    const touched = this.#rules.filter(({ join }) => overlaps(relations, union(join.left, join.right)));
    const holds = new Map(touched.map((rule) => [rule, heldBy(relations, rule.join)]));
    return { relations, members: membersOf(relations), holds };
  }

  clear(): void {
    for (const { held } of this.#rules) held.left = held.right = 0;
    this.#open = [];
    this.#size = 0;
  }

  add(unit: Unit): void {
    this.#size += unit.members.length;
    for (const [rule, { left, right }] of unit.holds) {
      const wasBegun = hasBegun(rule, rule.held);
      rule.held.left += left;
      rule.held.right += right;
      if (!wasBegun && hasBegun(rule, rule.held) && !hasDone(rule, rule.held, this.#size))
        this.#open.push(rule);
    }
    if (this.#open.length > 0)
      this.#open = this.#open.filter((rule) => !hasDone(rule, rule.held, this.#size));
  }

  /** The step that joins a unit to the set, or nothing if that would change the query's meaning. */
  check(unit: Unit): Step | undefined {
    if (this.#size === 0) return { unit };
    const rules = [...this.#open];
    for (const [rule, own] of unit.holds) if (hasBegun(rule, own) && !rules.includes(rule)) rules.push(rule);
    let step: Step = { unit };
    let entersRightSide = false;
    for (const rule of rules) {
      const verdict = this.#judge(rule, unit);
      if (verdict === "illegal") return undefined;
      if (verdict === "enters") entersRightSide = true;
      else if (verdict !== "unaffected") {
        if (step.join) return undefined;
        step = { unit, join: rule.join, isReversed: verdict === "reversed" };
      }
    }
    return !entersRightSide || (step.join?.kind === "left" && step.join.isLeftStrict) ? step : undefined;
  }

  #judge(rule: Rule, unit: Unit): "unaffected" | "performed" | "reversed" | "enters" | "illegal" {
    const { join, sizes, held } = rule;
    const own = unit.holds.get(rule) ?? NOTHING;
    const ownSize = unit.members.length;
    const size = this.#size + ownSize;
    if (held.right + own.right === size || hasDone(rule, held, this.#size) || hasDone(rule, own, ownSize))
      return "unaffected";
    if (join.kind === "full" && held.left + own.left === size) return "unaffected";
    if (held.left === sizes.left && own.right === sizes.right) return "performed";
    if (own.left === sizes.left && held.right === sizes.right) return "reversed";
    if (join.uniqueKeys && own.right === sizes.right) return "performed";
    if (join.uniqueKeys && held.right === sizes.right) return "reversed";
    if (held.right > 0 && own.right > 0) return "unaffected";
    // (A left B) left C may run as A left (B left C).
    return join.kind === "left" && held.left + own.left === 0 ? "enters" : "illegal";
  }
}
