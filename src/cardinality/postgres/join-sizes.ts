// The rows of a join, as PostgreSQL's calc_joinrel_size_estimate has them. The search asks for every set, so
// each step is one pass over short lists that were made for its relation.
import { type Account, calc, chain } from "../account/account.ts";
import { recordJoin } from "../account/joins.ts";
import { type BitSet, singleton, union } from "../../math/bit-set.ts";
import { clampRows } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { comparison, type Expression } from "../../sql/expression.ts";
import type { Member, Predicate, QueryGraph } from "../../sql/query-graph.ts";
import type { Query } from "../../sql/query.ts";
import { probability } from "./comparisons.ts";
import {
  type ClassCondition,
  type JoinConditions,
  joinConditionsOf,
  type KeyJoin,
  type PlainCondition,
} from "./join-conditions.ts";
import { JoinOrder } from "./join-order.ts";
import type { Step, Unit } from "./join-rules.ts";
import { type Estimates, FILTER, JOIN, Selectivity } from "./selectivity.ts";

export interface JoinEstimates extends Estimates {
  /** The share of rows that pass those filters which a predicate implies, and which are checked. */
  impliedShare(predicate: Predicate): number;
}

/** A unit's rows, and the conditions that can join it to something else. */
interface Input {
  readonly rows: number;
  readonly classes: readonly { readonly condition: ClassCondition; readonly member: number }[];
  readonly plain: readonly PlainCondition[];
  readonly keyJoins: readonly KeyJoin[];
}

export class JoinSizes {
  readonly #query: Query;
  readonly #estimates: JoinEstimates;
  readonly #isInner: boolean;
  readonly #known = new Map<number, number>();
  readonly #order: JoinOrder;
  readonly #conditions: JoinConditions;
  readonly #singles: (Input | undefined)[];
  readonly #groups = new Map<Unit, Input>();
  /** For each relation, the last step that added it. Steps are numbered on from one set to the next. */
  readonly #addedAt: Float64Array;
  #firstStep = 0;
  #step = 0;

  constructor(graph: QueryGraph, estimates: JoinEstimates) {
    this.#query = graph.query;
    this.#estimates = estimates;
    this.#isInner = graph.specialJoins.length === 0;
    this.#order = new JoinOrder(graph);
    this.#conditions = joinConditionsOf(graph);
    this.#singles = graph.query.relations.map(() => undefined);
    this.#addedAt = new Float64Array(graph.query.relations.length);
  }

  rows(relations: BitSet): number {
    return this.#isInner && typeof relations === "number"
      ? this.#extended(relations)
      : this.#walked(relations);
  }

  /** The steps from the largest set on the way that the account's reader has seen. */
  explain(relations: BitSet, account: Account): void {
    this.#walked(relations, account);
  }

  /** One step from a smaller set, which the search has usually asked for already. */
  #extended(relations: number): number {
    const step = this.#order.lastStepTo(relations);
    const last = step.unit.members[0];
    const earlier = relations ^ (1 << last);
    let rows = this.#input(step.unit).rows;
    if (earlier !== 0) {
      const earlierRows = this.#known.get(earlier) ?? this.#extended(earlier);
      this.#firstStep = ++this.#step;
      for (let rest = earlier; rest !== 0; rest &= rest - 1)
        this.#addedAt[31 - Math.clz32(rest & -rest)] = this.#step;
      this.#addedAt[last] = ++this.#step;
      rows = clampRows(this.#join(earlierRows, step));
    }
    this.#known.set(relations, rows);
    return rows;
  }

