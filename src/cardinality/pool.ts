// Queries that differ only in some relations' filters, as a plan diagram's do, can pool what is estimated of the rest.
import { type BitSet, singleton } from "../math/bit-set.ts";
import { remember } from "../math/remember.ts";
import type { Query } from "../sql/query.ts";

/** For some relations, the store of all the queries that filter them alike. Nothing if there is no other. */
export type Pool = (relations: BitSet) => Map<string, unknown> | undefined;

export const pools = new WeakMap<Query, Pool>();

/** Whether a query has a pool, but filters these relations as no other does. */
export const isOutsidePool = (query: Query, relations: BitSet): boolean =>
  pools.has(query) && !pools.get(query)?.(relations);

/** `make` must depend on no other relation's filters. */
export function pooled<T>(query: Query, relations: BitSet, key: () => string, make: () => T): T {
  const store = pools.get(query)?.(relations);
  return store ? (remember(store, `${relations} ${key()}`, make) as T) : make();
}

export const pooledScan = <T>(query: Query, relation: number, name: string, make: () => T): T =>
  pooled(query, singleton(relation), () => name, make);
