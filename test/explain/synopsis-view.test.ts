import * as fc from "fast-check";
import { describe, expect, test } from "vitest";
import { axisOf, dimensionOf } from "../../src/catalog/axis.ts";
import { encodeColumn } from "../../src/catalog/column-statistics.ts";
import { unanalyzedColumn } from "../../src/catalog/unanalyzed.ts";
import { demoCatalog } from "../../src/engines/catalog-file.ts";
import { PlanlabError } from "../../src/errors.ts";
import { CELLS, surfaceOf } from "../../src/explain/synopsis-view/surface.ts";
import {
  suggestColumns,
  viewableColumns,
  VIEWED_METHODS,
  viewedOptions,
} from "../../src/explain/synopsis-view/view.ts";
import { boxesOf, coveredLength, encloses, intersection, overlaps, volume } from "../../src/math/box.ts";
import { bisect, clamp, dot, range, sum } from "../../src/math/numbers.ts";
import { prepareOne } from "../../src/sql/statement.ts";
import { methodNamed } from "../../src/synopses/registry.ts";
import { runs } from "../support/property.ts";
import { catalog, countOf, pairsOf, ROWS, viewOf } from "./synopsis-world.ts";

const people = catalog.tables.find(({ name }) => name === "people");
const columnOf = (name) => people.columns.find((column) => column.name === name);
const withPeople = (change) => ({ ...catalog, tables: [{ ...people, ...change }] });
const boxesIn = ({ query }) => query.boxes.flatMap(({ x, y }) => boxesOf([x, y], Infinity));
const partsOf = ({ shape }) => shape.buckets ?? shape.coefficients ?? shape.components;
const WHERE = "age BETWEEN 30 AND 45 AND pay > 35000 OR age IN (19, 60) AND pay IS NULL";

function pointsOf(mapping) {
  const pairs = pairsOf("age", "pay");
  const dimensions = ["age", "pay"].map((name, j) =>
    dimensionOf(columnOf(name), encodeColumn(pairs.map((pair) => pair[j])), mapping),
  );
  return { count: ROWS, dimensions };
}

/** The rows in some boxes, from a frame's shape alone. */
function integrated(shape, boxes) {
  if (shape.method === "stholes") {
    const ownIn = ({ id, box }, window) =>
      volume(intersection(box, window)) -
      sum(
        shape.buckets
          .filter(({ parent }) => parent === id)
          .map((hole) => volume(intersection(hole.box, window))),
      );
    return sum(
      shape.buckets.flatMap((bucket) =>
        boxes.map((box) => (bucket.rows * ownIn(bucket, box)) / ownIn(bucket, [0, 1, 0, 1]) || 0),
      ),
    );
  }
  const surface = surfaceOf(shape, ROWS);
  const covered = (low, high) =>
    range(CELLS).map((i) => coveredLength([[low, high]], i / CELLS, (i + 1) / CELLS));
  return sum(
    boxes.map(([left, right, bottom, top]) => {
      const [across, up] = [covered(left, right), covered(bottom, top)];
      return ROWS * sum(surface.map((density, i) => density * across[i % CELLS] * up[Math.floor(i / CELLS)]));
    }),
  );
}

/** The same once each side's odds are scaled, by bisection, until the mixture gives the side its length. */
function corrected({ components }, boxes) {
  const rows = components.map((component) => component.rows);
  const side = (axis, intervals) => {
    const covered = range(CELLS).map((i) => CELLS * coveredLength(intervals, i / CELLS, (i + 1) / CELLS));
    const chances = components.map((component) => clamp(dot(component[axis], covered), 1e-5, 1 - 1e-5));
    const scaled = (step) => chances.map((p) => 1 / (1 + ((1 - p) / p) * Math.exp(20 - step / 1e3)));
    return scaled(bisect(4e4, (step) => dot(rows, scaled(step)) >= ROWS * coveredLength(intervals)));
  };
  return sum(
    boxes.map(({ x, y }) => {
      const up = side("y", y);
      return dot(
        rows,
        side("x", x).map((chance, c) => chance * up[c]),
      );
    }),
  );
}

