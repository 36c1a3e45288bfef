import * as fc from "fast-check";
import { expect, test } from "vitest";
import { encodeColumn } from "../../src/catalog/column-statistics.ts";
import { encodeSketch, SketchReader } from "../../src/catalog/sketch/codec.ts";
import { partsAt } from "../../src/catalog/sketch/draft.ts";
import { cellShares, slotShares } from "../../src/catalog/sketch/marks.ts";
import { profileOf, quantize } from "../../src/catalog/sketch/quantize.ts";
import { after, before, setOf } from "../../src/catalog/value-set.ts";
import { compareValues } from "../../src/catalog/values.ts";
import { range, sum } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { Decoder, Encoder, Numbers } from "../../src/synopses/sketch/range-coder.ts";
import { allRows } from "../../src/synopses/sketch/row-order.ts";
import { runs, seeds } from "../support/property.ts";

const WORDS = ["", "\0", "\u0001a", "é", "日本語", "😀", "a".repeat(130), `${"a".repeat(130)}b`, "a'b"];
const DRAWS = {
  integer: (random, spread) => random.below(spread) - 5,
  bigint: (random, spread) => (random.below(spread) - 3) * 2 ** 58,
  "double precision": (random, spread) =>
    Math.exp(random.below(spread) % 600) / (random.below(2) ? -7 : 1e200),
  text: (random, spread) => random.pick(WORDS) + (random.below(3) ? random.below(spread) : ""),
  bytea: (random, spread) => random.below(spread).toString(16),
};

function randomColumn(random, rows, type = random.pick(Object.keys(DRAWS))) {
  const [spread, nulls] = [random.pick([1, 3, 40, 5000]), random.pick([0, 0, 0.3, 1])];
  const values = range(rows).map(() => (random.next() < nulls ? null : DRAWS[type](random, spread)));
  return { type, values, profile: profileOf(type, encodeColumn(values), random.next() < 0.2) };
}

test("bits cost within 2% of their entropy", () => {
  const random = new Random(1);
  for (const chance of [0.5, 0.1, 0.02]) {
    const [encoder, odds] = [new Encoder(), new Int32Array(1)];
    const ones = sum(range(200_000).map(() => encoder.bit(odds, 0, Number(random.next() < chance))));
    const entropy = -sum([ones, 200_000 - ones].map((count) => count * Math.log2(count / 200_000)));
    expect((8 * encoder.finish().length) / entropy).toBeCloseTo(1.01, 1.7);
  }
});

test("numbers come back as they were written", () => {
  fc.assert(
    fc.property(fc.array(fc.integer({ min: -(2 ** 51), max: 2 ** 51 }), { maxLength: 200 }), (values) => {
      const encoder = new Encoder();
      const written = new Numbers(encoder);
      for (const value of values) written.signed(value);
      const read = new Numbers(new Decoder(encoder.finish()));
      expect(values.map(() => read.signed())).toEqual(values);
    }),
    runs(200),
  );
});

test("any sketch comes back as it was written, in whatever order its parts are read", () => {
  fc.assert(
    fc.property(seeds, (seed) => {
      const random = new Random(seed);
      const rows = random.pick([1, 2, 50, 900, 900]);
      const keys = range(random.below(3)).map((k) => {
        const size = random.pick([1, 5, 256, 257, 3000]);
        const codes = Uint32Array.from(range(rows), () => random.below(size));
        const values = random.below(2) ? Uint32Array.from(range(size), () => 1 + random.below(9)) : undefined;
        const integers = random.below(2)
          ? Float64Array.from(range(size), (bin) => bin && 2 * bin - random.below(50))
          : undefined;
        return { size, values, integers, codes: k === 0 ? codes.toSorted() : codes };
      });
      // Keys that the first determines, as a key of two columns does each of them.
      for (const size of keys.length > 0 ? [9, 400] : [])
        keys.push({ size, codes: keys[0].codes.map((bin) => (7 * bin) % size) });
      const profiles = range(1 + random.below(5)).map(() => randomColumn(random, rows).profile);
      // One that the first key determines, and one that was not sampled.
      const following = range(rows).map((row) =>
        keys[0]?.codes[row] ? keys[0].codes[row] % 7 : random.below(7),
      );
      profiles.push(profileOf("integer", encodeColumn(following), true), undefined);
      const weights = { size: 4, codes: Uint8Array.from(range(rows), () => random.below(4)) };
      const parts = partsAt(profiles, { rows: allRows(rows), keys, weights }, random.pick([4, 30, 256]));

      const types = profiles.map((profile) => profile?.type ?? "text");
      const reader = new SketchReader(encodeSketch(parts), rows, keys.length, types);
      for (const j of random.permutation(profiles.length)) {
        expect(reader.marks(j)).toEqual(parts.columns[j]?.marks);
        if (parts.columns[j])
          expect(reader.stream(keys.length + 1 + j).codes).toEqual(parts.columns[j].cells);
      }
      for (const [k, stream] of [...keys, weights].entries())
        expect({ ...reader.stream(k), codes: [...reader.stream(k).codes] }).toEqual({
          ...stream,
          codes: [...stream.codes],
        });
    }),
    runs(150),
  );
});

test("marks count a range exactly if it ends on marks, and otherwise to within its two gaps", () => {
  fc.assert(
    fc.property(seeds, (seed) => {
      const random = new Random(seed);
      const { values, profile } = randomColumn(
        random,
        600,
        random.pick(["integer", "double precision", "text"]),
      );
      const { marks } = quantize(profile, random.pick([4, 20]));
      const present = values.filter((value) => value !== null);
      if (present.length === 0) return;
      const widest = Math.max(...marks.rows.filter((_, slot) => slot > 0 && slot % 2 === 0));
      for (const [ends, slack] of [
        [marks.values, 1e-9],
        [present, 2 * widest + 1e-9],
      ]) {
        const [low, high] = [random.pick(ends), random.pick(ends)].toSorted(compareValues);
        const actual = present.filter(
          (value) => compareValues(low, value) <= 0 && compareValues(value, high) <= 0,
        );
        const { share } = cellShares(
          marks,
          slotShares(marks, setOf([{ from: before(low), to: after(high) }])),
        );
        expect(Math.abs(600 * share - actual.length)).toBeLessThanOrEqual(slack);
      }
    }),
    runs(300),
  );
});
