// Each verdict and each cause, through the built command.
import { beforeAll, describe, expect, test } from "vitest";
import { explain, readCatalog } from "../../src/index.ts";
import { parseBaseline } from "../../src/regression/baseline-reader.ts";
import { baselineText } from "../../src/regression/baseline-text.ts";
import { libraryCatalog, projectWith } from "../support/project.ts";

const QUERIES = {
  member: "SELECT * FROM loans WHERE member = 7",
  late: "SELECT * FROM loans WHERE state = 'late'",
  fine: "SELECT * FROM loans WHERE fine = 26",
  joined: "SELECT m.note, l.fine FROM members m JOIN loans l ON l.member = m.id WHERE m.id < 4",
  needless: "SELECT l.fine FROM loans l LEFT JOIN members m ON m.id = l.member",
  view: "SELECT * FROM overdue",
  all: "SELECT * FROM members",
};
const UNCHANGED = Object.fromEntries(Object.keys(QUERIES).map((name) => [name, "unchanged"]));

let [catalog, files] = [];

beforeAll(async () => {
  catalog = await libraryCatalog();
  const project = projectWith({
    "planlab.json": JSON.stringify({ catalog }),
    ...Object.fromEntries(Object.entries(QUERIES).map(([name, sql]) => [`queries/${name}.sql`, sql])),
  });
  await project.check("--update");
  files = project.files(".");
});

const checked = (changes, ...args) => projectWith({ ...files, ...changes }).check(...args);
const migrated = (sql, ...args) => checked({ "migration.sql": sql }, "--apply", "migration.sql", ...args);
const causes = ({ causes: all }) => all.map(({ kind, subject }) => `${kind} ${subject}`);
const costOf = (file, sql, options) => explain(readCatalog(file), sql, options).Plan["Expected Cost"];

/** The files, with one baseline as another planlab would have written it. */
function rewritten(name, change) {
  const path = `plans/${name}.plan`;
  return { [path]: baselineText(change(parseBaseline(files[path], path))) };
}

describe("verdicts", () => {
  test("unchanged, also when a query is only spelt anew", async () => {
    const sql = "-- A member's loans.\r\nselect *\r\n  from LOANS /* all */ where member=7;\r\n";
    expect(await checked({ "queries/member.sql": sql })).toMatchObject({ status: 0, verdicts: UNCHANGED });
  });

  test("changed but equal: an index under another name", async () => {
    const { status, verdicts, results } = await migrated("ALTER INDEX loans_member RENAME TO by_member");
    expect([status, verdicts]).toEqual([0, { ...UNCHANGED, member: "changed", joined: "changed" }]);
    expect(results.member.recorded).toMatchObject({ ratio: 1, chance: 0 });
    expect(results.member.causes).toMatchObject([
      { message: expect.stringMatching(/loans_member .* renamed to by_member/) },
    ]);
  });

  test("improved: both plans are priced under today's statistics", async () => {
    const { status, verdicts, results } = await migrated("CREATE INDEX loans_fine ON loans (fine)");
    expect([status, verdicts]).toEqual([0, { ...UNCHANGED, fine: "improved" }]);
    const [before, after] = [{}, { addIndexes: ["loans(fine)"] }].map((options) =>
      costOf(catalog, QUERIES.fine, options),
    );
    expect(results.fine).toMatchObject({ decidedBy: "repriced", repriced: { before, after, chance: 0 } });
    expect(causes(results.fine)).toEqual(["index loans_fine"]);
  });

  test("regressed: an index that a query needs is dropped, in the database or by a migration", async () => {
    const dropped = await libraryCatalog("DROP INDEX loans_member");
    for (const { status, verdicts, results } of [
      await checked({}, "--catalog", dropped),
      await migrated("DROP INDEX loans_member"),
    ]) {
      expect([status, verdicts]).toEqual([1, { ...UNCHANGED, member: "regressed", joined: "regressed" }]);
      const recorded = {
        before: costOf(catalog, QUERIES.member),
        after: costOf(dropped, QUERIES.member),
        chance: 1,
      };
      expect(results.member).toMatchObject({ failed: true, decidedBy: "recorded", recorded });
      expect([results.member, results.joined].map(causes)).toEqual([
        ["index loans_member"],
        ["index loans_member"],
      ]);
    }
    const { status, stdout } = await projectWith(files).run("check", "--catalog", dropped);
    expect(status).toBe(1);
    expect(stdout).toContain("the index loans_member on loans (member) was dropped");
    expect(stdout).toMatch(/^\s*- .*loans_member[^]*^\s*\+ .*Seq Scan on loans/m);
  });

  test("an index that no query uses can be dropped", async () => {
    const dropped = await libraryCatalog("DROP INDEX loans_day");
    expect(await checked({}, "--catalog", dropped)).toMatchObject({ status: 0, verdicts: UNCHANGED });
    expect(await migrated("DROP INDEX loans_day")).toMatchObject({ status: 0, verdicts: UNCHANGED });
  });

  test("new fails until an update, and missing does not fail", async () => {
    const project = projectWith({
      ...files,
      "queries/more.sql": "SELECT 1",
      "plans/gone.plan": files["plans/all.plan"],
    });
    const { status, results } = await project.check();
    expect([status, results.more, results.gone]).toMatchObject([
      1,
      { verdict: "new", failed: true },
      { verdict: "missing", failed: false },
    ]);
    expect((await project.check("gone")).status).toBe(0);
    expect(await project.check("--update")).toMatchObject({
      status: 0,
      results: { more: { update: "written" }, gone: { update: "removed" } },
    });
    expect((await project.check()).verdicts).toEqual({ ...UNCHANGED, more: "unchanged" });
  });

  test("invalid: a query that no longer binds fails even an update, and keeps its baseline", async () => {
    const project = projectWith({ ...files, "migration.sql": "ALTER TABLE members RENAME note TO remark" });
    const { status, verdicts, results } = await project.check("--apply", "migration.sql", "--update");
    expect([status, verdicts]).toEqual([1, { ...UNCHANGED, joined: "invalid" }]);
    expect(results.joined.fault).toMatchObject({
      source: "query",
      message: expect.stringContaining("note"),
      line: 1,
      column: 8,
    });
    expect(project.read("plans/joined.plan")).toBe(files["plans/joined.plan"]);
  });

  test("costs in other units are not compared", async () => {
    const { status, results } = await checked({}, "all", "--cost-model", "sqlite");
    expect([status, results.all.verdict, causes(results.all)]).toEqual([1, "new", ["setting cost-model"]]);
  });
});

