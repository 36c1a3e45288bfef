import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { planlab } from "../support/cli.ts";
import { databaseWith, folderWith } from "../support/files.ts";
import { clinic, script } from "./clinic.ts";

test("a catalog keeps its exclusions through every writer, until they are lifted", async () => {
  const file = join(folderWith(), "catalog.json");
  const shared = ["--db", databaseWith(script(1)), "--catalog", file];
  const analyze = (...flags) => planlab(["analyze", ...shared, "--synopses", "postgres", ...flags]);
  const stored = () => readFileSync(file, "utf8");

  const first = await analyze("--exclude-columns", "patients.email,ssn", "--exclude-columns", "code");
  expect(first.stderr).toContain("visits.patient is excluded too");
  expect(first.stdout).toContain(
    "no value kept: patients.email, patients.ssn, visits.patient, visits.code\n",
  );
  const text = stored();

  expect((await analyze()).stderr).toContain(
    "excludes patients.email, ssn, code, and so will the new catalog",
  );
  expect(await analyze("--exclude-columns", "salery")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Did you mean "salary"?'),
  });
  expect(stored()).toBe(text);

  const sql = `SELECT * FROM patients WHERE email = '${clinic(1).patients[1].email}'`;
  expect((await planlab(["explain", ...shared, "--analyze", "--learn", sql])).status).toBe(0);
  expect(stored()).toContain('"method":"stholes"');
  expect(stored()).not.toMatch(/"zq\d|77000\d{4}|observations/);

  expect((await analyze("--include-columns", "ssn")).status).toBe(0);
  expect(stored()).toMatch(/77000\d{4}/);
  expect(stored()).not.toMatch(/"zq\d/);
});
