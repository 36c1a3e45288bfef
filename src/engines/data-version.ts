import { closeSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import { attempt } from "./files.ts";
import type { Session } from "./session.ts";
import { sqliteFileOf } from "./source.ts";

/** Text that changes whenever the data may have. Nothing if a change could go unseen. */
export type DataVersion = () => Promise<string | undefined>;

/** Two equal snapshots of one running server see the same rows, but for those of foreign tables. */
const SERVER_VERSION = `
  SELECT concat_ws(' ', pg_postmaster_start_time(), txid_current_snapshot(), current_user,
    current_setting('search_path'))
  WHERE NOT EXISTS (SELECT FROM pg_foreign_table)`;

/** SQLite's header counts the transactions, which a coarse file clock could miss. */
const HEADER_BYTES = 100;

export async function dataVersionOf(source: string, session: Session): Promise<DataVersion> {
  if (session.dialect === "postgres")
    return async () => (await session.run(SERVER_VERSION)).rows.at(0)?.[0] as string | undefined;
  const file = await sqliteFileOf(source, {});
  return async () => attempt(`read ${file}`, () => fileVersion(realpathSync(file)));
}

function fileVersion(file: string): string {
  // Unlike the time of modification, the time of change cannot be set back, as `cp -p` would.
  const { ino, size, mtimeNs, ctimeNs } = statSync(file, { bigint: true });
  const log = statSync(`${file}-wal`, { bigint: true, throwIfNoEntry: false });
  const header = Buffer.alloc(HEADER_BYTES);
  const descriptor = openSync(file, "r");
  try {
    readSync(descriptor, header);
  } finally {
    closeSync(descriptor);
  }
  return [
    ino,
    size,
    mtimeNs,
    ctimeNs,
    header.toString("hex"),
    log?.size ? [log.size, log.mtimeNs] : "",
  ].join();
}