describe("causes", () => {
  test("an estimate, from what to what", async () => {
    const later = await libraryCatalog("UPDATE loans SET state = 'late' WHERE id % 4 = 0");
    const { status, verdicts, results } = await checked({}, "--catalog", later);
    expect([status, verdicts]).toEqual([1, { ...UNCHANGED, late: "regressed", view: "regressed" }]);
    expect(results.late.causes).toMatchObject([
      { kind: "estimate", subject: "loans", before: 10, after: 5000 },
    ]);
    // The new plan is the better one today, and still far dearer than the old one was.
    expect(results.late.repriced.ratio).toBeLessThan(1);
    expect(results.late.decidedBy).toBe("recorded");
  });

  test("growth makes the same plan much dearer, and is named once", async () => {
    const { status, results } = await checked({}, "--scale", "loans=10");
    expect([status, results.all.verdict, results.fine.verdict]).toEqual([1, "unchanged", "regressed"]);
    expect(results.fine.recorded.ratio).toBeCloseTo(10, 0);
    expect(results.fine.causes).toMatchObject([
      { kind: "estimate", subject: "loans", before: 20_000, after: 200_000 },
    ]);
    expect((await checked({}, "--scale", "loans=1.3")).status).toBe(0);
  });

  test("the setting that matters, and not the one that does not", async () => {
    const settings = { enable_bitmapscan: "off", enable_indexscan: "off", work_mem: "64MB" };
    const { status, results } = await checked({ "planlab.json": JSON.stringify({ catalog, settings }) });
    expect([status, results.member.verdict, results.member.decidedBy]).toEqual([1, "regressed", "repriced"]);
    expect(results.member.repriced).toMatchObject({
      before: costOf(catalog, QUERIES.member),
      after: costOf(catalog, QUERIES.member, { settings }),
      chance: 1,
    });
    expect(causes(results.member)).toEqual(["setting enable_bitmapscan", "setting enable_indexscan"]);
    expect(results.member.causes[0]).toMatchObject({ before: "on", after: "off" });
  });

  test("the query's text, its hints and its sample values", async () => {
    const project = projectWith({
      ...files,
      "queries/sample.sql": "-- params: 1=late\nSELECT * FROM loans WHERE state = $1",
    });
    await project.check("--update", "sample");
    project.write("queries/sample.sql", "-- params: 1=back\nSELECT * FROM loans WHERE state = $1");
    project.write("queries/member.sql", "SELECT * FROM loans WHERE member + 0 = 7");
    project.write("queries/late.sql", `/*+ SeqScan(loans) */ ${QUERIES.late}`);
    const { results, verdicts } = await project.check();
    expect(verdicts).toMatchObject({ member: "regressed", late: "regressed", sample: "regressed" });
    expect([results.member, results.late].map(causes)).toEqual([
      ["query text", "estimate loans"],
      ["query hints"],
    ]);
    expect([results.member.decidedBy, results.late.decidedBy]).toEqual(["recorded", "repriced"]);
    expect(results.sample.causes[0]).toMatchObject({ kind: "query", before: "'late'", after: "'back'" });
  });

  test("a view", async () => {
    const { results } = await migrated(
      "CREATE OR REPLACE VIEW overdue AS SELECT * FROM loans WHERE lower(state) = 'late'",
    );
    expect([results.view.verdict, causes(results.view)[0]]).toEqual(["regressed", "view overdue"]);
  });

  test("a table that has moved to another schema", async () => {
    const { results } = await migrated("CREATE SCHEMA old; ALTER TABLE members SET SCHEMA old", "all");
    expect(results.all.causes).toMatchObject([{ kind: "table", before: "members", after: "old.members" }]);
  });

  test("a key that no plan scanned, but that made a join needless", async () => {
    const { results } = await migrated(
      "ALTER TABLE members DROP CONSTRAINT members_pkey CASCADE",
      "needless",
    );
    expect(results.needless.verdict).toBe("regressed");
    expect(causes(results.needless)).toEqual(["index members_pkey", "constraint loans"]);
  });

  test("planlab's own version, or failing that another build of it", async () => {
    const cheaper = (baseline) => ({ ...baseline, cost: { ...baseline.cost, mean: baseline.cost.mean / 3 } });
    const { results } = await checked({
      ...rewritten("all", (baseline) => ({ ...cheaper(baseline), versions: { planlab: "0.0.9" } })),
      ...rewritten("fine", (baseline) => ({
        ...baseline,
        cost: { ...baseline.cost, mean: 10, deciles: [] },
      })),
      ...rewritten("member", (baseline) => ({ ...baseline, versions: { planlab: "0.0.9" } })),
    });
    expect(results.all).toMatchObject({
      verdict: "regressed",
      causes: [{ kind: "version", subject: "planlab", before: "0.0.9" }],
    });
    expect(results.fine.causes).toMatchObject([
      { kind: "version", message: expect.stringContaining("another build") },
    ]);
    expect(results.member).toMatchObject({ verdict: "unchanged", causes: [] });
  });
});

