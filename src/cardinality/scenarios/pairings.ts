// What an outer row meets among some inner rows, under given conditions.
import { type Account, calc } from "../account/account.ts";
import { MATCHED, recordPairs } from "../account/joins.ts";
import { type BitSet, has, isSingleton, lowest, overlaps, singleton, union } from "../../math/bit-set.ts";
import { clamp, mean, minBy } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import { type Expression, keyOf, relationsOf } from "../../sql/expression.ts";
import type { Predicate } from "../../sql/query-graph.ts";
import { nearChance } from "../spatial/matches.ts";
import { compositeCorrection, compositeKeysOf, notedCorrection } from "./composite-keys.ts";
import { multiply } from "./draws.ts";
import type { InnerJoins } from "./inner-joins.ts";
import type { Inputs } from "./inputs.ts";
import { KeyGroup } from "./key-group.ts";
import { type MatchCurve, matchCurve } from "./match-curve.ts";
import type { Values } from "./values.ts";

export interface Side {
  readonly relations: BitSet;
  readonly rows: readonly number[];
  /** Left out, they are all that its relations have. */
  readonly predicates?: readonly Predicate[];
}

/** For each outer row, on average. */
export interface Matches {
  readonly pairs: readonly number[];
  /** The chance that it is in a pair. */
  readonly matched: readonly number[];
}

/** Two keys of a group, one on each side. */
interface Equality {
  readonly group: KeyGroup;
  readonly outer: number;
  readonly inner: number;
  readonly logShare: number;
}

interface Comparison {
  readonly equalities: readonly Equality[];
  /** Of all pairs, without the chance in the keys' fan-out. */
  readonly shares: number[];
  readonly fanOut: number[];
  /** Of the outer rows, those that pass the conditions which read nothing else. */
  readonly eligible: number[];
  /** For an account: what `shares` and `eligible` are the product of. */
  readonly factors: number[] | undefined;
}

const ALL_INNER = "at most all of the inner rows";

export class Pairings {
  readonly #inputs: Inputs;
  readonly #joins: InnerJoins;
  readonly #groups = new Map<Expression, KeyGroup | null>();
  readonly #curves = new Map<Values, Map<Values, MatchCurve>>();
  readonly #normals = new Map<number, readonly number[]>();

  constructor(inputs: Inputs, joins: InnerJoins) {
    this.#inputs = inputs;
    this.#joins = joins;
  }

  /** The inner rows that an outer row meets. */
  pairs(outer: BitSet, inner: Side, conditions: readonly Expression[], account?: Account): number[] {
    const { shares, fanOut, eligible, factors } = this.#compare(outer, inner.relations, conditions, account);
    if (account) recordPairs(account, inner, factors ?? [], shares[0] * eligible[0] * inner.rows[0]);
    for (let s = 0; s < shares.length; s++)
      shares[s] = Math.min(1, shares[s] * fanOut[s]) * eligible[s] * inner.rows[s];
    account?.limit(ALL_INNER, shares[0], eligible[0] * inner.rows[0]);
    return shares;
  }

