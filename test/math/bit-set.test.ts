import * as fc from "fast-check";
import { expect, test } from "vitest";
import * as bits from "../../src/math/bit-set.ts";
import { runs } from "../support/property.ts";

const members = fc.oneof(...[29, 32, 100].map((max) => fc.uniqueArray(fc.nat(max), { maxLength: 6 })));
const setOf = (list) => bits.unionOf(list.map(bits.singleton));

test("bit sets of any size agree with lists, and equal sets are identical", () => {
  fc.assert(
    fc.property(members, members, fc.nat(100), (a, b, member) => {
      const [x, y] = [setOf(a), setOf(b)];
      const [shared, own] = [a.filter((m) => b.includes(m)), a.filter((m) => !b.includes(m))];
      expect(bits.membersOf(x)).toEqual(a.toSorted((m, n) => m - n));
      expect([bits.intersection(x, y), bits.without(x, y)]).toEqual([setOf(shared), setOf(own)]);
      expect([bits.overlaps(x, y), bits.isSubset(x, y)]).toEqual([shared.length > 0, own.length === 0]);
      expect([bits.has(x, member), bits.isSingleton(x)]).toEqual([a.includes(member), a.length === 1]);
      expect(bits.isSubset(x, bits.firstN(member))).toBe(a.every((m) => m < member));
      fc.pre(a.length > 0);
      expect(bits.withoutLowest(x)).toBe(setOf(a.filter((m) => m !== Math.min(...a))));
      expect(bits.lowest(x)).toBe(Math.min(...a));
    }),
    runs(1000),
  );
});