  /** From the first relation on. A bigint is too slow a key for the smaller sets to be worth keeping. */
  #walked(relations: BitSet, account?: Account): number {
    const steps = this.#order.stepsTo(relations);
    // A unit of several relations is sized by this same method, so that comes first.
    for (let i = 0; i < steps.length; i++) if (steps[i].unit.members.length > 1) this.#input(steps[i].unit);
    this.#firstStep = this.#step + 1;
    const sets = account && setsAfter(steps);
    const seen = sets?.slice(0, -1).findLastIndex((set) => account?.derived.has(set)) ?? Infinity;
    let rows = 0;
    for (let i = 0; i < steps.length; i++) {
      const { unit } = steps[i];
      this.#step++;
      for (let j = 0; j < unit.members.length; j++) this.#addedAt[unit.members[j]] = this.#step;
      const own = i > seen ? account : undefined;
      rows = i === 0 ? this.#input(unit).rows : clampRows(this.#join(rows, steps[i], own, sets?.[i - 1]));
      if (i > 0) own?.round(rows);
    }
    return rows;
  }

  #input(unit: Unit): Input {
    if (unit.members.length === 1) return (this.#singles[unit.members[0]] ??= this.#describe(unit));
    return remember(this.#groups, unit, () => this.#describe(unit));
  }

  #describe({ relations, members }: Unit): Input {
    const { classes, plain, keyJoins } = this.#conditions;
    const holds = (relation: number) => members.includes(relation);
    return {
      rows: members.length === 1 ? this.#estimates.relationRows(members[0]) : this.rows(relations),
      classes: classes
        .map((condition) => ({
          condition,
          member: condition.members.findIndex(({ relation }) => holds(relation)),
        }))
        .filter(({ member }) => member >= 0),
      plain: plain.filter(
        (condition) => condition.relations.some(holds) && !condition.relations.every(holds),
      ),
      keyJoins: keyJoins.filter(({ referring, referred }) => holds(referring) !== holds(referred)),
    };
  }

  #isPresent(relation: number): boolean {
    return this.#addedAt[relation] >= this.#firstStep;
  }

  #isEarlier(relation: number): boolean {
    return this.#isPresent(relation) && this.#addedAt[relation] < this.#step;
  }

  #join(earlierRows: number, step: Step, account?: Account, earlier: BitSet = 0): number {
    const { unit, join, isReversed } = step;
    const input = this.#input(unit);
    const outerRows = isReversed ? input.rows : earlierRows;
    const innerRows = isReversed ? earlierRows : input.rows;
    const isSemi = join !== undefined && (join.kind === "semi" || join.kind === "anti");
    const semi = isSemi
      ? new Selectivity(this.#estimates, { kind: "semi", inner: join.right, innerRows }, account)
      : undefined;
    const isOuter = join !== undefined && join.kind !== "semi";

    // `own` decides which rows match. `later` is of conditions that filter an outer join's result.
    let own =
      input.keyJoins.length > 0
        ? this.#keyShare(input.keyJoins, isSemi ? join.right : undefined, account)
        : 1;
    let later = 1;
    const factors = account && { own: [own], later: [] as number[] };
    for (let i = 0; i < input.classes.length; i++) {
      const { condition, member } = input.classes[i];
      if (condition.claimedAt === this.#step) continue;
      const share = this.#classShare(condition, member, semi, account);
      factors?.[isOuter ? "later" : "own"].push(share);
      if (isOuter) later *= share;
      else own *= share;
    }
    for (let i = 0; i < input.plain.length; i++) {
      const condition = input.plain[i];
      if (condition.claimedAt === this.#step || !this.#isChecked(condition)) continue;
      const share = semi
        ? semi.ofAll(expressionsOf(condition))
        : this.#plainShare(condition, isOuter, account);
      const isLater = isOuter && condition.predicates[0].join !== join;
      factors?.[isLater ? "later" : "own"].push(share);
      if (isLater) later *= share;
      else own *= share;
    }

    let rows = outerRows * innerRows * own;
    if (isSemi) rows = join.kind === "semi" ? outerRows * own : outerRows * (1 - own) * later;
    else if (join) rows = Math.max(rows, outerRows, join.kind === "full" ? innerRows : 0) * later;
    if (account && factors) {
      const [outer, inner] = isReversed ? [unit.relations, earlier] : [earlier, unit.relations];
      recordJoin(account, { kind: join?.kind, outer, inner, outerRows, innerRows, ...factors }, rows);
    }
    return rows;
  }

  #isChecked({ relations }: PlainCondition): boolean {
    for (let i = 0; i < relations.length; i++) if (!this.#isPresent(relations[i])) return false;
    return true;
  }

  #classShare(
    { members, shares }: ClassCondition,
    own: number,
    semi: Selectivity | undefined,
    account?: Account,
  ): number {
    let other = 0;
    while (other < members.length && !this.#isEarlier(members[other].relation)) other++;
    if (other === members.length) return 1;
    if (semi) return semi.of(equality(members[other], members[own]));
    const pair = other * members.length + own;
    if (shares[pair] < 0 || account)
      shares[pair] = new Selectivity(this.#estimates, JOIN, account).of(
        equality(members[other], members[own]),
      );
    return shares[pair];
  }

  /** The filters that an OR implies have done part of its work. Only an inner join is told so. */
  #plainShare(condition: PlainCondition, isOuter: boolean, account?: Account): number {
    if (condition.share < 0 || account)
      condition.share = new Selectivity(this.#estimates, JOIN, account).ofAll(expressionsOf(condition));
    const [first] = condition.predicates;
    if (isOuter || first.expression.kind !== "or") return condition.share;
    const implied = this.#estimates.impliedShare(first);
    const share = Math.min(1, condition.share / implied);
    account?.adjust(
      "over the share that the filters which it implies have left",
      () => calc`min(1, ${condition.share} / ${implied})`,
      share,
    );
    return share;
  }

  /**
   * Each referring row meets one referred row, whatever the statistics say. The conditions that this accounts
   * for are claimed. `semiInner` is the right side of a semi or anti join, which only the referred table may be.
   */
  #keyShare(keyJoins: readonly KeyJoin[], semiInner: BitSet | undefined, account?: Account): number {
    let share = 1;
    for (let i = 0; i < keyJoins.length; i++) {
      const { referring, referred, conditions, constants } = keyJoins[i];
      if (!this.#isPresent(referring) || !this.#isPresent(referred)) continue;
      if (semiInner !== undefined && semiInner !== singleton(referred)) continue;
      if (!this.#claim(conditions)) continue;
      const kept = semiInner === undefined ? 1 : this.#estimates.relationRows(referred);
      const all = Math.max(1, this.#query.relations[referred].table.rows);
      const before = share;
      const divisors = account && [kept, all];
      share *= kept / all;
      // A constant has filtered both sides, and must count only once.
      for (let j = 0; j < constants.length; j++) {
        const ofConstant = new Selectivity(this.#estimates, FILTER).of(constants[j]) || 1;
        share /= ofConstant;
        divisors?.push(ofConstant);
      }
      account
        ?.about(
          `Foreign key from ${account.aliases(singleton(referring))} to ${account.aliases(singleton(referred))}`,
        )
        .step(
          `each row meets one referred row: ${semiInner === undefined ? "1" : "those that pass"} / the referred table's rows${constants.length > 0 ? " / a constant's share, which filtered both sides" : ""}`,
          chain(" / ", divisors ?? []),
          share / before,
        );
    }
    return probability(share);
  }

  #claim(conditions: KeyJoin["conditions"]): boolean {
    for (let i = 0; i < conditions.length; i++) {
      const condition = conditions[i];
      if (condition.claimedAt === this.#step || ("relations" in condition && !this.#isChecked(condition)))
        return false;
    }
    for (let i = 0; i < conditions.length; i++) conditions[i].claimedAt = this.#step;
    return true;
  }
}

function setsAfter(steps: readonly Step[]): BitSet[] {
  let set: BitSet = 0;
  return steps.map(({ unit }) => (set = union(set, unit.relations)));
}

const expressionsOf = ({ predicates }: PlainCondition): Expression[] =>
  predicates.map(({ expression }) => expression);

const equality = (a: Member, b: Member): Expression => comparison(a.expression, "=", b.expression);
