import { bytesOf, type Cost, type Input, type Writable } from "./cost.ts";
import { hashMemory } from "./hash-table.ts";
import type { Settings } from "./settings.ts";

/** A cache entry with its key's header, and the link to each of its rows. */
const ENTRY_BYTES = 48;
const LINK_BYTES = 16;

export interface Cache {
  readonly calls: number;
  /** Different keys among the calls. */
  readonly distinct: number;
  readonly keyWidth: number;
}

/** The first call is always a miss. */
export const costMemoize = (settings: Settings, input: Input): Cost => ({
  startup: input.startup + settings.cpu_tuple_cost,
  total: input.total + settings.cpu_tuple_cost,
});

/** cost_memoize_rescan: the mean cost of a later call, where `first` is what `costMemoize` gave. */
export function costMemoizeRescan(
  settings: Settings,
  first: Input,
  cache: Cache,
  cost: Writable<Cost>,
): void {
  const { cpu_tuple_cost: perRow, cpu_operator_cost: operator } = settings;
  const entryBytes =
    bytesOf(first.rows, first.width) + ENTRY_BYTES + LINK_BYTES * first.rows + cache.keyWidth;
  const cached = Math.min(1, Math.floor(hashMemory(settings) / entryBytes) / cache.distinct);
  const missed = 1 - ((cache.calls - cache.distinct) / cache.calls) * cached;
  const evicting = (1 - cached) * (perRow + (operator / 10) * first.rows);
  settings.record?.("memoize", {
    distinct_keys: cache.distinct,
    key_width: cache.keyWidth,
    entry_bytes: entryBytes,
    cached_share: cached,
    hit_ratio: 1 - missed,
  });
  cost.startup = (first.startup - perRow) * missed + perRow;
  cost.total = (first.total - perRow) * missed + operator + evicting + perRow + operator * first.rows;
}
