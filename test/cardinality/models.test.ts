import { describe, expect, test } from "vitest";
import { ExactCounts } from "../../src/cardinality/exact-counts.ts";
import { groupCounter } from "../../src/cardinality/groups.ts";
import { withRowHints } from "../../src/cardinality/row-hints.ts";
import { comparison } from "../../src/sql/expression.ts";
import { subQueryOf } from "../../src/sql/sub-query.ts";
import { independentTables } from "./independent-tables.ts";

const world = independentTables();
const JOINS = "FROM parent p, child c, season s WHERE p.id = c.parent_id AND c.year = s.year AND p.a < 10";

describe("a Rows hint", () => {
  test.each([
    ["#", 50, () => 50],
    ["+", 500, (rows) => rows + 500],
    ["-", 1e9, () => 1],
    ["*", 3, (rows) => rows * 3],
  ])(
    "%s%d corrects its join in each scenario, and larger joins by the same factor",
    (operator, value, correct) => {
      const { graph, model } = world.modelOf(`SELECT 1 ${JOINS}`);
      const hinted = withRowHints(model, graph, () => [{ relations: 0b011, operator, value }]);
      const before = model.joinRows(0b011);
      expect(hinted.joinRows(0b011)).toEqual(before.map((rows) => expect.closeTo(correct(rows))));
      expect(hinted.rows("result")).toEqual(
        model.joinRows(0b111).map((rows, s) => expect.closeTo((rows * correct(before[s])) / before[s])),
      );
      expect(hinted.joinRows(0b110)).toEqual(model.joinRows(0b110));
      expect(hinted.point.joinRows(0b011)[0]).toBeCloseTo(correct(model.point.joinRows(0b011)[0]));
    },
  );

  test("gives no more rows than PostgreSQL can hold, in its join or above it", () => {
    const { graph, model } = world.modelOf(`SELECT 1 ${JOINS}`);
    const huge = [0b011, 0b110].map((relations) => ({ relations, operator: "*", value: 1e308 }));
    const hinted = withRowHints(model, graph, () => huge);
    for (const rows of [hinted.joinRows(0b011), hinted.joinRows(0b111), hinted.rows("result")])
      expect(rows.map((value) => value / 1e100)).toEqual(rows.map(() => expect.closeTo(1)));
  });

  test("on a larger join applies after one on a smaller, and limits the groups", () => {
    const { graph, model } = world.modelOf(`SELECT c.c ${JOINS} GROUP BY 1`, { method: undefined });
    const { point } = withRowHints(model, graph, () => [
      { relations: 0b111, operator: "#", value: 7 },
      { relations: 0b011, operator: "*", value: 10 },
    ]);
    expect(model.point.rows("groups")).toEqual([100]);
    expect([point.joinRows(0b111), point.rows("groups")]).toEqual([[expect.closeTo(7)], [7]]);
  });

  test("in a subquery moves the query that reads it", () => {
    const { graph, model } = world.modelOf(`SELECT 1 FROM (SELECT 1 ${JOINS} OFFSET 0) j, season`);
    const correction = { relations: 0b111, operator: "#", value: 10 };
    const hinted = withRowHints(model, graph, (query) => (query === graph.query ? [] : [correction]));
    expect(hinted.point.rows("result")[0]).toBeCloseTo(10 * 120);
  });
});

describe("exact counts", () => {
  test("note each unknown count once, in whichever query it is asked", () => {
    const { graph } = world.modelOf("SELECT 1 FROM (SELECT DISTINCT a FROM parent) d");
    const nested = graph.query.relations[0].source.query;
    const counts = new ExactCounts(graph);
    for (const model of [counts, counts.of(nested), counts.of(nested)]) model.rows("result");
    const missed = counts.takeMissed();
    expect(missed.map((miss) => miss.graph.query)).toEqual([graph.query, nested]);
    missed.forEach((miss, i) => counts.record(miss.graph, miss.quantity, 10 + i));
    expect([counts.rows("result"), counts.of(nested).rows("result")]).toEqual([[10], [11]]);
    expect(counts.takeMissed()).toEqual([]);
  });

  test("answer pairs and searches from the join that they amount to, and no other", () => {
    const { graph } = world.modelOf(
      "SELECT 1 FROM child c, season s WHERE c.year = s.year AND c.team = s.team",
    );
    const counts = new ExactCounts(graph);
    const [outer, inner, both] = [0b01, 0b10, 0b11].map((relations) => subQueryOf(graph, relations));
    counts.record(graph, outer, 4);
    counts.record(graph, both, 100);
    const conditions = graph.classes.map(({ members: [a, b] }) =>
      comparison(a.expression, "=", b.expression),
    );
    expect(["pairs", "search"].map((kind) => counts.rows({ kind, outer, inner, conditions }))).toEqual([
      [100],
      [25],
    ]);
    expect(counts.takeMissed()).toEqual([]);
    counts.rows({ kind: "search", outer, inner, conditions: conditions.slice(1) });
    expect(counts.takeMissed().map(({ quantity }) => quantity.kind)).toEqual(["pairs"]);
  });
});

test("a group count says whether it rests on a default", () => {
  const { graph } = world.modelOf(
    "SELECT year, total FROM (SELECT year, sum(c) AS total FROM child GROUP BY 1, parent_id) g, parent p ORDER BY p.a",
  );
  const { outputs, orderBy } = graph.query;
  const counters = [outputs[1], orderBy[0]].map(({ expression }) => groupCounter(graph, [expression]));
  expect(counters.map((count) => [count(1e6, () => Infinity), count.isDefault])).toEqual([
    [200, true],
    [100, false],
  ]);
});
