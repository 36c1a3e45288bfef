// Which migrations are applied: by a folder's names, and by what the catalog has.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { migrationsAt } from "../../src/regression/what-if/migration-files.ts";
import { planlab } from "../support/cli.ts";
import { databaseWith } from "../support/files.ts";
import { LIBRARY, libraryCatalog, projectWith } from "../support/project.ts";

test("a folder's are in the order of their numbers, without those that undo", () => {
  const names = [
    "1_a.up",
    "2_b/up",
    "3.do.c",
    "5-scale-down",
    "6_up",
    "10_c",
    "V1__d",
    "V1.1__e",
    "R__view",
  ].map((name) => `${name}.sql`);
  const others = [
    "1_a.down.sql",
    "2_b/down.sql",
    "3.undo.c.sql",
    "U1__d.sql",
    "6_down.sql",
    "ae10_code.py",
    "__init__.py",
    "meta/0_snapshot.json",
  ];
  const { cwd } = projectWith(Object.fromEntries([...others, ...names].map((name) => [name, ""])));
  expect(migrationsAt(cwd)).toEqual({
    files: names.map((name) => join(cwd, name)),
    notes: [expect.stringMatching(/only SQL is read: \S*ae10_code\.py\.$/)],
  });
});

test("those that came after the catalog was built are applied", async () => {
  const view = "CREATE OR REPLACE VIEW overdue AS SELECT * FROM loans";
  const project = projectWith({
    "queries/member.sql": "SELECT * FROM loans WHERE member = 7",
    "db/1 é.sql": "CREATE INDEX loans_member\nON loans (member)",
    "db/R__view.sql": view,
  });
  const applied = async (...flags) => {
    const { status, report } = await project.check(...flags);
    return [status, ...report.whatIf, ...report.notes];
  };
  const { stderr } = await project.run("init", "--db", databaseWith(LIBRARY), "--migrations", "db");
  expect(stderr).toContain("taken to have run every migration in db");
  expect(await applied("--update")).toEqual([0]);

  rmSync(join(project.cwd, "db/1 é.sql"));
  project.write("db/01.sql", "CREATE INDEX loans_member\r\nON loans (member)\r\n");
  expect(await applied()).toEqual([0]);

  project.write("db/2.sql", "DROP INDEX loans_member");
  expect(await applied()).toEqual([1, "--apply db/2.sql"]);
  expect((await applied("--apply", "./db/2.sql"))[0]).toBe(1);
  project.write("db/R__view.sql", `${view} WHERE fine > 0`);
  expect(await applied()).toEqual([1, "--apply db/2.sql", "--apply db/R__view.sql"]);
  expect((await planlab(["check"], { cwd: join(project.cwd, "queries") })).stdout).toContain(
    "--apply ../db/2.sql",
  );

  const other = await libraryCatalog();
  expect(await applied("--catalog", other)).toEqual([0]);
  expect(await project.run("check", "--catalog", other, "--migrations", "db")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("does not say which migrations"),
  });

  const later = databaseWith(`${LIBRARY} DROP INDEX loans_member`);
  await project.run("analyze", "--db", later, "--catalog", "./catalog/catalog.json");
  expect(await applied()).toEqual([1]);
  project.write("db/2.sql", "DROP INDEX loans_member; DROP INDEX loans_day");
  expect(await applied()).toEqual([1, expect.stringMatching(/^Edited .*db\/2\.sql/)]);
});
