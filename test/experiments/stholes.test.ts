import { beforeAll, describe, expect, test } from "vitest";
import { PlanlabError } from "../../src/errors.ts";
import { runStudy } from "../../src/experiments/studies/run.ts";
import { Setting } from "../../src/experiments/studies/stholes/setting.ts";
import { stholesStudy } from "../../src/experiments/studies/stholes/study.ts";
import { Trainer } from "../../src/experiments/studies/stholes/trainer.ts";
import { arrayData, crossData, gaussData, workload } from "../../src/experiments/studies/thesis-data.ts";
import { volume } from "../../src/math/box.ts";
import { mean, range, sum } from "../../src/math/numbers.ts";
import { countInBox, pointAt, pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";

const context = { size: "quick", random: (stream) => new Random(1, stream), progress() {} };

describe("the thesis's data", () => {
  const cross = crossData(new Random(1));

  test("Cross has a bar of 10,000 points each way, over 2,000 of noise", () => {
    // A bar's box also has a tenth of the other bar and of the noise.
    expect(countInBox(cross, [0.45, 0.55, 0, 1]) / 11_200).toBeCloseTo(1, 1);
    expect(countInBox(cross, [0, 1, 0.45, 0.55]) / 11_200).toBeCloseTo(1, 1);
    expect(Math.abs(countInBox(cross, [0, 0.45, 0, 0.45]) - 2000 * 0.45 ** 2)).toBeLessThan(60);
  });

  test("Array repeats its grid's points by Zipf's law", () => {
    const points = arrayData({ count: 10_000, dimensions: 2, values: 3, skew: 1 }, new Random(1));
    const keys = range(points.count).map((i) => pointAt(points, i).join());
    const counts = [...new Set(keys)].map((key) => keys.filter((other) => other === key).length);
    const harmonic = sum(range(9).map((k) => 1 / (k + 1)));
    expect(counts).toHaveLength(9);
    for (const [k, count] of counts.toSorted((a, b) => b - a).entries())
      expect(Math.abs(count - 10_000 / harmonic / (k + 1))).toBeLessThanOrEqual(1);
  });

  test("a bell of Gauss deviates by at most a twentieth of the domain, and stays inside it", () => {
    const { coordinates } = gaussData({ count: 5000, dimensions: 1, bells: 1 }, new Random(1));
    const centre = mean(coordinates);
    const deviation = Math.sqrt(mean(coordinates.map((x) => (x - centre) ** 2)));
    // A face that cuts the bell in half leaves 0.6 of its deviation.
    expect(deviation).toBeGreaterThan(0.029);
    expect(deviation).toBeLessThan(0.052);
    expect(coordinates.every((x) => x >= 0 && x < 1)).toBe(true);
  });

  test("queries have their share of the volume or of the tuples, and the trainer counts them exactly", () => {
    const queries = (centres, of) => workload(cross, { centres, share: 0.01, of }, 30, new Random(2));
    for (const box of queries("uniform", "volume")) expect(volume(box)).toBeCloseTo(0.01, 6);
    const trainer = new Trainer(cross);
    for (const box of queries("data", "tuples")) {
      expect(Math.abs(trainer.count(box) - 220)).toBeLessThan(20);
      expect(trainer.count(box)).toBe(countInBox(cross, box.map(Math.fround)));
    }
  });

  test("one bucket has a normalised error of 1", () => {
    const setting = new Setting(context, { name: "Cross", points: cross });
    expect(setting.error(setting.trained([], 1))).toBeCloseTo(1, 9);
  });
});

describe("the quick study", () => {
  let result;
  beforeAll(async () => {
    result = await runStudy(stholesStudy, { size: "quick", seed: 1 });
  }, 300_000);
  const values = (id, name) =>
    result.figures.find((figure) => figure.id === id).series.find((series) => series.name === name).values;

  test("fills its figures, and says that it had no stand-in for Sky", () => {
    expect(result.skipped).toEqual([{ part: "the stand-in for Sky", needs: "forest" }]);
    expect(new Set(result.figures.map(({ id }) => id)).size).toBe(8);
    for (const { xs, series } of result.figures)
      for (const one of series)
        expect(one.values.filter((error) => error > 0 && error < 2)).toHaveLength(xs.length);
  });

  test("MineClus halves the error on bells in subspaces, and less so in the reverse order", () => {
    const started = mean(values("gauss", "MineClus, bounding"));
    expect(started).toBeLessThan(0.6 * mean(values("gauss", "no start")));
    expect(started).toBeLessThan(0.8 * mean(values("gauss", "MineClus, bounding, reversed")));
  });

  test("longer training helps, but on Gauss does not reach a start", () => {
    const cross = values("stagnation", "Cross, no start");
    expect(cross.at(-1)).toBeLessThan(0.6 * cross[0]);
    expect(values("stagnation", "Gauss, no start").at(-1)).toBeGreaterThan(
      1.4 * values("stagnation", "Gauss, MineClus")[0],
    );
  });

  test("the order of the queries changes the error", () => {
    expect(new Set(values("query-order", "Cross, no start")).size).toBe(3);
  });

  test("the main claims hold", () => {
    const held = result.claims.filter(({ verdict }) => verdict === "holds").map(({ id }) => id);
    expect(held).toEqual(
      expect.arrayContaining([
        "mineclus-beats-plain",
        "memory",
        "start-helps",
        "few-beat-many",
        "importance",
      ]),
    );
  });
});

test("a stand-in with too few columns is refused", () => {
  const data = () => ({ columns: ["a"], points: pointSet(5, 1, (i) => [i]) });
  expect(() => stholesStudy({ ...context, data })).toThrow(PlanlabError);
});