describe.each(VIEWED_METHODS.flatMap((method) => ["rank", "raw"].map((mapping) => [method, mapping])))(
  "%s on %s",
  (method, mapping) => {
    const view = viewOf({ method, mapping, where: WHERE });

    test("the last frame is what the method builds unobserved", () => {
      const points = pointsOf(mapping);
      const bytes = methodNamed(method).build(
        points,
        viewedOptions(points, method, mapping, view.size, catalog.seed),
      );
      const built = methodNamed(method).open(bytes, 2, mapping);
      const last = view.frames.at(-1);
      expect(view.frames.length).toBeGreaterThan(10);
      expect(last.bytes).toBe(bytes.length);
      expect(last.estimate).toBeCloseTo(
        ROWS * sum(view.query.boxes.map(({ x, y }) => dot(built.shares, built.chances([x, y])))),
        6,
      );
      expect(partsOf(last).length).toBeLessThanOrEqual(view.size);
      if (method !== "dct")
        partsOf(last).forEach(({ rows }, i) => expect(rows).toBeCloseTo(ROWS * built.shares[i], 2));
    });

    test("each frame's figure is the integral of what is drawn, which holds every row", () => {
      for (const { shape, integral, estimate } of view.frames) {
        // A surface is drawn in cells, which the box's sides cut.
        expect(Math.abs(integrated(shape, boxesIn(view)) - integral)).toBeLessThan(
          method === "stholes" ? 0.01 : 2,
        );
        expect(integrated(shape, [[0, 1, 0, 1]])).toBeCloseTo(ROWS, 1);
        if (method === "sec+" && mapping === "rank")
          expect(corrected(shape, view.query.boxes) / estimate).toBeCloseTo(1, 1);
        else if (method === "dct") expect(estimate).toBeGreaterThanOrEqual(integral - 1e-6);
        else expect(estimate).toBeCloseTo(integral, 2);
      }
      if (mapping === "rank") expect(view.frames[0].estimate).toBeCloseTo(view.query.independent, 1);
    });

    test("it is plain data, the same each time, and bears every kind of column", () => {
      expect(JSON.parse(JSON.stringify(view))).toEqual(
        structuredClone(viewOf({ method, mapping, where: WHERE })),
      );
      const pairs = [
        ["town", "retired"],
        ["born", "name"],
        ["seen", "same"],
        ["absent", "age"],
        ["same", "absent"],
        ["age", "age"],
      ];
      const requests = [
        ...pairs.map(([x, y]) => ({ x, y, size: 3 })),
        { table: "single", y: "town" },
        { size: 1 },
      ];
      // Rows that came after the statistics: beyond their range, and NULL where there was none.
      const newer = { sample: range(40).map((i) => [i % 3 ? 200 + i : null, i % 2 ? -1e300 : 1e300]) };
      for (const request of [newer, ...requests.flatMap((one) => [one, { ...one, sample: undefined }])]) {
        const odd = viewOf({ method, mapping, where: "age < 40 AND retired AND same = 7", ...request });
        expect(JSON.stringify(odd)).not.toMatch(/\bnull\b|NaN|undefined/);
        expect(partsOf(odd.frames.at(-1)).length).toBeLessThanOrEqual(odd.size);
        for (const { ticks } of [odd.x, odd.y]) expect(ticks.length).toBeGreaterThan(0);
      }
    });
  },
);

test("buckets nest, and a merge's penalty is the rows that it moves", () => {
  const { frames } = viewOf({ method: "stholes", size: 9 });
  const own = ({ id, box }, all) =>
    volume(box) - sum(all.filter(({ parent }) => parent === id).map((hole) => volume(hole.box)));
  let merges = 0;
  frames.forEach(({ caption, shape: { buckets, removed, trainingQuery } }, i) => {
    for (const bucket of buckets.slice(1)) {
      expect(encloses(buckets.find(({ id }) => id === bucket.parent).box, bucket.box)).toBe(true);
      expect(
        buckets.filter((other) => other.parent === bucket.parent && overlaps(other.box, bucket.box)),
      ).toEqual([bucket]);
    }
    if (trainingQuery) {
      // The caption's ranges, run as SQL, return what it says.
      const [, sides, rows] = /\((.*)\) returns ([\d,]+)/.exec(caption.replaceAll(/(?<=\d),(?=\d)/g, ""));
      const tests = sides.split(", ").map((side) =>
        side
          .replace(/ (\S+) to /, " BETWEEN $1 - 0.06 AND 0.06 + ")
          .replace(/ NULL$/, " IS NULL")
          .replace(/^(\w+) (\d\S*)$/, "$1 = $2"),
      );
      expect(countOf(tests.join(" AND "))).toBe(Number(rows));
    }
    if (removed.length !== 1) return;
    const before = frames[i - 1].shape.buckets;
    const both = [removed[0], before.find(({ id }) => id === removed[0].parent)];
    const density = sum(both.map(({ rows }) => rows)) / sum(both.map((bucket) => own(bucket, before)));
    const moved = sum(both.map((bucket) => Math.abs(bucket.rows - density * own(bucket, before))));
    expect(Math.abs(Number(/penalty of ([\d.]+)/.exec(caption)[1]) - moved)).toBeLessThan(0.51);
    merges++;
  });
  expect(merges).toBeGreaterThan(5);
});

