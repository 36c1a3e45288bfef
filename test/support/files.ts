import Sqlite from "better-sqlite3";
import { mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** A new folder with these files in it. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(process.env.PLANLAB_TEST_SCRATCH, "case-"));
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** A new SQLite file, made by this SQL and not by planlab. */
export function databaseWith(sql) {
  const file = join(folderWith(), "data.db");
  new Sqlite(file).exec(sql).close();
  return file;
}

export function rowsOf(file, sql) {
  const connection = new Sqlite(file, { readonly: true });
  try {
    return connection.prepare(sql).raw().all();
  } finally {
    connection.close();
  }
}

/** SQL for a table `n` of the numbers 1 to `count`, to put before a SELECT. */
export const series = (count) =>
  `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${count})`;
