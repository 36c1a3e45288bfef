// Estimates against counts by brute force.
import { beforeAll, describe, expect, test } from "vitest";
import { packSynopsis } from "../../src/catalog/stored-synopsis.ts";
import { estimate, explain, formatExplanation } from "../../src/index.ts";
import { distance } from "../../src/math/metric.ts";
import { mean, qError, range, sum } from "../../src/math/numbers.ts";
import { pointSet } from "../../src/math/point-set.ts";
import { Random } from "../../src/math/random.ts";
import { buildScaledAnchors } from "../../src/synopses/power/scaled-anchors.ts";
import { changingTables, LOCATED, PLACES, SHOPS, spatialWorld, TOWNS } from "./world.ts";

let catalog;
beforeAll(async () => {
  ({ catalog } = await spatialWorld());
});

const SPELLINGS = {
  l1: ([a, b], [c, d]) => `abs(${a} - ${c}) + abs(${b} - ${d})`,
  l2: (from, to) => `point(${from}) <-> point(${to})`,
  linf: ([a, b], [c, d]) => `greatest(abs(${a} - ${c}), abs(${b} - ${d}))`,
};
const near = (t, centre, radius, metric = "l2") =>
  `${SPELLINGS[metric]([`${t}.x`, `${t}.y`], centre)} <= ${radius}`;
const around = (rows, centre, radius, metric = "l2") =>
  rows.filter(({ x, y }) => Math.abs(x - centre[0]) <= radius && distance(metric, [x, y], centre) <= radius);
const pairs = (outer, inner, radius) => sum(outer.map(({ x, y }) => around(inner, [x, y], radius).length));
const SELF_PAIRS = pairs(LOCATED, LOCATED, 10);
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const width = ({ p05, p95 }) => (p95 + 1) / (p05 + 1);

