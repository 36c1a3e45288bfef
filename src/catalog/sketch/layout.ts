// Which rows each table's sketch keeps, in what order, with what weights and in which bins.
import { remember } from "../../math/remember.ts";
import { allRows, sortedBy } from "../../synopses/sketch/row-order.ts";
import { MOST_SYMBOLS, type Stream } from "../../synopses/sketch/streams.ts";
import { type Sample, sampledRows } from "../build.ts";
import type { KeyBins } from "./codec.ts";
import { type Domain, type DomainKey, keysOf } from "./domains.ts";
import { type Binning, binValues, type Coverage, integersOf, isReadInPart, numberInOrder } from "./key-bins.ts";
import { type Pool, stepsOf, thin, withStandIns } from "./thin.ts";

export interface Layout extends Pool {
  readonly weights: Stream;
}

/** No table keeps many more than `mostRows`. */
export function layOut(samples: readonly Sample[], domains: readonly Domain[], mostRows: number, seed: number): Layout[] {
  const coverageOf = (table: number): Coverage => {
    const read = sampledRows(samples[table]);
    return { rows: samples[table].rows, read, kept: Math.min(read, mostRows) };
  };
  const keys = samples.map((_, table) => keysOf(domains, table));
  const binnings = new Map<Domain, Binning>();
  const pending = new Set<Domain>();
  const binningOf = (domain: Domain): Binning =>
    remember(binnings, domain, () => {
      const coverages = domain.keys.map(({ table }) => coverageOf(table));
      if (coverages.some(({ kept, rows }) => kept < 0.95 * rows)) return binValues(domain, coverageOf);
      pending.add(domain);
      const [lead] = keys[domain.keys[0].table];
      const rows = allRows(lead.values.length);
      return numberInOrder(domain, pending.has(lead.domain) && !binnings.has(lead.domain) ? rows : sortedBy(rows, binsOf(lead)));
    });
  const binsOf = (key: DomainKey): KeyBins => {
    const binning = binningOf(key.domain);
    const { size, binOf, values } = binning;
    const integers = size > MOST_SYMBOLS ? integersOf(key.domain, binning, key.values.length) : undefined;
    return { size, values, integers, codes: key.values.map((value) => binOf[value]) };
  };

  return samples.map((_, table) => {
    const coverage = coverageOf(table);
    const read = { rows: allRows(coverage.read), keys: keys[table].map(binsOf) };
    const isWhole = coverage.kept === coverage.read && !isReadInPart(coverage);
    const pool = isReadInPart(coverage) ? withStandIns(read, keys[table]) : read;
    const weights = isWhole ? undefined : thin(pool, keys[table], coverage, seed);
    const chosen = allRows(pool.rows.length).filter((i) => !weights || weights[i] > 0);
    const order = pool.keys.length > 0 ? sortedBy(chosen, pool.keys[0]) : chosen;
    return {
      rows: order.map((i) => pool.rows[i]),
      keys: pool.keys.map((key) => ({ ...key, codes: order.map((i) => key.codes[i]) })),
      weights: weights && pool.keys.length > 0 ? stepsOf(order, weights) : { codes: new Uint8Array(order.length), size: 1 },
    };
  });
}
