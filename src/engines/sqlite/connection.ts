import Sqlite from "better-sqlite3";
import { statSync } from "node:fs";
import { attempt } from "../files.ts";

export type Connection = Sqlite.Database;

/** A user's database is never written to. */
export function openReadOnly(path: string): Connection {
  return attempt(`open ${path}`, () => {
    statSync(path);
    const connection = new Sqlite(path, { readonly: true, fileMustExist: true });
    // SQLite reads nothing on opening, so a file of another kind would fail later and less clearly.
    connection.pragma("schema_version");
    return connection;
  });
}
