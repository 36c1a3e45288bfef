import { createHash } from "node:crypto";
import { existsSync, rmSync, statSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { PlanlabError } from "../errors.ts";
import { isServer } from "./addresses.ts";
import { checkTimeout } from "./build-options.ts";
import { CSV_NAME, findInputs } from "./csv/inputs.ts";
import { cacheFile, filesIn, isFolder } from "./files.ts";
import { describeAddress, parseAddress } from "./postgres/address.ts";
import type { Reporter } from "./reporter.ts";
import type { Session } from "./session.ts";
import { SqliteSession } from "./sqlite/session.ts";

/** The source that names the built-in shop, unless a file has that name. */
export const DEMO = "demo";

/** Raise it when the demo's data, or the way that any cached file is built, changes. */
const CACHE_VERSION = 5;

export const isDemo = (source: string): boolean => source === DEMO && !existsSync(source);

export const isCsv = (source: string): boolean =>
  !isDemo(source) && (isFolder(source) || CSV_NAME.test(source));

/** The DDL of a source that has no data: a `.sql` file, or a folder with a `schema.sql` and no CSV file. */
export function schemaFileOf(source: string): string | undefined {
  if (isServer(source) || isDemo(source)) return undefined;
  const { schemas, csvFiles } = findInputs([source]);
  return csvFiles.length === 0 ? schemas[0] : undefined;
}

export const digest = (parts: unknown): string =>
  createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 12);

/** A name in the cache for something built from a source. It changes when the source's files do. */
export function cachedFor(source: string, suffix: string): string {
  if (isDemo(source)) return cacheFile(`demo-${CACHE_VERSION}${suffix}`);
  if (isServer(source))
    return cacheFile(`server-${digest([CACHE_VERSION, describeAddress(parseAddress(source))])}${suffix}`);
  const files = isCsv(source) ? Object.values(findInputs([source])).flat() : [source, `${source}-wal`];
  const stamps = files.flatMap((file) => {
    const stats = statSync(file, { throwIfNoEntry: false });
    return stats?.size ? [basename(file), stats.size, stats.mtimeMs] : [];
  });
  const prefix = `${digest(resolve(source))}-`;
  const current = prefix + digest([CACHE_VERSION, stamps]);
  const folder = dirname(cacheFile(current));
  for (const file of existsSync(folder) ? filesIn(folder, new RegExp(`^${prefix}`)) : []) {
    if (!basename(file).startsWith(current)) rmSync(file, { force: true });
  }
  return cacheFile(current + suffix);
}

/** The SQLite file for a source. CSV files and the demo are built into the cache on first use. */
export async function sqliteFileOf(source: string, reporter: Reporter): Promise<string> {
  if (!isDemo(source) && !isCsv(source)) return source;
  const file = cachedFor(source, ".db");
  if (existsSync(file)) return file;
  if (isDemo(source)) {
    reporter.onProgress?.("building the demo database");
    await (await import("./demo/build.ts")).buildDemo(file);
  } else {
    // Another process may finish the same load first.
    await (await import("./csv/load.ts")).load([source], file, { ...reporter, replace: true });
  }
  return file;
}

export interface SessionOptions extends Reporter {
  /** For each statement that is run, in milliseconds. Default 30,000; 0 is no limit. */
  readonly timeout?: number;
}

export async function openSession(source: string, options: SessionOptions): Promise<Session> {
  const timeout = checkTimeout(options.timeout);
  if (isServer(source))
    return (await import("./postgres/session.ts")).PostgresSession.open(parseAddress(source), timeout);
  if (schemaFileOf(source) === source)
    throw new PlanlabError(
      `${source} is a schema, with no rows to count`,
      "Give --db a database, or a folder of CSV files.",
    );
  const session = new SqliteSession(await sqliteFileOf(source, options), timeout);
  await session.start();
  return session;
}