test("a histogram that learns from the query ends nearer its count", () => {
  const where = "age < 30 AND pay > 30000";
  const [plain, taught] = [false, true].map((learn) => viewOf({ method: "stholes", where, learn }));
  const miss = ({ frames }) => Math.abs(frames.at(-1).estimate - countOf(where));
  expect(taught.frames.slice(0, plain.frames.length)).toEqual(plain.frames);
  expect(taught.frames[plain.frames.length].caption).toContain("The query's own box");
  expect(miss(taught)).toBeLessThan(miss(plain) / 4);
});

test("a split replaces one component with two, and the rest keep their numbers", () => {
  const { frames } = viewOf({ method: "sec+", size: 6 });
  const ids = (frame) => partsOf(frame).map(({ id }) => id);
  const splits = frames.filter(({ shape }) => shape.changed.length > 0);
  expect(splits).toHaveLength(5);
  for (const frame of splits) {
    const { changed, removed, components } = frame.shape;
    expect(ids(frame).toSorted()).toEqual([...ids(frames[frames.indexOf(frame) - 1]), changed[1]].toSorted());
    const halves = sum(components.filter(({ id }) => changed.includes(id)).map(({ rows }) => rows));
    expect(halves / removed[0].rows).toBeCloseTo(1, 0);
  }
});

test("the boxes are disjoint, and hold the rows that SQLite finds", () => {
  const atom = fc.constantFrom(
    "age < 30",
    "age >= 55",
    "age IN (20, 25, 41)",
    "age <> 18",
    "pay IS NULL",
    "pay > 40000",
    "pay BETWEEN 20000 AND 30000",
    "NOT pay < 60000",
    "age > 500",
  );
  const clause = fc.array(atom, { minLength: 1, maxLength: 2 }).map((atoms) => atoms.join(" AND "));
  fc.assert(
    fc.property(fc.array(clause, { minLength: 1, maxLength: 3 }), fc.boolean(), (clauses, hasThird) => {
      // A filter on a third column is dropped, which makes the boxes overlap.
      const where = clauses
        .map((one, i) => (hasThird ? `${one} AND id ${i % 2 ? "<" : ">"} 600` : one))
        .join(" OR ");
      const view = viewOf({ where, size: 1 });
      const boxes = boxesIn(view);
      expect(view.query.points).toBe(countOf(clauses.join(" OR ")));
      for (const box of boxes) expect(boxes.filter((other) => overlaps(box, other))).toEqual([box]);
      const { x, y } = view.points;
      const drawn = x.filter((_, i) => boxes.some((box) => encloses(box, [x[i], x[i], y[i], y[i]])));
      expect(Math.abs(drawn.length - view.query.points)).toBeLessThan(5);
    }),
    runs(40),
  );
});

test("the box follows a table that is read twice, in a subquery, without a filter or not at all", () => {
  const sql =
    "SELECT 1 FROM people a JOIN people b ON a.town = b.town WHERE a.age > 70 AND b.age < 30 AND b.pay > 25000";
  expect(viewOf({ sql }).query).toMatchObject({
    alias: "b",
    aliases: ["a", "b"],
    points: countOf("age < 30 AND pay > 25000"),
  });
  expect(viewOf({ sql, alias: "a" }).query.points).toBe(countOf("age > 70"));
  expect(viewOf({ sql: "SELECT (SELECT max(id) FROM people WHERE age = 33)" }).query.points).toBe(
    countOf("age = 33"),
  );
  expect(viewOf({ sql: "SELECT 1 FROM people p LEFT JOIN single s ON p.age = 33" }).query.isFiltered).toBe(
    false,
  );
  expect(viewOf({ where: "age = 20 AND age = 21" }).query).toMatchObject({
    isFiltered: true,
    boxes: [],
    counted: 0,
  });
  for (const [request, note] of [
    [{ where: "retired" }, "No filter"],
    [{ where: "age + pay > 9" }, "are left out"],
    [{ where: "age > $1" }, "are left out"],
    [{ sql: "SELECT 1 FROM single" }, "does not read"],
  ]) {
    const { query, notes, frames } = viewOf(request);
    expect(query).toMatchObject({ isFiltered: false, counted: ROWS, independent: ROWS });
    expect(frames.at(-1).estimate).toBeCloseTo(ROWS, 3);
    expect(notes.join()).toContain(note);
  }
});

