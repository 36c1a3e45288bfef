// Keys that joins connect, directly or not, share a domain: one numbering of all their values.
import { bisect, range, sum } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { Sample } from "../build.ts";
import type { StoredValue } from "../catalog.ts";
import type { JoinEdge, KeyColumns } from "../joins/join-edge.ts";
import { compareValues } from "../values.ts";

export interface DomainKey extends KeyColumns {
  readonly domain: Domain;
  /** For each row that was read, its value. Values are numbered from 1 in ascending order, and NULL is 0. */
  readonly values: Uint32Array;
  /** For each value, the rows that were read with it. */
  readonly counts: Uint32Array;
  readonly distinct: number;
  /** Nearly, at least. */
  readonly isUnique: boolean;
}

export interface Domain {
  readonly id: number;
  /** The values, with NULL. */
  readonly size: number;
  /** In order, without NULL, for keys of one column. */
  readonly values?: readonly StoredValue[];
  /** The first is the parent's: a unique one if there is any, with the most values. */
  readonly keys: readonly DomainKey[];
}

function connectedKeys(edges: readonly JoinEdge[]): KeyColumns[][] {
  const groups = new Map<string, Map<string, KeyColumns>>();
  for (const { from, to } of edges) {
    const order = range(to.columns.length).toSorted((a, b) => to.columns[a] - to.columns[b]);
    const [kept, merged] = [to, from].map(({ table, columns }) => {
      const key = { table, columns: order.map((i) => columns[i]) };
      const name = `${table} ${key.columns}`;
      return remember(groups, name, () => new Map([[name, key]]));
    });
    for (const [name, key] of merged) groups.set(name, kept.set(name, key));
  }
  return [...new Set(groups.values())].map((group) => [...group.values()]);
}

interface Numbered extends Pick<Domain, "size" | "values"> {
  /** For each key and row. */
  readonly ids: readonly Uint32Array[];
}

function numberValues(keys: readonly KeyColumns[], samples: readonly Sample[]): Numbered {
  let numbered: Numbered | undefined;
  for (const position of keys[0].columns.keys()) {
    const columns = keys.map(({ table, columns: own }) => samples[table].columns[own[position]]);
    const all = [...new Set(columns.flatMap(({ values }) => values.filter((value) => value !== null)))].toSorted(compareValues);
    const rankOf = new Map(all.map((value, i) => [value, i + 1]));
    const ids = columns.map(({ values, codes }) => {
      const ranks = Uint32Array.from(values, (value) => (value === null ? 0 : (rankOf.get(value) ?? 0)));
      return codes.map((code) => ranks[code]);
    });
    numbered = numbered ? numberPairs(numbered.ids, ids, all.length + 1) : { size: all.length + 1, values: all, ids };
  }
  return numbered ?? { size: 1, ids: [] };
}

function numberPairs(firsts: readonly Uint32Array[], seconds: readonly Uint32Array[], radix: number) {
  const pairOf = (key: number, row: number) => seconds[key][row] && firsts[key][row] && firsts[key][row] * radix + seconds[key][row];
  const seen = new Set([0]);
  firsts.forEach((ids, key) => ids.forEach((_, row) => seen.add(pairOf(key, row))));
  const sorted = Float64Array.from(seen).toSorted();
  const ids = firsts.map((own, key) =>
    own.map((_, row) => {
      const pair = pairOf(key, row);
      return bisect(sorted.length, (i) => sorted[i] >= pair);
    }),
  );
  return { size: sorted.length, ids };
}

export function domainsOf(edges: readonly JoinEdge[], samples: readonly Sample[]): Domain[] {
  // A sample rounds integers past 2^53, which would make different values equal.
  const isExact = ({ table, columns }: KeyColumns) =>
    columns.every((j) => samples[table].columns[j].values.every((value) => typeof value !== "number" || Math.abs(value) < 2 ** 53));
  return connectedKeys(edges.filter(({ from, to }) => isExact(from) && isExact(to))).map((members, id) => {
    const { size, values, ids } = numberValues(members, samples);
    const keys: DomainKey[] = [];
    const domain = { id, size, values, keys };
    const described = members.map((key, i) => {
      const counts = new Uint32Array(size);
      for (const value of ids[i]) counts[value]++;
      const distinct = sum(counts.subarray(1).map(Math.sign));
      return { ...key, domain, values: ids[i], counts, distinct, isUnique: distinct >= 0.95 * (ids[i].length - counts[0]) };
    });
    keys.push(...described.toSorted((a, b) => +b.isUnique - +a.isUnique || b.distinct - a.distinct));
    return domain;
  });
}

/** A key with fewer values orders a table's rows too little to be sorted by. */
const FEWEST_LEADING = 64;
/** The same for a parent with a serial key, whose own order lets sketches have the value of each bin. */
const FEWEST_LEADING_SERIAL = 2048;

/** A table's keys, led by the one that costs the most to store. A parent's own key costs nothing in any order. */
export function keysOf(domains: readonly Domain[], table: number): DomainKey[] {
  const isOwn = ({ keys: [parent] }: Domain) => parent.table === table && parent.isUnique;
  const isSerial = domains.some((domain) => isOwn(domain) && typeof domain.values?.[0] === "number");
  const canLead = ({ domain, distinct }: DomainKey) =>
    distinct >= (isSerial ? FEWEST_LEADING_SERIAL : FEWEST_LEADING) && !isOwn(domain);
  return domains
    .flatMap(({ keys }) => keys.filter((key) => key.table === table))
    .toSorted((a, b) => +canLead(b) - +canLead(a) || b.distinct - a.distinct);
}

/** Each row's part in the table's joins: with one other table, and with two. */
export function importanceOf(keys: readonly DomainKey[]): Float32Array | undefined {
  if (keys.length === 0) return undefined;
  const importance = new Float32Array(keys[0].values.length);
  for (const key of keys) {
    const meets = new Float64Array(key.domain.size);
    for (const { counts } of key.domain.keys.filter((other) => other !== key))
      for (let value = 1; value < meets.length; value++) meets[value] += counts[value];
    for (const part of [meets, meets.map((rows) => rows * rows)]) {
      const total = sum(part.map((rows, value) => rows * key.counts[value])) || 1;
      for (let row = 0; row < importance.length; row++) importance[row] += part[key.values[row]] / total;
    }
  }
  return importance;
}