describe.each(["auto", "sec+"])("%s", (estimator) => {
  const rowsOf = (where, from = "places p", of = catalog) =>
    estimate(of, `SELECT * FROM ${from} WHERE ${where}`, { estimator });
  const errorOf = (actual, ...query) => qError(rowsOf(...query).rows, actual);

  test.each(Object.keys(SPELLINGS))(
    "is near the rows of ranges by %s, and its interval holds them",
    (metric) => {
      const random = new Random(1, metric);
      const results = range(60).map((i) => {
        const [{ x, y }, radius] = [random.pick(LOCATED), [15, 40, 150][i % 3]];
        const { rows, p05, p95 } = rowsOf(near("p", [x, y], radius, metric));
        const actual = around(LOCATED, [x, y], radius, metric).length;
        return { error: qError(rows, actual), isHeld: p05 <= actual && actual <= p95, hasSpread: p05 < p95 };
      });
      expect(median(results.map(({ error }) => error))).toBeLessThan(1.3);
      expect(mean(results.map(({ isHeld }) => Number(isHeld)))).toBeGreaterThan(0.8);
      expect(results.every(({ hasSpread }) => hasSpread)).toBe(true);
    },
  );

  test("a range grows as its radius along the road, and as its square on the plain", () => {
    const growth = (centre) => rowsOf(near("p", centre, 80)).rows / rowsOf(near("p", centre, 20)).rows;
    expect(qError(growth([300, 1000]), 4)).toBeLessThan(1.3);
    expect(qError(growth([800, 450]), 16)).toBeLessThan(1.5);
  });

  test("rings, the outside, boxes, unions and empty ranges", () => {
    const [town, other] = TOWNS;
    const count = (radius, centre = town) => around(LOCATED, centre, radius).length;
    const ring = count(120, [800, 450]) - count(100, [800, 450]);
    expect(errorOf(ring, "point(x, y) <-> point(800, 450) BETWEEN 100 AND 120")).toBeLessThan(1.3);
    expect(errorOf(LOCATED.length - count(100), `NOT ${near("p", town, 100)}`)).toBeLessThan(1.05);
    expect(
      errorOf(count(80) + count(80, other), `${near("p", town, 80)} OR ${near("p", other, 80)}`),
    ).toBeLessThan(1.5);
    const inSquare = around(LOCATED, town, 30, "linf").length;
    expect(errorOf(inSquare, "point(y, x) <@ box(point(230, 170), point(170, 230))")).toBeLessThan(1.2);
    for (const where of [
      near("p", town, -1),
      near("p", [-900, 5000], 100),
      `${near("p", town, 50)} AND ${near("p", other, 50)}`,
    ])
      expect(rowsOf(where).rows, where).toBeLessThanOrEqual(1);
    expect(errorOf(LOCATED.length, near("p", town, "1e30"))).toBeLessThan(1.02);
  });

  test("a distance in other units, and a radius that is computed from a column", () => {
    const away = "point(p.x, p.y) <-> point(q.x, q.y)";
    const join = (where) => rowsOf(where, "shops q, places p").rows;
    expect(join(`(${away}) * 1000 <= 10000`)).toBe(join(`${away} <= 10`));
    const reached = sum(SHOPS.map(({ x, y, reach }) => around(LOCATED, [x, y], 2 * reach).length));
    expect(qError(join(`${away} <= 2 * q.reach`), reached)).toBeLessThan(1.4);
  });

  test("no distance is below 0, though that of a row from itself is 0", () => {
    const away = "point(p.x, p.y) <-> point(q.x, q.y)";
    const join = (bounds) => rowsOf(`${away} ${bounds}`, "places p, places q").rows;
    expect(qError(join("BETWEEN 0 AND 0.01"), pairs(LOCATED, LOCATED, 0.01))).toBeLessThan(1.2);
    expect(qError(join("<= 0"), LOCATED.length)).toBeLessThan(1.2);
    expect(join("< 0")).toBeLessThanOrEqual(1);
  });

  test("rows in thin places have no partner, though the mean row has many", () => {
    const lone = (outer, inner, radius, own) =>
      outer.filter(({ x, y }) => x === null || around(inner, [x, y], radius).length <= own).length;
    const none = (table, radius, more = "") =>
      `NOT EXISTS (SELECT FROM ${table} q WHERE ${near("q", ["p.x", "p.y"], radius)} ${more})`;
    for (const radius of [0.5, 3, 6, 10]) {
      const where = none("places", radius, "AND p.id <> q.id");
      expect(errorOf(lone(PLACES, LOCATED, radius, 1), where), where).toBeLessThan(1.4);
      expect(errorOf(lone(PLACES, SHOPS, 4 * radius, 0), none("shops", 4 * radius))).toBeLessThan(2.5);
    }
    // Each row with coordinates finds itself.
    expect(errorOf(PLACES.length - LOCATED.length, none("places", 1))).toBeLessThan(2);
  });

  test("a join uses both tables' anchors, in whichever order each has its coordinates", () => {
    const join = (of) => rowsOf(near("p", ["q.x", "q.y"], 10), "places p, shops q", of);
    const turned = changingTables(catalog, ({ name, anchors }) => {
      const points = pointSet(SHOPS.length, 2, (i) => [SHOPS[i].y, SHOPS[i].x]);
      const bytes = buildScaledAnchors(points, { budget: 4000, random: new Random(1) });
      return {
        anchors: name === "shops" ? [{ columns: ["y", "x"], share: 1, ...packSynopsis(bytes) }] : anchors,
      };
    });
    expect(qError(join(turned).rows, pairs(SHOPS, LOCATED, 10))).toBeLessThan(1.3);
    expect(width(join(turned))).toBeLessThan(1.1 * width(join(catalog)));
  });

  test("other filters are judged among the rows near the range", () => {
    const where = near("p", [800, 450], 150);
    expect(errorOf(around(LOCATED, [800, 450], 150).length, `${where} AND kind = 'plain'`)).toBeLessThan(1.3);
    expect(rowsOf(`${where} AND kind = 'town'`).rows).toBeLessThan(15);
  });

  test("global joins: of a table with itself, with another, and by a column's radius", () => {
    const on = near("p", ["q.x", "q.y"], 10);
    const self = rowsOf(on, "places p, places q");
    expect(qError(self.rows, SELF_PAIRS)).toBeLessThan(1.3);
    expect(width(self)).toBeGreaterThan(1.5);
    expect(width(self)).toBeLessThan(20);
    expect(errorOf(pairs(SHOPS, LOCATED, 10), on, "places p, shops q")).toBeLessThan(1.3);
    const reached = sum(SHOPS.map(({ x, y, reach }) => around(LOCATED, [x, y], reach).length));
    expect(errorOf(reached, near("p", ["q.x", "q.y"], "q.reach"), "shops q, places p")).toBeLessThan(1.4);
  });

  test.each([
    ["a town", TOWNS[0], 30],
    ["the road", [500, 1000], 80],
    ["the plain", [800, 450], 150],
  ])("a regional join in %s takes the law that holds there", (_, centre, radius) => {
    const inside = around(LOCATED, centre, radius);
    const where = `${near("p", ["q.x", "q.y"], 10)} AND ${near("p", centre, radius)}`;
    const from = "places p, places q";
    expect(errorOf(pairs(inside, LOCATED, 10), where, from)).toBeLessThan(1.7);
    expect(
      errorOf(pairs(inside, inside, 10), `${where} AND ${near("q", centre, radius)}`, from),
    ).toBeLessThan(1.7);
    expect(rowsOf(`${where} AND ${near("q", TOWNS[1], 30)}`, from).rows).toBeLessThanOrEqual(1);
  });

  test("an unknown centre is taken to lie among the rows, with a wide interval", () => {
    const unknown = rowsOf(near("p", ["$1", "$2"], 10));
    expect(qError(unknown.rows, SELF_PAIRS / LOCATED.length)).toBeLessThan(1.3);
    expect(width(unknown)).toBeGreaterThan(3 * width(rowsOf(near("p", TOWNS[0], 10))));
  });

  test("without anchors the bounding box answers, and without statistics a default", () => {
    const where = near("p", [800, 450], 100);
    const unanchored = changingTables(catalog, () => ({ anchors: undefined }));
    expect(errorOf(around(LOCATED, [800, 450], 100).length, where, "places p", unanchored)).toBeLessThan(1.3);
    const join = rowsOf(near("p", ["q.x", "q.y"], 10), "places p, shops q", unanchored);
    const actual = pairs(SHOPS, LOCATED, 10);
    expect(join.p05 < actual && actual < join.p95).toBe(true);
    const blind = changingTables(unanchored, ({ columns }) => ({
      synopses: [],
      sketch: undefined,
      columns: columns.map((column) => ({ ...column, unanalyzed: true })),
    }));
    const guess = rowsOf(where, "places p", blind);
    expect(guess.rows).toBe(PLACES.length / 1000);
    expect(width(guess)).toBeGreaterThan(10);
  });
});

