// `init`, the files of a project, and bad input, through the built command.
import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { planlab } from "../support/cli.ts";
import { databaseWith } from "../support/files.ts";
import { LIBRARY, libraryCatalog, projectWith } from "../support/project.ts";

const [A, B, C] = ["SELECT * FROM loans WHERE id = 1", "SELECT * FROM loans", "SELECT * FROM members"];

let config;
beforeAll(async () => {
  config = { "planlab.json": JSON.stringify({ catalog: await libraryCatalog() }) };
});

async function recorded(files) {
  const project = projectWith({ ...config, ...files });
  expect((await project.check("--update")).status).toBe(0);
  return project;
}

describe("init", () => {
  test("writes a project whose next step works, and then overwrites nothing", async () => {
    const [project, database] = [projectWith({}), databaseWith(LIBRARY)];
    const { status, stdout } = await project.run("init", "--db", database, "--exclude-columns", "note");
    expect(status).toBe(0);
    expect(stdout).toContain("holds real values");
    expect(project.read("catalog/catalog.json")).not.toContain("member 1");
    const next = stdout.trim().split("\n").at(-1).trim().split(" ").slice(1);
    expect((await project.run(...next)).status).toBe(0);
    expect((await project.check()).verdicts).toEqual({
      "examples/loans-by-day": "unchanged",
      "examples/members-by-id": "unchanged",
    });

    project.write("queries/examples.sql", A);
    project.write("planlab.json", '{ "catalog": "catalog/catalog.json" }');
    const before = project.files(".");
    expect((await project.run("init", "--db", "demo")).stdout.match(/^kept/gm)).toHaveLength(4);
    const again = await project.run("init", "--db", database, "--exclude-columns", "fine");
    expect([again.status, again.stderr]).toEqual([2, expect.stringContaining("overwrites nothing")]);
    expect(project.files(".")).toEqual(before);
  });

  test("keeps the queries that are there, in another folder, and writes nothing if the source is bad", async () => {
    const project = projectWith({ "db/queries/own.sql": "SELECT * FROM orders" });
    expect((await project.run("init", "--dir", "db", "--db", "nowhere.db")).status).toBe(2);
    expect(Object.keys(project.files("."))).toEqual(["db/queries/own.sql"]);
    expect((await project.run("init", "--dir", "db")).status).toBe(0);
    expect((await project.check("--config", "db/planlab.json", "-u")).results).toMatchObject({
      own: { file: "db/queries/own.sql", baseline: "db/plans/own.plan" },
    });
  });
});

describe("baselines", () => {
  test("are the same bytes from another folder, locale, zone and line end, and are not written twice", async () => {
    const sql =
      "-- name: größe\nSELECT *\nFROM loans WHERE state = 'a\nb';\n-- name: any\nSELECT * FROM loans WHERE member = $1";
    const first = await recorded({ "queries/q.sql": sql });
    const second = projectWith({ ...config, "queries/q.sql": `\uFEFF${sql.replaceAll("\n", "\r\n")}` });
    await planlab(["check", "-u"], {
      cwd: second.cwd,
      env: { ...process.env, LC_ALL: "tr_TR.UTF-8", TZ: "Asia/Kathmandu" },
    });
    expect(Object.keys(first.files("plans"))).toEqual(["q/any.plan", "q/größe.plan"]);
    expect(second.files("plans")).toEqual(first.files("plans"));

    const inode = () => statSync(join(first.cwd, "plans/q/any.plan")).ino;
    const before = inode();
    expect((await first.check("-u")).results["q/any"].update).toBeUndefined();
    expect(inode()).toBe(before);
  });

  test("a damaged one is a clear error, is left as it was, and does not stop the others", async () => {
    const project = await recorded({ "queries/good.sql": A });
    const sound = project.read("plans/good.plan");
    const damage = {
      empty: ["", "it is empty"],
      short: [sound.slice(0, 150), "cut short"],
      edited: [sound.replace(/cost: \d/, "cost: 99"), "checksum"],
      conflict: [`<<<<<<< ours\n${sound}=======\n${sound}>>>>>>> theirs\n`, "merge conflict"],
      newer: [sound.replace("format 1", "format 2"), "format version 2"],
      binary: [Buffer.from([0xc3, 0x28, 0xff]), "not UTF-8"],
    };
    for (const [name, [content]] of Object.entries(damage)) {
      if (name !== "empty") project.write(`queries/${name}.sql`, B);
      project.write(`plans/${name}.plan`, content);
    }
    project.write("queries/fresh.sql", C);
    for (const flags of [[], ["--update"]]) {
      const { status, stderr, results } = await project.check(...flags);
      expect([status, results.good.verdict]).toEqual([2, "unchanged"]);
      for (const [name, [content, reason]] of Object.entries(damage)) {
        expect(results[name]).toMatchObject({ verdict: "invalid", fault: { source: "baseline" } });
        expect(stderr).toMatch(new RegExp(`ERROR: +plans/${name}.plan .*${reason}`));
        expect(readFileSync(join(project.cwd, `plans/${name}.plan`))).toEqual(Buffer.from(content));
      }
    }
    expect(existsSync(join(project.cwd, "plans/fresh.plan"))).toBe(true);
  });

  test("follow queries with no name when others are put before them, edited, named or taken away", async () => {
    const project = await recorded({ "queries/q.sql": [A, B, C].join(";\n") });
    const edited = `${B} WHERE fine > 0`;
    project.write("queries/q.sql", ["SELECT 1", A, edited, `-- name: members\n${C}`].join(";\n"));
    const { verdicts, results } = await project.check();
    expect(verdicts).toEqual({
      "q/1": "new",
      "q/2": "unchanged",
      "q/3": "changed",
      "q/members": "unchanged",
    });
    expect([results["q/2"].baseline, results["q/3"].baseline]).toEqual(["plans/q/1.plan", "plans/q/2.plan"]);

    // The others' baselines move aside, and are not renewed.
    await project.check("--update", "q/1");
    expect((await project.check()).verdicts).toEqual({ ...verdicts, "q/1": "unchanged" });
    project.write("queries/q.sql", A);
    expect((await project.check("-u")).verdicts).toEqual({
      q: "unchanged",
      "q/1": "missing",
      "q/3": "missing",
      "q/members": "missing",
    });
    expect(Object.keys(project.files("plans"))).toEqual(["q.plan"]);
  });

  test("an update removes none that it cannot be sure of", async () => {
    const named = `-- name: a\n${A};\n-- name: b\n${B};\n`;
    const project = await recorded({ "queries/q.sql": named, "queries/deep/r.sql": C, "other/s.sql": C });
    project.write("plans/README.md", "Ours.");
    project.write("queries/q.sql", named.replace("= 1", "= '1"));
    project.write("queries/deep/r.sql", `-- planlab: skip\nDELETE FROM members`);
    const before = project.files("plans");
    const { status, verdicts, report } = await project.check("-u");
    expect([status, verdicts, report.notes]).toEqual([
      1,
      { "q/a": "invalid", "q/b": "missing" },
      ["Skipped: deep/r."],
    ]);
    expect((await project.check("-u", "--queries", "other")).verdicts).toEqual({ s: "new" });
    rmSync(join(project.cwd, "plans/s.plan"));
    expect(project.files("plans")).toEqual(before);
  });
});

