// Which migrations are applied: by a folder's names, and by a real repository's history.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { migrationsAt } from "../../src/regression/what-if/migration-files.ts";
import { planlab } from "../support/cli.ts";
import { folderWith } from "../support/files.ts";
import { libraryCatalog, projectWith } from "../support/project.ts";

test("a folder's are in the order of their numbers, without those that undo", () => {
  const names = ["1_a.up", "2_b/up", "3.do.c", "10_c", "V1__d", "V1.1__e", "R__view"].map(
    (name) => `${name}.sql`,
  );
  const others = [
    "1_a.down.sql",
    "2_b/down.sql",
    "3.undo.c.sql",
    "U1__d.sql",
    "4_code.rb",
    "meta/0_snapshot.json",
  ];
  const { cwd } = projectWith(Object.fromEntries([...others, ...names].map((name) => [name, ""])));
  expect(migrationsAt(cwd)).toEqual({
    files: names.map((name) => join(cwd, name)),
    notes: [expect.stringMatching(/only SQL is read: \S*4_code\.rb\.$/)],
  });
});

test("those that came after the catalog's last commit are applied", async () => {
  const project = projectWith({
    "planlab.json": JSON.stringify({ catalog: "catalog.json", migrations: "db" }),
    "catalog.json": readFileSync(await libraryCatalog(), "utf8"),
    "queries/member.sql": "SELECT * FROM loans WHERE member = 7",
    "db/1 é.sql": "CREATE INDEX loans_member ON loans (member)",
    "db/R__view.sql": "CREATE OR REPLACE VIEW overdue AS SELECT * FROM loans",
  });
  const git = (...args) =>
    execFileSync(
      "git",
      ["-c", "user.name=test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false", ...args],
      {
        cwd: project.cwd,
        stdio: "pipe",
      },
    );
  const commit = () => [git("add", "--all"), git("commit", "--message", "Change")];
  const applied = async (...flags) => {
    const { status, report } = await project.check(...flags);
    return [status, ...report.whatIf];
  };

  expect(await project.run("check")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("cannot ask git"),
  });
  git("init");
  expect((await project.check("--update")).report.notes).toEqual([expect.stringContaining("not committed")]);
  commit();
  expect(await applied()).toEqual([0]);

  project.write("db/2.sql", "DROP INDEX loans_member");
  expect(await applied()).toEqual([1, "--apply db/2.sql"]);
  expect(await applied("--apply", "./db/2.sql")).toEqual([1, "--apply db/2.sql"]);
  project.write("db/R__view.sql", "CREATE OR REPLACE VIEW overdue AS SELECT * FROM loans WHERE fine > 0");
  commit();
  expect(await applied()).toEqual([1, "--apply db/2.sql", "--apply db/R__view.sql"]);
  expect((await planlab(["check"], { cwd: join(project.cwd, "queries") })).stdout).toContain(
    "--apply ../db/2.sql",
  );
  expect(await applied("--catalog", await libraryCatalog())).toEqual([0]);

  const shallow = folderWith();
  git("clone", "--depth", "1", pathToFileURL(project.cwd).href, shallow);
  expect(await planlab(["check"], { cwd: shallow })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("fetch-depth: 0"),
  });

  project.write("catalog.json", readFileSync(await libraryCatalog("DROP INDEX loans_member"), "utf8"));
  commit();
  expect(await applied()).toEqual([1]);
});
