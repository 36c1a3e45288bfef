import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { findJoins } from "../../src/catalog/joins/find-joins.ts";
import { catalogOf } from "../../src/engines/definitions.ts";
import { splitWorkload, type Workload, workloadJoins } from "../../src/engines/workload.ts";
import { analyze } from "../../src/index.ts";
import { planlab } from "../support/cli.ts";
import { databaseWith, folderWith, series } from "../support/files.ts";
import { described, plant, written } from "./planted.ts";

// No name here suggests a key, and uniqueness falls from a to c, which gives each edge its direction.
const { tables } = described(plant({ a: "90 p:60 q:60", b: "300 r:9 s:9", c: "900 t:3 u:3" }).data);
const catalog = catalogOf(tables, [{ name: "v", sql: "SELECT s AS z FROM b JOIN c ON r = t" }]);

function joinsOf(workload: Workload, notes: string[] = []): string[] {
  const given = workloadJoins(catalog, {
    workload: splitWorkload(workload),
    onNote: (note) => notes.push(note),
  });
  return written(tables, findJoins(tables, [], given));
}

describe("the joins of a workload", () => {
  it.each([
    ["a, b WHERE p = r AND q > $1", ["b(r) a(p)"]],
    ["b JOIN a ON s = q WHERE p = r", ["b(r,s) a(p,q)"]],
    ["a, b, c WHERE p = r AND t = r", ["b(r) a(p)", "c(t) b(r)"]],
    ["a LEFT JOIN b ON p = r FULL JOIN c ON u = s", ["b(r) a(p)", "c(u) b(s)"]],
    ["a WHERE EXISTS (SELECT 1 FROM b WHERE r = p AND s = q)", ["b(r,s) a(p,q)"]],
    ["a WHERE p NOT IN (SELECT r FROM b)", ["b(r) a(p)"]],
    ["a WHERE p IN (SELECT r FROM b WHERE s = q)", ["b(r,s) a(p,q)"]],
    ["a WHERE p > (SELECT max(r) FROM b WHERE EXISTS (SELECT 1 FROM c WHERE t = q))", ["c(t) a(q)"]],
    ["a JOIN (SELECT s, count(*) AS n FROM b GROUP BY s) g ON g.s = p AND n = q", ["b(s) a(p)"]],
    ["a JOIN v ON z = q", ["b(s) a(q)", "c(t) b(r)"]],
    ["a JOIN (SELECT r FROM b UNION ALL SELECT t FROM c) x ON r = p", ["b(r) a(p)", "c(t) a(p)"]],
    ["a, b WHERE p = r OR q = s", ["b(r) a(p)", "b(s) a(q)"]],
    ["a, b WHERE p = r AND p = s", ["b(r) a(p)", "b(s) a(p)"]],
    ["a, b WHERE p::bigint = r", ["b(r) a(p)"]],
    ["b x JOIN b y USING (r)", ["b(r) b(r)"]],
    ["a, b x, b y WHERE p = x.r AND q = y.s", ["b(r) a(p)", "b(s) a(q)"]],
    ["(WITH w AS (SELECT s FROM b) SELECT 1 FROM w x, w y WHERE x.s = y.s) z", ["b(s) b(s)"]],
    ["a, b WHERE p = q AND p < r AND q + 1 = s AND NOT p = s", []],
  ])("FROM %s", (from, edges) => {
    expect(joinsOf(`SELECT 1 FROM ${from}`)).toEqual(edges);
  });

  it("passes over what does not bind, and says where it is", () => {
    const notes: string[] = [];
    const text = "DELETE FROM a;\nSELECT 1 FROM a, b WHERE p = r;\nSELECT x FROM a;";
    expect(joinsOf([{ text, name: "w.sql" }, "SELECT 'open"], notes)).toEqual(["b(r) a(p)"]);
    expect(notes).toEqual([
      expect.stringContaining("w.sql:1"),
      'the statement at w.sql:3 was passed over: column "x" does not exist',
      expect.stringContaining("line 1 of the workload"),
    ]);
  });

  it("counts the failures past the first few", () => {
    const notes: string[] = [];
    joinsOf("SELECT 1 FROM gone;".repeat(30), notes);
    expect(notes).toHaveLength(11);
    expect(notes[10]).toContain("30 of the workload's 30 statements");
  });

  it("rejects a workload that is not text", () => {
    expect(() => splitWorkload([null] as never)).toThrow("must be SQL text");
  });
});

describe("analyze with a workload", () => {
  const sql = "SELECT 1 FROM a JOIN b ON p = r";
  const source = () =>
    databaseWith(`
      CREATE TABLE a (p integer, q integer); INSERT INTO a ${series(200)} SELECT i, i % 7 FROM n;
      CREATE TABLE b (r integer, s integer); INSERT INTO b ${series(400)} SELECT 1 + i % 50, i % 9 FROM n;`);

  it("builds for a join that it would not have found", async () => {
    const keysOf = async (workload?: string) =>
      (await analyze(source(), { workload })).tables.flatMap(({ sketch }) => sketch?.keys ?? []);
    expect(await keysOf()).toEqual([]);
    expect((await keysOf(sql)).map(({ columns }) => columns)).toEqual([["p"], ["r"]]);
  });

  it("reads a folder, and stops at a missing path", async () => {
    const folder = folderWith({ "one.sql": sql, "two.sql": "SELECT x FROM a" });
    const file = join(folder, "catalog.json");
    const run = (path: string) =>
      planlab(["analyze", "--db", source(), "--catalog", file, "--workload", path]);
    expect(await run(join(folder, "gone.sql"))).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("gone.sql"),
    });
    expect(existsSync(file)).toBe(false);
    expect(await run(folder)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("b (r) = a (p): workload"),
      stderr: expect.stringContaining("two.sql:1 was passed over"),
    });
  });
});
