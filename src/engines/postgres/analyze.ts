// A server's own statistics, with synopses fitted to samples of its tables.
import { isDeepStrictEqual } from "node:util";
import { freeze } from "immer";
import { ANCHOR_BYTES, unanchoredPairs, withAnchors } from "../../catalog/anchors.ts";
import { type Sample, subsample } from "../../catalog/build.ts";
import {
  type Catalog,
  type Exclusion,
  indexNames,
  qualifiedName,
  type Table,
} from "../../catalog/catalog.ts";
import { PlanlabError } from "../../errors.ts";
import type { Token } from "../../sql/tokens.ts";
import type { BuildOptions } from "../build-options.ts";
import { isExcluding, resolveExclusions, withoutExcluded } from "../exclusion/resolve.ts";
import type { Reading } from "../fit-catalog.ts";
import type { Reporter } from "../reporter.ts";
import { StatementError, TimeoutError } from "../session.ts";
import { type AddedSynopses, fitSynopses, progressOn, rowsToHold } from "../synopses.ts";
import { describeAddress, parseAddress } from "./address.ts";
import { readServer, type ServerReading, type ServerTable } from "./catalog.ts";
import { readFlows } from "./flows.ts";
import { isSampled, sampleServerTable } from "./sample.ts";
import { PostgresSession } from "./session.ts";
import type { ServerQuery } from "./system-catalogs.ts";

/** The server's table of locks is small, and each table that is read takes several. */
const STATEMENTS_HOLDING_LOCKS = 200;

interface ReadOptions extends Reporter {
  readonly timeout: number;
  /** If the catalog is for these alone. */
  readonly statements?: readonly Token[];
}