test("queries are chosen by name, file or folder, and each sample has its own baseline", async () => {
  const samples =
    "-- params: state=late\n-- params: state=back\nSELECT * FROM loans WHERE state = :state AND day < :day";
  const project = await recorded({ "queries/a/b.sql": samples, "queries/a/c.sql": A, "queries/ab.sql": B });
  const names = async (...asked) => Object.keys((await project.check(...asked)).results);
  expect(await names("a")).toEqual(["a/b", "a/b@2", "a/c"]);
  expect(await names("queries/a/b.sql", "ab")).toEqual(["a/b", "a/b@2", "ab"]);
  expect(project.read("plans/a/b.plan")).toContain("loans_state");
  expect(project.read("plans/a/b@2.plan")).not.toContain("using loans_state");
  await project.check("-u", "--param", "day=5");
  expect(project.read("plans/a/b@2.plan")).toContain("parameter day: 5\nparameter state: back\n");
  expect(project.read("plans/ab.plan")).not.toContain("parameter");
});

test("reports go to files by their ending or a named format, and a folder's migrations run in order", async () => {
  const project = await recorded({
    "queries/q.sql": "SELECT * FROM loans WHERE member = 7",
    "migrations/2_up.sql": "ALTER INDEX loans_member RENAME TO doomed; GRANT SELECT ON loans TO PUBLIC;",
    "migrations/10/up.sql": "DROP INDEX doomed",
    "migrations/10/down.sql": "CREATE INDEX doomed ON loans (member)",
  });
  const outputs = ["out/r.json", "out/r.xml", "out/r.md", "markdown=summary"].flatMap((path) => ["-o", path]);
  const { status, stdout } = await project.run(
    "check",
    "--apply",
    "migrations",
    "--format",
    "github",
    ...outputs,
  );
  expect([status, stdout]).toEqual([
    1,
    expect.stringMatching(/^::error file=queries\/q.sql,line=1,.*loans_member/m),
  ]);
  expect(JSON.parse(project.read("out/r.json"))).toMatchObject({
    failed: true,
    notes: [expect.stringContaining("GRANT")],
  });
  expect(project.read("out/r.xml")).toContain("<failure");
  expect(project.read("summary")).toBe(project.read("out/r.md"));
});

test.concurrent.for([
  [{}, ["nothing"], 'there is no query "nothing"'],
  [{}, ["--queries", "nowhere"], "cannot read nowhere"],
  [{ "empty/a.sql": "-- soon" }, ["--queries", "empty"], "there is no query in empty"],
  [{}, ["--plans", "planlab.json"], "is not a folder"],
  [{}, ["--threshold", "ratio=0.5"], "a number from 1"],
  [{}, ["--scale", "loans=ten"], "cannot read --scale"],
  [{}, ["--param", "x=1"], 'no query has the parameter "x"'],
  [{}, ["--engine", "sqlite"], "needs an SQLite database"],
  [{}, ["--engine", "sqlite", "--db", "demo", "--scale", "orders=2"], "changes only planlab's catalog"],
  [{}, ["--analyze"], "--analyze needs the database"],
  [{}, ["-o", "planlab.json"], "is an input of this run"],
  [{ "planlab.json": '{ "treshold": {} }' }, [], 'Did you mean "thresholds"'],
  [{ "planlab.json": '{ "version": 2, "more": 1 }' }, [], "format version 2"],
  [{ "planlab.json": '{ "estimator": "true" }' }, [], "no use for the estimator `true`"],
  [{ "planlab.json": '{ "plans": "plans", }' }, [], "planlab.json is not valid JSON"],
  [{ "queries/q/A.sql": A, "queries/q.sql": `-- name: a\n${A}` }, [], "are both named"],
  [
    { "queries/q.sql": `\n-- expect: no seq scan on loan\n${A}` },
    [],
    'queries/q.sql:2: ERROR:  the query reads no table "loan"',
  ],
])("bad input is refused, and no baseline is written: %j %j", async ([files, flags, message]) => {
  const project = projectWith({ ...config, "queries/q.sql": A, ...files });
  const { status, stderr } = await project.run("check", "--update", ...flags);
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(existsSync(join(project.cwd, "plans"))).toBe(false);
});
