// `toMatchPlan` from the built package, in a project of its own that a real vitest runs.
import { spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, test } from "vitest";
import { libraryCatalog, projectWith } from "../support/project.ts";

const SUITE = `
import "planlab/vitest";
import { describe, expect, test } from "vitest";

describe("loans", () => {
  test("of a member", () => {
    expect("SELECT * FROM loans WHERE member = 7").toMatchPlan();
    expect({ sql: "SELECT * FROM loans WHERE state = ?", bindings: ["late"] }).toMatchPlan();
  });
});
let tries = 0;
test("retried", { retry: 1 }, () => {
  expect("SELECT * FROM members").toMatchPlan({ name: "members" });
  expect(++tries).toBe(2);
});
test("expects", () => expect("-- expect: no seq scan\\nSELECT * FROM loans WHERE member = $1").toMatchPlan({ parameters: [3] }));
test("misuse", () => {
  expect(() => expect("SELECT nothing FROM loans").toMatchPlan()).toThrow('column "nothing" does not exist');
  expect(() => expect("SELECT 1; SELECT 2").toMatchPlan()).toThrow("one statement");
  expect(() => expect(Promise.resolve("SELECT 1")).toMatchPlan()).toThrow("a promise");
  expect(() => expect("SELECT $1").toMatchPlan({ params: [1] })).toThrow('no option "params"');
  const listed = { text: "-- expect: cost < 0\\nSELECT * FROM loans WHERE state = ANY($1)", values: [["late", 'a "b"', null]] };
  expect(() => expect(listed).toMatchPlan({ name: "z" })).toThrow("the expected cost is");
  expect(() => expect("SELECT 1").not.toMatchPlan()).toThrow(".not");
});`;

test("it records, compares and updates as vitest's own snapshots do", async () => {
  const project = projectWith({ "loans.test.js": SUITE, "package.json": '{ "type": "module" }' });
  mkdirSync(join(project.cwd, "node_modules"));
  symlinkSync(resolve("."), join(project.cwd, "node_modules/planlab"), "junction");
  symlinkSync(resolve("node_modules/vitest"), join(project.cwd, "node_modules/vitest"), "junction");
  /** The message of each test that fails. */
  function failures(catalog, { flags = [], ...env } = {}) {
    project.write("planlab.json", JSON.stringify({ catalog }));
    const args = ["node_modules/vitest/vitest.mjs", "run", "--reporter=json", ...flags];
    const { stdout } = spawnSync(process.execPath, args, {
      cwd: project.cwd,
      env: { PATH: process.env.PATH, ...env },
      encoding: "utf8",
    });
    const [{ assertionResults: results }] = JSON.parse(stdout).testResults;
    expect(results).toHaveLength(4);
    return Object.fromEntries(
      results
        .filter(({ status }) => status !== "passed")
        .map(({ title, failureMessages }) => [title, failureMessages[0]]),
    );
  }
  const [catalog, dropped] = [await libraryCatalog(), await libraryCatalog("DROP INDEX loans_member")];
  const baselines = () => project.files("__plans__/loans.test.js");

  expect(Object.keys(failures(catalog, { CI: "true" }))).toEqual(["of a member", "retried", "expects"]);
  expect(failures(catalog)).toEqual({});
  const recorded = baselines();
  expect(Object.keys(recorded).map((name) => name.replace(/-[\da-f]{8}/, ""))).toEqual([
    "expects.plan",
    "loans-of-a-member.plan",
    "loans-of-a-member@2.plan",
    "members.plan",
    "z.plan",
  ]);
  expect(Object.values(recorded)[2]).toContain("parameter 1: late");

  expect(failures(dropped)).toEqual({
    "of a member": expect.stringMatching(
      /regressed[^]*loans_member on loans \(member\) was dropped[^]*vitest with -u/,
    ),
    expects: expect.stringContaining("Seq Scan on loans"),
  });
  expect(baselines()).toEqual(recorded);
  expect(Object.keys(failures(dropped, { flags: ["-u"] }))).toEqual(["expects"]);
  expect(Object.values(baselines())[1]).toContain("Seq Scan on loans");
});