async function reading<T>(
  source: string,
  options: ReadOptions,
  use: (found: ServerReading, session: PostgresSession) => Promise<T>,
): Promise<T> {
  const address = parseAddress(source);
  const session = await PostgresSession.open(address, options.timeout);
  try {
    const found = await session.transaction(async (query) => {
      let count = 0;
      await query("SAVEPOINT unlocked");
      const releasing: ServerQuery = async (sql, params) => {
        if (++count % STATEMENTS_HOLDING_LOCKS === 0) await query("ROLLBACK TO unlocked");
        return query(sql, params);
      };
      return readServer(releasing, options, options.statements);
    });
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

function excluding(found: ServerReading, exclusions: readonly Exclusion[] = []): ServerReading {
  if (exclusions.length === 0) return found;
  const tables = found.tables.map((stored) => ({
    ...stored,
    table: withoutExcluded(stored.table, exclusions),
  }));
  return { tables, catalog: { ...found.catalog, exclusions, tables: tables.map(({ table }) => table) } };
}

/** A table keeps the synopses and anchors that it has in `earlier` until the server's statistics for it change. */
export function analyzeServer(
  source: string,
  options: BuildOptions & ReadOptions,
  earlier?: Catalog,
): Promise<Reading> {
  const known = byName(earlier?.tables ?? []);
  return reading(source, options, async (read, session) => {
    const flows = isExcluding(options) ? await session.transaction(readFlows) : [];
    const exclusions = resolveExclusions(read.catalog.tables, flows, options);
    const found = excluding(read, exclusions);
    const tables: Table[] = [];
    const held = rowsToHold(
      found.tables.map(({ table }) => table),
      { ...options, isSampleGiven: true },
    );
    const samples: (Sample | undefined)[] = found.tables.map(() => undefined);
    for (const [i, stored] of found.tables.entries()) {
      const before = known.get(qualifiedName(stored.table));
      if (stored.isOutline) {
        tables.push(before ?? stored.table);
        continue;
      }
      const same = before && statisticsOf(before) === statisticsOf(stored.table) ? before : undefined;
      const kept = same?.synopses ?? [];
      const table = same?.anchors ? { ...stored.table, anchors: same.anchors } : stored.table;
      const methods = options.methods.filter(
        (method) => !kept.some((synopsis) => synopsis.method === method),
      );
      const progress = progressOn(options, table, i, found.tables.length);
      // A whole catalog gets its anchors later, with its size in view. A new R-tree has the sample drawn again.
      const pairs = options.statements ? unanchoredPairs(table) : [];
      const sample = await trySample(
        session,
        stored,
        pairs.length > 0 ? options : { ...options, methods },
        progress,
      );
      // The server's row count may be stale, so a sample that is a little larger is left whole.
      samples[i] = sample && subsample(sample, 2 * held[i], options.seed);
      const fitted = sample ? fitSynopses(table, sample, { ...options, methods }, progress) : [];
      const anchored = sample
        ? withAnchors(table, sample, pairs, { ...options, budget: ANCHOR_BYTES })
        : table;
      tables.push({ ...anchored, synopses: [...kept, ...fitted] });
    }
    const catalog = freeze({ ...found.catalog, seed: options.seed, methods: options.methods, tables }, true);
    return { catalog, samples, canShrink: false };
  });
}

/** For each of the catalog's tables, in order. */
export function synopsesFor(
  source: string,
  { tables }: Catalog,
  options: BuildOptions,
): Promise<AddedSynopses[]> {
  const held = rowsToHold(tables, options);
  return reading(source, { timeout: options.timeout }, async (found, session) => {
    const built: AddedSynopses[] = [];
    for (const [i, table] of tables.entries()) {
      const stored = found.tables.find((other) => qualifiedName(other.table) === qualifiedName(table));
      const progress = progressOn(options, table, i, tables.length);
      const sample = stored && (await trySample(session, { ...stored, table }, options, progress));
      built.push({
        synopses: sample ? fitSynopses(table, sample, options, progress) : [],
        sample: sample && subsample(sample, 2 * held[i], options.seed),
      });
    }
    return built;
  });
}

/** Nothing if no synopsis needs it, or the server will not give it. */
async function trySample(
  session: PostgresSession,
  stored: ServerTable,
  options: BuildOptions,
  progress: (step: string) => void,
): Promise<Sample | undefined> {
  const { table, maySample } = stored;
  const columns = table.columns.filter(isSampled).length;
  const fewest = options.isAuto || options.mapping === "raw" ? 1 : 2;
  if (!maySample || (options.methods.length === 0 && !options.isAuto) || columns < fewest) return undefined;
  progress("sampling");
  try {
    return await sampleServerTable(session, stored, options.sampleRows, options.seed);
  } catch (error) {
    if (!(error instanceof TimeoutError || error instanceof StatementError)) throw error;
    const reason = [`${error.message}.`, error.hint].filter(Boolean).join(" ");
    options.onNote?.(`${qualifiedName(table)} could not be sampled, and has no synopses: ${reason}`);
    return undefined;
  }
}

/** Whether a table's size has moved by more than the server itself lets pass before it analyzes again. */
const hasMoved = (before: Table, now: Table): boolean =>
  Math.abs(now.rows - before.rows) > 50 + 0.1 * before.rows;

const indexesOf = (table: Table): string => indexNames(table).toSorted().join();

/** The tables whose statistics, size or indexes on the server are not those in the catalog, and what else differs. */
export function changesSince(catalog: Catalog, source: string, options: ReadOptions): Promise<string[]> {
  const known = byName(catalog.tables);
  return reading(source, options, async (read) => {
    const found = excluding(read, catalog.exclusions);
    const changed = found.tables.flatMap(({ table: now, isOutline }) => {
      const before = known.get(qualifiedName(now));
      const isSame =
        before &&
        statisticsOf(before) === statisticsOf(now) &&
        indexesOf(before) === indexesOf(now) &&
        !hasMoved(before, now);
      return isSame || isOutline ? [] : qualifiedName(now);
    });
    const current = byName(found.catalog.tables);
    const dropped = [...known.keys()].filter((name) => !current.has(name));
    const others = (["views", "settings"] as const).filter(
      (part) => !isDeepStrictEqual(catalog[part], found.catalog[part]),
    );
    return [...changed, ...dropped, ...others.map((part) => `the ${part}`)];
  });
}
