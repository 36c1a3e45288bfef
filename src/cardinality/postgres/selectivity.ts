// The share of rows that a condition passes: PostgreSQL's clause_selectivity and clauselist_selectivity.
import { type Account, calc, chain, negated as opposite, noted, plus } from "../account/account.ts";
import { type BitSet, has, isSingleton, overlaps, union } from "../../math/bit-set.ts";
import { remember } from "../../math/remember.ts";
import {
  collect,
  COMMUTED,
  type Expression,
  type ExpressionOf,
  keyOf,
  relationsOf,
} from "../../sql/expression.ts";
import { isGeometric } from "../../sql/functions/geometry.ts";
import type { Comparison } from "../../sql/syntax.ts";
import { DEFAULTS, type KeyStatistics } from "../key-statistics.ts";
import { equalShare, inequalityShare, ofExcluded, probability } from "./comparisons.ts";
import { type Bound, boundOf, isGate, valueOf } from "./condition-forms.ts";
import { equiJoinShare, semiJoinShare } from "./equi-join.ts";
import { likeShare } from "./patterns.ts";
import { operandsOf } from "./variables.ts";

export interface Estimates {
  statisticsOf(expression: Expression): KeyStatistics;
  /** After its filters. */
  relationRows(relation: number): number;
}

/** Where a condition is checked. */
export type Place =
  /** On one stream of rows, as HAVING is. */
  | { readonly kind: "filter" }
  /** In a scan of one relation, to which the others' columns are unknown values. */
  | { readonly kind: "scan"; readonly relation: number }
  | { readonly kind: "join" }
  /** In a semi or anti join, where the share is of the outer rows. */
  | { readonly kind: "semi"; readonly inner: BitSet; readonly innerRows: number };

/** The shares that an expression's tightest upper and lower bounds pass. */
interface Bounds {
  readonly key: Expression;
  "<"?: number;
  ">"?: number;
}

export const FILTER: Place = { kind: "filter" };
export const JOIN: Place = { kind: "join" };

/** An empty range is believed only if it is nearly possible. Otherwise the statistics must be at fault. */
const EMPTY_RANGE = { share: 1e-10, tolerance: -0.01 };

/** What is left of 1 when shares that add up to it are taken away. */
const ROUNDING = 1e-14;

/** An account shows how each item of a list was estimated only if it has at most so many. */
const SHORT_LIST = 3;

export class Selectivity {
  readonly #estimates: Estimates;
  readonly #place: Place;
  readonly #conjuncts = new Map<Expression, { share: number; bound?: Bound }>();
  readonly #account: Account | undefined;

  constructor(estimates: Estimates, place: Place, account?: Account) {
    this.#account = account;
    this.#estimates = estimates;
    this.#place = place;
  }

