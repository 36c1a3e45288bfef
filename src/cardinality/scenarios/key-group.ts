// The share of a cross product in which some keys are all equal. It depends on which keys they are, and never
// on the order in which they are joined.
import { type Account, calc, times } from "../account/account.ts";
import { otherValues, type StoredValue } from "../../catalog/catalog.ts";
import { type BitSet, membersOf } from "../../math/bit-set.ts";
import { dot } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Expression } from "../../sql/expression.ts";
import type { Inputs } from "./inputs.ts";
import { type Values, valuesOf } from "./values.ts";

export interface Key {
  /** Tells its draws from those of the relation's other keys. */
  readonly id: number | string;
  readonly expression: Expression;
  readonly relation: number;
}

/** Some of a group's keys. */
export interface Subset {
  readonly members: readonly number[];
  /** Factors with mean 1, unless the rows are certain. */
  readonly fanOut: readonly number[] | undefined;
  /** NaN until it is needed. */
  logShare: number;
}

interface Profile {
  readonly values: Values;
  readonly others: { readonly share: number; readonly distinct: number };
  /** The share of the most common value. The others are held relative to it, so that no product underflows. */
  readonly scale: number;
  readonly typical: number;
  /** The chance that two rows which are not NULL are equal. */
  readonly collision: number;
}

export class KeyGroup {
  readonly keys: readonly Key[];
  readonly #inputs: Inputs;
  readonly #profiles: readonly Profile[];
  readonly #subsets = new Map<BitSet, Subset>();
  readonly #normals: (readonly number[])[] = [];
  /** For each value that is common in some key, its share in each key, or 0 where it is not common. */
  #common: Float64Array[] | undefined;

  constructor(keys: readonly Key[], inputs: Inputs) {
    this.keys = keys;
    this.#inputs = inputs;
    const described = keys.map(({ expression }) => valuesOf(expression, inputs));
    // A key that nothing is known of probably takes the values of the one that it is joined to.
    const domain = Math.max(...described.map(({ distinct, isGuess }) => (isGuess ? 0 : distinct)));
    this.#profiles = described.map((own) => {
      const values = own.isGuess && domain > 0 ? { ...own, distinct: Math.min(domain, own.rows) } : own;
      const others = otherValues(values);
      const typical = others.share / Math.max(1, others.distinct);
      const { commonShares, copies = 1 } = values;
      const scale = Math.max(typical, (commonShares[0] ?? 0) / copies) || 1;
      const squares = dot(commonShares, commonShares) / copies + others.share * typical;
      return {
        values,
        others,
        scale,
        typical: typical / scale,
        collision: squares / (1 - values.nullShare) ** 2 || 0,
      };
    });
  }

  valuesOf(member: number): Values {
    return this.#profiles[member].values;
  }

  /** `members` are positions in `keys`. */
  subset(members: BitSet): Subset {
    let subset = this.#subsets.get(members);
    if (!subset) {
      const list = membersOf(members);
      this.#subsets.set(members, (subset = { members: list, fanOut: this.#fanOut(list), logShare: NaN }));
    }
    return subset;
  }

  logShare(subset: Subset): number {
    if (Number.isNaN(subset.logShare))
      subset.logShare = subset.members.length > 1 ? this.#logShare(subset.members) : 0;
    return subset.logShare;
  }

  /** Records the share of all combinations of rows in which a subset's keys are equal. */
  explain({ members }: Subset, account: Account): void {
    account.about(members.map((i) => account.print(this.keys[i].expression)).join(" = "));
    this.#logShare(members, account);
  }

  /**
   * Σ over values of the product of their shares in every key: PostgreSQL's eqjoinsel, for any number of keys.
   * A key with fewer distinct values is taken to be contained in one with more.
   */
  #logShare(members: readonly number[], account?: Account): number {
    const profiles = this.#profiles;
    let share = 0;
    let matchedValues = 0;
    this.#common ??= this.#commonValues();
    for (const shares of this.#common) {
      let seenAmong = Infinity;
      let copies = Infinity;
      for (const i of members) {
        if (!(shares[i] > 0)) continue;
        seenAmong = Math.min(seenAmong, profiles[i].values.distinct);
        copies = Math.min(copies, profiles[i].values.copies ?? 1);
      }
      if (seenAmong === Infinity) continue;
      let inAll = copies;
      let together = 1;
      for (const i of members) {
        const { typical, values } = profiles[i];
        if (shares[i] === 0) inAll *= typical > 0 ? Math.min(1, values.distinct / seenAmong) : 0;
        together *= shares[i] || typical;
      }
      share += inAll * together;
      matchedValues += inAll;
    }
    let left = Infinity;
    let typical = 1;
    let logScale = 0;
    for (const i of members) {
      left = Math.min(left, profiles[i].values.distinct - matchedValues, profiles[i].others.distinct);
      typical *= profiles[i].typical;
      logScale += Math.log(profiles[i].scale);
    }
    const log = Math.log(share + Math.max(0, left) * typical) + logScale;
    if (account) {
      const others = times(Math.max(0, left), ...members.map((i) => profiles[i].typical * profiles[i].scale));
      const common = share * Math.exp(logScale);
      if (share > 0 && left <= 0)
        account.fact("common-value match: Σ over the values of their shares' product", Math.exp(log));
      else
        account.step(
          `${share > 0 ? "matches on common values + other" : "from distinct counts:"} values in all keys × one value's share in each`,
          share > 0 ? calc`${common} + ${others}` : others,
          Math.exp(log),
        );
    }
    return log;
  }

  #commonValues(): Float64Array[] {
    const byValue = new Map<StoredValue, Float64Array>();
    this.#profiles.forEach(({ values: { commonValues, commonShares, copies = 1 }, scale }, member) => {
      commonValues.forEach((value, i) => {
        remember(byValue, value, () => new Float64Array(this.keys.length))[member] =
          commonShares[i] / copies / scale;
      });
    });
    return [...byValue.values()];
  }

  /**
   * A filter keeps n of a relation's rows, and each joins as many others as its key happens to have. Their
   * sum has the fan-out's relative variance over n. That is applied as a lognormal factor with mean 1.
   */
  #fanOut(members: readonly number[]): number[] | undefined {
    const { draws, query } = this.#inputs;
    if (draws.count === 1 || members.length < 2) return undefined;
    let logs: number[] | undefined;
    for (const i of members) {
      const own = this.#inputs.relation(this.keys[i].relation);
      if (own.removed === 0) continue;
      let variation = 0;
      for (const j of members) {
        if (i === j) continue;
        const other = this.#inputs.relation(this.keys[j].relation);
        const values = Math.max(this.#profiles[i].values.distinct, this.#profiles[j].values.distinct);
        // The other side's filter thins each fan-out too. Both sides see that, so each takes half.
        variation +=
          Math.max(0, values * this.#profiles[j].collision - 1) +
          (other.removed * values) / other.typical / 2;
      }
      const variance = Math.log1p((variation * own.removed) / own.typical);
      if (variance < 1e-12) continue;
      const deviation = Math.sqrt(variance);
      const normals = (this.#normals[i] ??= draws.normal(
        `fan-out ${query.relations[this.keys[i].relation].alias} ${this.keys[i].id}`,
      ));
      logs ??= draws.filled(0);
      for (let s = 0; s < logs.length; s++) logs[s] += deviation * normals[s] - variance / 2;
    }
    if (logs) for (let s = 0; s < logs.length; s++) logs[s] = Math.exp(logs[s]);
    return logs;
  }
}