test("a threshold comes from the query, else the flag, else the config", async () => {
  const changes = {
    "planlab.json": JSON.stringify({ catalog, thresholds: { growth: 4 } }),
    "queries/needless.sql": `-- threshold: growth=3.5\n${QUERIES.needless}`,
  };
  const verdictsWith = async (...flags) =>
    (await checked(changes, "fine", "needless", "--scale", "loans=3", ...flags)).verdicts;
  expect(await verdictsWith()).toEqual({ fine: "unchanged", needless: "unchanged" });
  expect(await verdictsWith("--threshold", "growth=2")).toEqual({ fine: "regressed", needless: "unchanged" });
});

test("a broken expectation fails whatever the baseline says, at its own line", async () => {
  const sql = `-- expect: uses index loans_member\n-- expect: no seq scan on loans\n-- expect: cost < 100\n${QUERIES.member}`;
  const project = projectWith({
    ...files,
    "queries/member.sql": sql,
    "migration.sql": "DROP INDEX loans_member",
  });
  expect((await project.check()).status).toBe(0);
  expect((await project.check("--apply", "migration.sql", "--update")).status).toBe(1);
  const { status, results } = await project.check("--apply", "migration.sql");
  expect([status, results.member.verdict]).toEqual([1, "unchanged"]);
  expect(results.member.broken.map(({ line, message }) => [line, message])).toEqual([
    [1, "no table of the query has the index loans_member"],
    [2, "the plan has Seq Scan on loans"],
    [
      3,
      `the expected cost is ${costOf(catalog, QUERIES.member, { hideIndexes: ["loans_member"] }).toFixed(2)}`,
    ],
  ]);
});

test("statistics that are sampled again raise no alarm", async () => {
  const sampled = (seed) => libraryCatalog("", { synopses: ["sec+"], sampleRows: 3000, seed });
  const project = projectWith(files);
  await project.check("--update", "--catalog", await sampled(1));
  const { status, results } = await project.check("--catalog", await sampled(2));
  expect(status).toBe(0);
  expect(Object.values(results).some(({ recorded }) => recorded.ratio !== 1)).toBe(true);
});