  /** Conditions are independent, but for bounds on the same expression. `factors` is given what is multiplied. */
  ofAll(conditions: readonly Expression[], factors?: number[]): number {
    let share = 1;
    let ranges: Map<string, Bounds> | undefined;
    for (const condition of conditions) {
      let own = this.#conjuncts.get(condition);
      if (!own) {
        own = isGate(condition)
          ? { share: this.#gate(condition) }
          : { share: this.of(condition), bound: boundOf(condition) };
        this.#conjuncts.set(condition, own);
      }
      const { bound } = own;
      if (!bound || conditions.length === 1) {
        share *= own.share;
        factors?.push(own.share);
      } else {
        const range = remember((ranges ??= new Map<string, Bounds>()), keyOf(bound.key), (): Bounds => ({
          key: bound.key,
        }));
        range[bound.side] = Math.min(own.share, range[bound.side] ?? 1);
      }
    }
    for (const { key, "<": upper, ">": lower } of ranges?.values() ?? []) {
      const own =
        upper === undefined || lower === undefined ? (upper ?? lower ?? 1) : this.#between(key, lower, upper);
      share *= own;
      factors?.push(own);
    }
    return share;
  }

  #gate(condition: Expression): number {
    return noted(this.#account?.about(condition), "reads no row, so it is checked once and taken to hold", 1);
  }

  of(condition: Expression): number {
    this.#account?.about(condition);
    const share = this.#of(condition);
    if (share > ROUNDING || condition.kind === "is") return share;
    // A condition that rules out as many values as an excluded column has may name none of them.
    const excluded = collect(condition, "column")
      .map((read) => this.#statistics(read).column)
      .find((column) => column?.excluded);
    return excluded ? ofExcluded(DEFAULTS.equality, excluded, this.#account) : share;
  }

  #of(condition: Expression): number {
    const [left, right] = operandsOf(condition);
    const account = this.#account;
    switch (condition.kind) {
      case "constant":
        return noted(account, "a constant", Number(condition.value === 1));
      case "not": {
        const share = this.of(left);
        return opposite(account?.about(condition), share);
      }
      case "and": {
        const factors: number[] = [];
        const share = this.ofAll(condition.args, factors);
        if (factors.length > 1)
          account?.about(condition).step("taken as independent: the product", chain(" × ", factors), share);
        return share;
      }
      case "or": {
        const arms = condition.args.map((arm) => this.of(arm));
        const share = arms.reduce(either, 0);
        account?.about(condition).step(
          "taken as independent: 1 − the share that fails every arm",
          calc`1 − ${chain(
            " × ",
            arms.map((arm) => calc`(1 − ${arm})`),
          )}`,
          share,
        );
        return share;
      }
      case "compare":
        return this.#compare(left, condition.operator, right);
      case "distinct":
        return condition.negated
          ? this.#compare(left, "=", right)
          : opposite(account, this.#compare(left, "=", right));
      case "in":
        return this.#list(condition);
      case "like":
        return this.#like(condition);
      case "is":
        return this.#test(condition);
      default: {
        // contsel and contjoinsel.
        if (condition.kind === "function" && isGeometric(condition.name))
          return noted(account, "the default for containment", DEFAULTS.containment);
        const key = this.#statistics(condition);
        if (key.column) return equalShare(key, 1, account);
        const isCall =
          condition.kind === "cast" || (condition.kind === "function" && !SYNTAX.has(condition.name));
        return isCall
          ? noted(account, "the default for a function", DEFAULTS.booleanFunction)
          : noted(account, "no rule applies: the default", DEFAULTS.unknown);
      }
    }
  }

  #between(key: Expression, lower: number, upper: number): number {
    const account = this.#account?.about(`Range of ${this.#account.print(key)}`);
    if (lower === DEFAULTS.inequality || upper === DEFAULTS.inequality)
      return noted(account, "a bound is a guess: the default for a range", DEFAULTS.range);
    const { column } = this.#statistics(key);
    if (column?.excluded) return ofExcluded(DEFAULTS.range, column, account);
    // Each bound has left the NULLs out.
    const share = lower + upper - 1 + this.#nullShare(key);
    account?.step(
      "range pair: lower bound's share + upper bound's share − 1 + null share",
      calc`${lower} + ${upper} − 1 + ${this.#nullShare(key)}`,
      share,
    );
    if (share > 0) return share;
    return share < EMPTY_RANGE.tolerance
      ? noted(account, "the statistics must be at fault: the default for a range", DEFAULTS.range)
      : noted(account, "the range looks empty: next to nothing", EMPTY_RANGE.share);
  }

  /** Whether it changes from row to row here. */
  #varies(expression: Expression): boolean {
    const read = relationsOf(expression);
    return this.#place.kind === "scan" ? has(read, this.#place.relation) : read !== 0;
  }

  #statistics(expression: Expression): KeyStatistics {
    return this.#varies(expression) ? this.#estimates.statisticsOf(expression) : UNKNOWN;
  }

  #isJoining(left: Expression, right: Expression): boolean {
    if (this.#place.kind === "filter" || this.#place.kind === "scan") return false;
    const read = union(relationsOf(left), relationsOf(right));
    return read !== 0 && !isSingleton(read);
  }

  #compare(left: Expression, operator: Comparison, right: Expression): number {
    if (this.#isJoining(left, right)) return this.#join(left, operator, right);
    const isLeftVarying = this.#varies(left);
    const account = this.#account;
    if (isLeftVarying === this.#varies(right)) {
      const ofUnequal = operator === "<>" ? 1 - DEFAULTS.equality : DEFAULTS.inequality;
      return noted(
        account,
        "not a column against a value: the default",
        operator === "=" ? DEFAULTS.equality : ofUnequal,
      );
    }
    if (!isLeftVarying) return this.#compare(right, COMMUTED[operator], left);
    const key = this.#estimates.statisticsOf(left);
    const value = valueOf(right, left);
    if (value === null) return noted(account, "nothing compares with NULL", 0);
    if (operator === "=") return equalShare(key, value, account);
    if (operator === "<>") return this.#others(equalShare(key, value, account), key);
    return value === undefined
      ? noted(account, "value not known yet: the default for an inequality", DEFAULTS.inequality)
      : inequalityShare(key, operator, value, account);
  }

