import Sqlite from "better-sqlite3";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { analyze, writeCatalog } from "../../src/index.ts";
import { planlab } from "./cli.ts";
import { databaseWith, folderWith, series } from "./files.ts";

export const LIBRARY = `
  CREATE TABLE members (id integer PRIMARY KEY, town integer NOT NULL, note text);
  CREATE TABLE loans (id integer PRIMARY KEY, member integer NOT NULL REFERENCES members, state text, fine integer, day integer);
  CREATE INDEX loans_member ON loans (member);
  CREATE INDEX loans_state ON loans (state);
  CREATE INDEX loans_day ON loans (day);
  CREATE VIEW overdue AS SELECT * FROM loans WHERE state = 'late';
  ${series(2000)} INSERT INTO members SELECT i, i % 40, 'member ' || i FROM n;
  ${series(20_000)} INSERT INTO loans
    SELECT i, 1 + i * 7 % 2000, CASE WHEN i % 2000 = 0 THEN 'late' ELSE 'back' END, i * 13 % 5000, i / 20 FROM n;`;

/** The catalog file of the library, after this SQL was really run on it. */
export async function libraryCatalog(sql = "", options = {}) {
  const database = databaseWith(LIBRARY);
  new Sqlite(database).exec(sql).close();
  const file = join(dirname(database), "catalog.json");
  writeCatalog(file, await analyze(database, options));
  return file;
}

/** A folder in which `planlab check` is run. */
export function projectWith(files) {
  const cwd = folderWith();
  const project = {
    cwd,
    read: (path) => readFileSync(join(cwd, path), "utf8"),
    write(path, text) {
      mkdirSync(dirname(join(cwd, path)), { recursive: true });
      writeFileSync(join(cwd, path), text);
    },
    /** Every file beneath a folder, by its path from there. */
    files: (folder) =>
      Object.fromEntries(
        readdirSync(join(cwd, folder), { recursive: true })
          .filter((path) => statSync(join(cwd, folder, path)).isFile())
          .map((path) => [path, project.read(join(folder, path))]),
      ),
    run: (...args) => planlab(args, { cwd }),
    /** The exit status, and each query's result by its name. */
    async check(...args) {
      const { status, stdout, stderr } = await project.run("check", "--format", "json", ...args);
      if (stdout === "") throw new Error(stderr);
      const report = JSON.parse(stdout);
      const results = Object.fromEntries(report.queries.map((query) => [query.name, query]));
      const verdicts = Object.fromEntries(report.queries.map(({ name, verdict }) => [name, verdict]));
      return { status, stderr, report, results, verdicts };
    },
  };
  for (const [path, text] of Object.entries(files)) project.write(path, text);
  return project;
}