test("nearest neighbours of a place far from all rows get a warning, in a subquery too", () => {
  const nearest = (centre) => `SELECT id FROM places ORDER BY point(x, y) <-> point(${centre}) LIMIT 5`;
  const far = explain(catalog, `SELECT count(*) FROM (${nearest([9000, -50])}) n`);
  expect(formatExplanation(far)).toMatch(
    /^Warning: the nearest neighbours of \(9000, -50\) may be meaningless/m,
  );
  for (const { x, y } of LOCATED.slice(0, 30))
    expect(explain(catalog, nearest([x, y])).Warnings).toBeUndefined();
});

test("damaged anchors are named", () => {
  const cut = changingTables(catalog, ({ anchors }) => ({
    anchors: anchors.map((stored) => ({ ...stored, data: stored.data.slice(0, 40) })),
  }));
  expect(() => estimate(cut, `SELECT * FROM places p WHERE ${near("p", [1, 2], 3)}`)).toThrow(
    "the anchors of (x, y) are damaged",
  );
});

test.each(["calibrated", "uniformity"])(
  "the postgres estimator reads no anchors, under %s",
  (distribution) => {
    const sql = `SELECT * FROM places p WHERE NOT EXISTS (SELECT FROM shops q WHERE point(q.x, q.y) <@ circle(point(p.x, p.y), 12))`;
    const unanchored = changingTables(catalog, () => ({ anchors: undefined }));
    const options = { estimator: "postgres", distribution };
    expect(estimate(catalog, sql, options)).toEqual(estimate(unanchored, sql, options));
  },
);