  matches(outer: Side, inner: Side, conditions: readonly Expression[], account?: Account): Matches {
    const { draws, query } = this.#inputs;
    const { equalities, shares, fanOut, eligible, factors } = this.#compare(
      outer.relations,
      inner.relations,
      conditions,
      account,
    );
    const expected = draws.each((s) => shares[s] * inner.rows[s]);
    const near = equalities.length > 0 ? undefined : nearChance(this.#inputs, inner.relations, conditions);
    const chances =
      equalities.length > 0
        ? this.#chances(
            minBy(equalities, ({ logShare }) => logShare),
            expected,
          )
        : draws.each((s) => near?.(expected[s]) ?? 1 - (1 - shares[s]) ** inner.rows[s]);
    const pairs = draws.each((s) => Math.min(inner.rows[s], expected[s] * fanOut[s]));
    if (account) recordPairs(account, inner, factors ?? [], expected[0] * eligible[0]);
    account?.limit(ALL_INNER, pairs[0] * eligible[0], inner.rows[0] * eligible[0]);
    if (mean(expected) <= mean(chances) * 1.001) {
      const single = draws.each((s) => Math.min(1, pairs[s]) * eligible[s]);
      account
        ?.limit("a row has one match at most", single[0], eligible[0])
        .about(MATCHED)
        .fact("the same, since no row has several", single[0]);
      return { pairs: single, matched: single };
    }
    const first = lowest(inner.relations);
    const normals = remember(this.#normals, first, () =>
      draws.normal(`matches ${query.relations[first].alias}`),
    );
    const matched = draws.each((s) => {
      const deviation = Math.sqrt((chances[s] * Math.max(0, 1 - chances[s])) / Math.max(1, outer.rows[s]));
      return clamp(chances[s] + deviation * normals[s], 0, Math.min(1, pairs[s])) * eligible[s];
    });
    multiply(pairs, eligible);
    if (account && equalities.length === 0 && !near)
      account
        .about(MATCHED)
        .step(
          "1 − (1 − share of pairs) ^ inner rows",
          calc`1 − (1 − ${shares[0]}) ^ ${inner.rows[0]}`,
          chances[0],
        );
    else
      account
        ?.about(MATCHED)
        .fact(
          near
            ? "the chance of a point within reach"
            : "over the key's values: Σ outer share × chance that one of its inner rows passes",
          chances[0],
        );
    account
      ?.limit("at most the matches per row", clamp(chances[0], 0, Math.min(1, inner.rows[0], expected[0])))
      .scale("× the outer rows that can match", eligible[0], matched[0]);
    return { pairs, matched };
  }

  /** The most selective key decides which rows can match. All else is taken to thin the inner rows at random. */
  #chances({ group, outer, inner }: Equality, expected: readonly number[]): number[] {
    const [outerValues, innerValues] = [group.valuesOf(outer), group.valuesOf(inner)];
    const known = remember(this.#curves, outerValues, () => new Map<Values, MatchCurve>());
    const curve = remember(known, innerValues, () => matchCurve(outerValues, innerValues));
    const { typical, factors } = this.#inputs.relation(group.keys[inner].relation);
    return this.#inputs.draws.each((s) => {
      const filtered = (typical * (factors?.[s] ?? 1)) / innerValues.rows;
      return curve.pairs > 0 ? curve.matched(Math.min(1, filtered, expected[s] / curve.pairs)) : 0;
    });
  }

  #compare(outer: BitSet, inner: BitSet, conditions: readonly Expression[], account?: Account): Comparison {
    const { draws } = this.#inputs;
    const [shares, fanOut, eligible] = [draws.filled(1), draws.filled(1), draws.filled(1)];
    const equalities: Equality[] = [];
    const factors: number[] | undefined = account && [];
    let log = 0;
    for (const condition of conditions) {
      const group = remember(this.#groups, condition, () => this.#groupOf(condition));
      const [ofOuter, ofInner] = [keysIn(group, outer), keysIn(group, inner)];
      if (!group || ofOuter === 0 || ofInner === 0) {
        multiply(
          overlaps(relationsOf(condition), inner) ? shares : eligible,
          this.#joins.shares(condition, account),
        );
        factors?.push(this.#joins.shares(condition)[0]);
        continue;
      }
      if (equalities.some((equality) => equality.group === group)) continue;
      // Each side's own keys are equal already.
      const [both, left, right] = [
        group.subset(union(ofOuter, ofInner)),
        group.subset(ofOuter),
        group.subset(ofInner),
      ];
      const joint = group.logShare(both);
      const logShare =
        joint === -Infinity ? joint : Math.min(0, joint - group.logShare(left) - group.logShare(right));
      equalities.push({ group, outer: lowest(ofOuter), inner: lowest(ofInner), logShare });
      log += logShare;
      factors?.push(Math.exp(logShare));
      if (account) {
        group.explain(both, account);
        const within = Math.exp(group.logShare(left) + group.logShare(right));
        account.adjust(
          "over the share in which each side's own keys are equal",
          (last) => calc`min(1, ${last} / ${within})`,
          Math.exp(logShare),
        );
      }
      if (both.fanOut) multiply(fanOut, both.fanOut);
      for (const side of [left.fanOut, right.fanOut])
        if (side) for (let s = 0; s < side.length; s++) fanOut[s] /= side[s];
    }
    const correction = equalities.length > 1 ? this.#correction(equalities) : 0;
    if (correction !== 0) factors?.push(notedCorrection(account, correction));
    const share = Math.exp(log + correction);
    for (let s = 0; s < shares.length; s++) shares[s] *= share;
    return { equalities, shares, fanOut, eligible, factors };
  }

  #correction(equalities: readonly Equality[]): number {
    const keysOf = ({ group, outer, inner }: Equality) => [group.keys[inner], group.keys[outer]];
    for (const { relation } of equalities.flatMap(keysOf)) {
      const entry = this.#inputs.query.relations[relation];
      for (const columns of compositeKeysOf(entry, relation)) {
        const logShares = columns.flatMap(
          (isColumn) => equalities.find((equality) => keysOf(equality).some(isColumn))?.logShare ?? [],
        );
        if (logShares.length === columns.length) return compositeCorrection(entry.table.rows, logShares);
      }
    }
    return 0;
  }

  /** For an equality of two relations' keys: their class, or outside one a group of the two. */
  #groupOf(condition: Expression): KeyGroup | null {
    if (condition.kind !== "compare" || condition.operator !== "=") return null;
    const [left, right] = condition.args.map(relationsOf);
    if (!isSingleton(left) || !isSingleton(right) || left === right) return null;
    for (const [{ members }, group] of this.#joins.groups) {
      if (condition.args.every((side) => members.some(({ expression }) => keyOf(expression) === keyOf(side))))
        return group;
    }
    const relations = [lowest(left), lowest(right)];
    const keys = condition.args.map((expression, i) => ({
      id: `to ${this.#inputs.query.relations[relations[1 - i]].alias}`,
      expression,
      relation: relations[i],
    }));
    return new KeyGroup(keys, this.#inputs);
  }
}

function keysIn(group: KeyGroup | null, relations: BitSet): BitSet {
  let members: BitSet = 0;
  if (group)
    for (let i = 0; i < group.keys.length; i++)
      if (has(relations, group.keys[i].relation)) members = union(members, singleton(i));
  return members;
}
