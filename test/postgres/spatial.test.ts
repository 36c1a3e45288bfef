// A GiST index on a real server, through the built command.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { analyze, readCatalog } from "../../src/index.ts";
import { planlab } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { plainEnv } from "../support/server.js";
import { qError } from "../support/workloads.js";
import { useServer } from "./warehouse.ts";

const server = useServer(`
  CREATE TABLE wells (east real, north integer);
  INSERT INTO wells SELECT i % 100, i / 100 FROM generate_series(0, 9999) i;
  VACUUM ANALYZE;`);

const cache = folderWith();
const run = (...args) =>
  planlab([...args, "--db", server.url("shop")], {
    env: { ...plainEnv(), PLANLAB_CACHE: cache, PGPASSFILE: join(cache, "pgpass") },
  });
const cachedAnchors = () =>
  readCatalog(
    join(
      cache,
      readdirSync(cache).find((name) => name.endsWith(".json")),
    ),
  ).tables[0].anchors;
const NEAR = "SELECT * FROM wells WHERE point(east, north) <@ circle(point(50, 50), 5)";

test("a GiST index that is new to a cached table is planned with, by anchors that are then kept", async () => {
  expect((await run("explain", NEAR)).stdout).toContain("Seq Scan");
  expect(cachedAnchors()).toBeUndefined();
  server.psql("shop", "CREATE INDEX wells_at ON wells USING gist (point(east, north))");
  const { stdout } = await run("explain", "--analyze", "--format", "json", NEAR);
  const [{ Plan, Regret }] = JSON.parse(stdout);
  expect(stdout).toContain('"wells_at"');
  // Gauss's circle problem.
  expect(Plan["Actual Rows"]).toBe(81);
  expect(qError(Plan["Plan Rows"], 81)).toBeLessThan(1.5);
  expect(Regret).toBeGreaterThanOrEqual(1);
  await run("explain", NEAR);
  expect(cachedAnchors()).toMatchObject([{ columns: ["east", "north"], share: 1 }]);
  expect((await analyze(server.url("shop"), { synopses: ["dct"] })).tables[0].anchors).toEqual(
    cachedAnchors(),
  );
});

test("a distance join is counted", async () => {
  const sql = "SELECT 1 FROM wells a JOIN wells b ON point(a.east, a.north) <-> point(b.east, b.north) <= 1";
  const { stdout } = await run("estimate", "--actual", "--format", "jsonl", sql);
  expect(JSON.parse(stdout).actual).toBe(100 * 100 + 4 * 100 * 99);
});