  /** The rows that neither pass a test nor are NULL. */
  #others(passing: number, { nullShare }: KeyStatistics): number {
    const share = probability(1 - passing - nullShare);
    this.#account
      ?.step("negated: 1 − that − null share", calc`1 − ${passing} − ${nullShare}`, 1 - passing - nullShare)
      .limit("a share is not negative", share);
    return share;
  }

  #join(left: Expression, operator: Comparison, right: Expression): number {
    const account = this.#account;
    if (operator !== "=" && operator !== "<>")
      return noted(account, "the default for a join on an inequality", DEFAULTS.inequality);
    const place = this.#place;
    const [a, b] = [this.#estimates.statisticsOf(left), this.#estimates.statisticsOf(right)];
    if (place.kind !== "semi") {
      const equal = equiJoinShare(a, b, account);
      return operator === "=" ? equal : opposite(account, equal);
    }
    const [outer, inner] = overlaps(relationsOf(left), place.inner) ? [b, a] : [a, b];
    // Some inner value will differ, unless all are the same.
    if (operator === "<>")
      return noted(
        account,
        "some inner value will differ: the outer rows that are not NULL",
        1 - outer.nullShare,
      );
    const keyRows = inner.relation === undefined ? Infinity : this.#estimates.relationRows(inner.relation);
    return semiJoinShare(outer, inner, place.innerRows, keyRows, account);
  }

  /** The items are taken to differ, unless their shares then add up to more than all the rows. */
  #list(list: ExpressionOf<"in">): number {
    const { negated } = list;
    const [operand, ...items] = operandsOf(list);
    let independent = Number(negated);
    let disjoint = independent;
    const account = this.#account;
    const each =
      account && (negated || items.length > SHORT_LIST)
        ? new Selectivity(this.#estimates, this.#place)
        : this;
    const shares = items.map((item) => each.#compare(operand, negated ? "<>" : "=", item));
    for (const share of shares) {
      independent = negated ? independent * share : either(independent, share);
      disjoint += negated ? share - 1 : share;
    }
    if (disjoint < 0 || disjoint > 1)
      return noted(
        account,
        "the items' shares add up to more than 1, so they are combined as independent",
        independent,
      );
    account?.step(
      negated
        ? "1 − the sum of the shares that the items rule out"
        : "the sum of the items' shares, each as an equality",
      negated ? calc`1 − (${plus(shares.map((share) => 1 - share))})` : plus(shares),
      disjoint,
    );
    return disjoint;
  }

  #like(like: ExpressionOf<"like">): number {
    const [operand, pattern] = like.args;
    if (pattern.kind !== "constant" || !this.#varies(operand) || this.#isJoining(operand, pattern))
      return noted(
        this.#account,
        "the default for a pattern",
        like.negated ? 1 - DEFAULTS.pattern : DEFAULTS.pattern,
      );
    if (pattern.value === null) return noted(this.#account, "nothing matches NULL", 0);
    const key = this.#estimates.statisticsOf(operand);
    const share = likeShare(key, like, `${pattern.value}`, this.#account);
    return like.negated ? this.#others(share, key) : share;
  }

  #nullShare(expression: Expression): number {
    return this.#statistics(expression).column?.nullShare ?? DEFAULTS.isNull;
  }

  #test({ args: [operand], test, negated }: ExpressionOf<"is">): number {
    const account = this.#account;
    const share = test === "null" ? this.#nullShare(operand) : this.#truthShare(operand, test === "true");
    if (account && this.#statistics(operand).column) account.fact(`the column's ${test} share`, share);
    else if (test === "null") account?.fact("no statistics: the default null share", share);
    return probability(negated ? opposite(account, share) : share);
  }

  #truthShare(operand: Expression, truth: boolean): number {
    const { column } = this.#statistics(operand);
    if (!column) return truth ? this.of(operand) : opposite(this.#account, this.of(operand));
    const { commonValues, commonShares, nullShare } = column;
    if (commonValues.length === 0) return (1 - nullShare) / 2;
    return commonValues[0] === Number(truth) ? commonShares[0] : 1 - commonShares[0] - nullShare;
  }
}

/** What look like functions and are not, to PostgreSQL. */
const SYNTAX = new Set(["coalesce", "nullif", "greatest", "least"]);

const UNKNOWN: KeyStatistics = {
  distinct: DEFAULTS.distinct,
  isDefault: true,
  isUnique: false,
  nullShare: 0,
  tableRows: 0,
};

const either = (a: number, b: number): number => a + b - a * b;