test("without a sample it takes the best that the catalog has, and shows only real rows", () => {
  const where = "age < 35 AND born > '1985-01-01'";
  const [sketch, synopsis, statistics] = [{}, { sketch: undefined }, { sketch: undefined, synopses: [] }].map(
    (change) => viewOf({ from: withPeople(change), y: "born", where, sample: undefined }),
  );
  expect([sketch, synopsis, statistics].map(({ points }) => [points.source, points.x.length])).toEqual([
    ["sketch", ROWS],
    ["synopsis", 0],
    ["statistics", 0],
  ]);
  expect(sketch.query.counted / countOf(where)).toBeCloseTo(1, 1);
  expect(synopsis.query.counted / countOf(where)).toBeCloseTo(1, 1);
  expect(statistics.query.counted / statistics.query.independent).toBeCloseTo(1, 1);
  expect(statistics.query.independent).toBeLessThan(0.6 * countOf(where));
});

test.each(["rank", "raw"])("on %s a tick lies where its value does", (mapping) => {
  for (const name of ["age", "pay", "born", "seen"]) {
    const { ticks } = viewOf({ x: name, mapping, size: 1 }).x;
    expect(ticks.length).toBeGreaterThan(3);
    for (const { at, label } of ticks.filter((tick) => tick.label !== "NULL")) {
      const value = /^\d+-/.test(label)
        ? label + "0000-00-00 00:00:00".slice(label.length, name === "seen" ? 19 : 10)
        : Number(label.replaceAll(",", ""));
      const [low, high] = axisOf(columnOf(name), mapping)(value);
      expect(at).toBeCloseTo((low + high) / 2, 4);
    }
  }
});

test("a column without statistics needs a sample, and bad requests are refused", () => {
  const from = withPeople({
    columns: people.columns.map((column) => (column.name === "pay" ? unanalyzedColumn(column, 8) : column)),
  });
  expect(viewOf({ from, where: WHERE }).frames).toEqual(viewOf({ where: WHERE }).frames);
  expect(viewableColumns(from.tables[0])).toEqual([
    "id",
    "age",
    "town",
    "name",
    "born",
    "seen",
    "retired",
    "same",
    "absent",
  ]);
  for (const [request, message] of [
    [{ from }, "has no statistics"],
    [{ y: "secret" }, "is excluded"],
    [{ y: "secret", sample: [[1, 2]] }, "is excluded"],
    [{ y: "photo" }, "holds bytes"],
    [{ y: "py" }, "has no column"],
    [{ table: "peple" }, "there is no table"],
    [{ table: "empty", x: "a", y: "b", sample: [] }, "has no rows"],
    [{ size: 0 }, "whole number"],
    [{ method: "sec" }, "there is no synopsis"],
    [{ where: "age > 1", alias: "q" }, "does not read"],
    [{ sample: [[1, "x"]] }, "not of type"],
  ]) {
    expect(() => viewOf({ sample: undefined, ...request })).toThrow(PlanlabError);
    expect(() => viewOf({ sample: undefined, ...request })).toThrow(message);
  }
});

test("it suggests the query's columns, or else dependent ones", () => {
  const demo = demoCatalog();
  const suggested = (sql) => Object.values(suggestColumns(demo, prepareOne(sql, demo)));
  expect(suggested("SELECT 1 FROM customers WHERE income > 9 AND id > 5 AND age < 26")).toEqual([
    "customers",
    "age",
    "income",
  ]);
  expect(
    suggested("SELECT 1 FROM orders o, products p WHERE p.price > 9 AND p.id < 50 AND o.total > 1"),
  ).toEqual(["products", "id", "price"]);
  expect(suggested("SELECT 1 FROM customers WHERE income > 9")).toEqual(["customers", "age", "income"]);
  expect(suggested("SELECT 1")).toEqual(["orders", "placed_at", "shipped_on"]);
  expect(["age", "pay", "born"]).toContain(suggestColumns(withPeople({ sketch: undefined })).y);
  expect(
    suggestColumns({ ...catalog, tables: catalog.tables.filter(({ name }) => name === "empty") }),
  ).toBeUndefined();
});
