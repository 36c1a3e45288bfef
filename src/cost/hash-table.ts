import { clamp, clampRows } from "../math/numbers.ts";
import { maxAlign } from "./cost.ts";
import type { Settings } from "./settings.ts";

const POINTER = 8;
/** A hash entry's link and hash value, and a minimal row header. */
const ENTRY_OVERHEAD = 32;

export const hashMemory = (settings: Settings): number => settings.work_mem * settings.hash_mem_multiplier;

export const nextPowerOfTwo = (x: number): number =>
  x <= 1 ? 1 : x <= 2 ** 30 ? 1 << (32 - Math.clz32(Math.ceil(x) - 1)) : 2 ** Math.ceil(Math.log2(x));

/** ExecChooseHashTableSize: a join whose inner side does not fit in memory is done in batches. */
export function hashTableSize(
  settings: Settings,
  rows: number,
  width: number,
): { buckets: number; batches: number } {
  const entry = ENTRY_OVERHEAD + maxAlign(width);
  // 2% is set aside for the outer side's common values.
  const skewEntry = entry + 84;
  const memory =
    hashMemory(settings) - Math.floor(Math.floor(hashMemory(settings) / skewEntry) / 50) * skewEntry;
  const mostPointers = nextPowerOfTwo(Math.floor(memory / POINTER) + 1) / 2;
  let buckets = nextPowerOfTwo(Math.max(1024, Math.min(rows, mostPointers)));
  const needed = rows * entry + buckets * POINTER;
  settings.record?.("hash-table", {
    entry_bytes: entry,
    usable_bytes: memory,
    most_buckets: mostPointers,
    wanted_buckets: buckets,
    needed_bytes: needed,
  });
  if (needed <= memory) return { buckets, batches: 1 };
  buckets = Math.min(nextPowerOfTwo(Math.floor(memory / (entry + POINTER))), mostPointers);
  const batches = Math.min(Math.ceil((rows * entry) / (memory - buckets * POINTER)), mostPointers);
  return { buckets, batches: nextPowerOfTwo(Math.max(2, batches)) };
}

export interface HashKey {
  /** Values in the whole table, or nothing if that is not known. */
  readonly distinct: number | undefined;
  /** The most common value's share of the rows. */
  readonly commonest: number;
}

/** estimate_hash_bucket_stats: the share of the inner rows in a bucket, if filters keep `kept` of the table. */
export function bucketShare({ distinct, commonest }: HashKey, kept: number): number {
  if (distinct === undefined) return Math.max(0.1, commonest);
  return clamp(Math.max(commonest, 1 / clampRows(distinct * kept)), 1e-6, 1);
}
