// A server's own statistics, with synopses fitted to samples of its tables.
import { isDeepStrictEqual } from "node:util";
import { freeze } from "immer";
import { type Catalog, qualifiedName, type StoredSynopsis, type Table } from "../../catalog/catalog.ts";
import { PlanlabError } from "../../errors.ts";
import type { BuildOptions } from "../build-options.ts";
import type { Reporter } from "../reporter.ts";
import { StatementError, TimeoutError } from "../session.ts";
import { fitSynopses, progressOn } from "../synopses.ts";
import { describeAddress, parseAddress } from "./address.ts";
import { readServer, type ServerReading, type ServerTable } from "./catalog.ts";
import { isSampled, sampleServerTable } from "./sample.ts";
import { PostgresSession } from "./session.ts";

async function reading<T>(
  source: string,
  options: Reporter & { readonly timeout: number },
  use: (found: ServerReading, session: PostgresSession) => Promise<T>,
): Promise<T> {
  const address = parseAddress(source);
  const session = await PostgresSession.open(address, options.timeout);
  try {
    const found = await session.transaction((query) => readServer(query, options));
    if (found.tables.length > 0) return await use(found, session);
    throw new PlanlabError(
      `${describeAddress(address)} has no tables`,
      "Name the database at the end of the address.",
    );
  } finally {
    session.close();
  }
}

/** What only the server's ANALYZE, or a change of columns, changes. A synopsis's coordinates come from it. */
const statisticsOf = ({ columns }: Table): string =>
  JSON.stringify(
    columns.map((c) => [c.name, c.type, c.nullShare, c.commonValues, c.commonShares, c.histogram]),
  );

const byName = (tables: readonly Table[]) => new Map(tables.map((table) => [qualifiedName(table), table]));

/** A table keeps the synopses that it has in `earlier` until the server's statistics for it change. */
export function analyzeServer(source: string, options: BuildOptions, earlier?: Catalog): Promise<Catalog> {
  const known = byName(earlier?.tables ?? []);
  return reading(source, options, async (found, session) => {
    const tables: Table[] = [];
    for (const [i, stored] of found.tables.entries()) {
      const { table } = stored;
      const before = known.get(qualifiedName(table));
      const kept = before && statisticsOf(before) === statisticsOf(table) ? before.synopses : [];
      const methods = options.methods.filter(
        (method) => !kept.some((synopsis) => synopsis.method === method),
      );
      const progress = progressOn(options, table, i, found.tables.length);
      tables.push({
        ...table,
        synopses: [...kept, ...(await sampleAndFit(session, stored, { ...options, methods }, progress))],
      });
    }
    return freeze({ ...found.catalog, seed: options.seed, methods: options.methods, tables }, true);
  });
}

/** For each of the catalog's tables, in order. */
export function synopsesFor(
  source: string,
  { tables }: Catalog,
  options: BuildOptions,
): Promise<StoredSynopsis[][]> {
  return reading(source, { timeout: options.timeout }, async (found, session) => {
    const built: StoredSynopsis[][] = [];
    for (const [i, table] of tables.entries()) {
      const stored = found.tables.find((other) => qualifiedName(other.table) === qualifiedName(table));
      const progress = progressOn(options, table, i, tables.length);
      built.push(stored ? await sampleAndFit(session, { ...stored, table }, options, progress) : []);
    }
    return built;
  });
}

async function sampleAndFit(
  session: PostgresSession,
  stored: ServerTable,
  options: BuildOptions,
  progress: (step: string) => void,
): Promise<StoredSynopsis[]> {
  const { table, maySample } = stored;
  const columns = table.columns.filter(isSampled).length;
  if (!maySample || options.methods.length === 0 || columns < (options.mapping === "rank" ? 2 : 1)) return [];
  progress("sampling");
  try {
    return fitSynopses(
      table,
      await sampleServerTable(session, stored, options.sampleRows, options.seed),
      options,
      progress,
    );
  } catch (error) {
    if (!(error instanceof TimeoutError || error instanceof StatementError)) throw error;
    const reason = [`${error.message}.`, error.hint].filter(Boolean).join(" ");
    options.onNote?.(`${qualifiedName(table)} could not be sampled, and has no synopses: ${reason}`);
    return [];
  }
}

/** Whether a table's size has moved by more than the server itself lets pass before it analyzes again. */
const hasMoved = (before: Table, now: Table): boolean =>
  Math.abs(now.rows - before.rows) > 50 + 0.1 * before.rows;

const indexesOf = ({ indexes }: Table): string =>
  indexes
    .map(({ name }) => name)
    .toSorted()
    .join();

/** The tables whose statistics, size or indexes on the server are not those in the catalog, and what else differs. */
export function changesSince(catalog: Catalog, source: string, timeout: number): Promise<string[]> {
  return reading(source, { timeout }, async ({ catalog: current }) => {
    const [then, now] = [byName(catalog.tables), byName(current.tables)];
    const isSame = (a?: Table, b?: Table) =>
      a && b && statisticsOf(a) === statisticsOf(b) && indexesOf(a) === indexesOf(b) && !hasMoved(a, b);
    const tables = [...new Set([...then.keys(), ...now.keys()])].filter(
      (name) => !isSame(then.get(name), now.get(name)),
    );
    const others = (["views", "settings"] as const).filter(
      (part) => !isDeepStrictEqual(catalog[part], current[part]),
    );
    return [...tables, ...others.map((part) => `the ${part}`)];
  });
}
