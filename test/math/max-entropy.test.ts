import { describe, expect, it } from "vitest";
import { type KnownShare, maxEntropy } from "../../src/math/max-entropy.ts";
import { range, sum } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";

const known = (shares: Record<number, number>): KnownShare[] =>
  Object.entries(shares).map(([members, share]) => ({ members: Number(members), share }));

const singlesAndPairs = (count: number) =>
  range(count).flatMap((i) => range(i + 1).map((j) => (1 << i) | (1 << j)));

/** The share of each conjunction, from the weight of each atom. */
const sharesOf = (weights: number[]) => (set: number) =>
  sum(weights.filter((_, atom) => (atom & set) === set)) / sum(weights);

const miss = (found: number, wanted: number) => Math.abs(found / wanted - 1);

describe("maximum entropy", () => {
  it("gives the thesis's table of Hondas and white cars", () => {
    const [honda, white] = [1, 2];
    expect(maxEntropy(2, known({ [honda]: 0.8 }))(honda | white)).toBeCloseTo(0.4, 9);
    expect(maxEntropy(2, known({ [honda]: 0.8, [white]: 0.3 }))(honda | white)).toBeCloseTo(0.24, 9);
  });

  it("makes two predicates independent, given a third that each is paired with", () => {
    const share = maxEntropy(3, known({ 1: 0.1, 2: 0.2, 4: 0.25, 3: 0.05, 5: 0.03 }));
    expect(miss(share(7), (0.05 * 0.03) / 0.1)).toBeLessThan(1e-3);
    expect(miss(share(6), (0.05 * 0.03) / 0.1 + (0.15 * 0.22) / 0.9)).toBeLessThan(1e-3);
    expect(share(0)).toBe(1);
  });

  it("spreads the rest evenly when only a conjunction is known", () => {
    expect(miss(maxEntropy(3, known({ 7: 0.3 }))(1), 0.3 + (3 / 7) * 0.7)).toBeLessThan(1e-3);
  });

  it.each([3, 5, 8, 12])("recovers a distribution of %i predicates that interact only in pairs", (count) => {
    const random = new Random(count);
    const sets = singlesAndPairs(count);
    const effects = sets.map((set) => (set & (set - 1) ? random.normal() * 0.7 : -3 * random.next()));
    const truth = sharesOf(
      range(1 << count).map((atom) => Math.exp(sum(effects.filter((_, i) => (atom & sets[i]) === sets[i])))),
    );
    const share = maxEntropy(
      count,
      sets.map((members) => ({ members, share: truth(members) })),
    );
    for (const set of [(1 << count) - 1, ...range(20).map(() => random.below(1 << count))])
      expect(miss(share(set), truth(set))).toBeLessThan(0.01);
  });

  it("keeps any consistent choice of known shares", () => {
    const random = new Random(1);
    for (let run = 0; run < 200; run++) {
      const truth = sharesOf(range(32).map(() => Math.exp(random.normal())));
      const sets = range(1 + random.below(12)).map(() => random.below(32));
      const share = maxEntropy(
        5,
        sets.map((members) => ({ members, share: truth(members) })),
      );
      for (const set of sets) expect(miss(share(set), truth(set))).toBeLessThan(0.01);
    }
  });

  it("multiplies independent groups, however many predicates there are", () => {
    const pairs = range(10).map((i) => ({ members: 3 << (2 * i), share: 0.1 }));
    expect(miss(maxEntropy(20, pairs)(2 ** 20 - 1), 1e-10)).toBeLessThan(1e-3);
  });

  it("takes shares of 0 and 1, implications and very rare predicates", () => {
    expect(maxEntropy(3, known({ 1: 0.5, 2: 0.5, 4: 0.5, 3: 0, 6: 0.3 }))(7)).toBe(0);
    expect(maxEntropy(2, known({ 1: 0, 2: 0.5, 3: 0.1 }))(3)).toBe(0);
    expect(miss(maxEntropy(3, known({ 1: 1, 2: 0.2, 4: 0.5, 3: 0.2, 5: 0.5 }))(7), 0.1)).toBeLessThan(1e-3);
    expect(
      miss(maxEntropy(3, known({ 1: 0.1, 2: 0.1, 4: 0.1, 3: 0.1, 5: 0.1, 6: 0.1 }))(7), 0.1),
    ).toBeLessThan(1e-3);
    expect(miss(maxEntropy(3, known({ 1: 0.01, 2: 0.3, 4: 0.4, 7: 0.01 }))(3), 0.01)).toBeLessThan(1e-3);
    expect(
      miss(maxEntropy(3, known({ 1: 1e-9, 2: 1e-6, 4: 0.5, 3: 1e-10, 6: 1e-7 }))(7), 1e-11),
    ).toBeLessThan(1e-3);
  });

  it("keeps the single shares where the pairs contradict them or each other", () => {
    expect(miss(maxEntropy(2, known({ 1: 0.1, 2: 0.5, 3: 0.12 }))(3), 0.1)).toBeLessThan(1e-3);
    expect(miss(maxEntropy(2, known({ 1: 0.9, 2: 0.8, 3: 0.6 }))(3), 0.7)).toBeLessThan(1e-3);
    const random = new Random(2);
    for (let run = 0; run < 200; run++) {
      const truth = sharesOf(range(32).map(() => Math.exp(3 * random.normal())));
      const noisy = singlesAndPairs(5).map((members) => ({
        members,
        share: truth(members) * (members & (members - 1) ? Math.exp(0.2 * random.normal()) : 1),
      }));
      const share = maxEntropy(5, noisy);
      for (const i of range(5)) expect(miss(share(1 << i), truth(1 << i))).toBeLessThan(0.02);
    }
  });

  it("gives a distribution for any input", () => {
    const random = new Random(3);
    for (let run = 0; run < 300; run++) {
      const shares = range(12).map(() => ({
        members: random.below(16),
        share: random.pick([0, 1, 0.5, random.next()]),
      }));
      const share = maxEntropy(4, shares);
      expect(share(0)).toBe(1);
      for (const set of range(16)) {
        expect(share(set)).toBeGreaterThanOrEqual(0);
        expect(share(set)).toBeLessThanOrEqual(share(set & (set - 1)));
      }
    }
  });

  it("rejects what is not a share of its predicates, and too many tied together", () => {
    expect(() => maxEntropy(2, known({ 4: 0.5 }))).toThrow(RangeError);
    expect(() => maxEntropy(2, known({ 1: NaN }))).toThrow(RangeError);
    expect(() => maxEntropy(13, known({ [2 ** 13 - 1]: 0.5 }))).toThrow("cannot tie 13");
  });
});
