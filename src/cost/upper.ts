import { clamp } from "../math/numbers.ts";
import { bytesOf, type Cost, type Input, maxAlign, PAGE_BYTES, runCost } from "./cost.ts";
import { hashMemory, nextPowerOfTwo } from "./hash-table.ts";
import type { Settings } from "./settings.ts";

export interface Aggregation {
  readonly keys: number;
  readonly aggregates: number;
  /** The cost for each input row: the aggregates' transitions and their arguments. */
  readonly perRow: number;
  /** The cost for each group of the final functions. */
  readonly perGroup: number;
  readonly groups: number;
}

/** cost_agg. With `sorted` input, groups come out as they end. `plain` has one group. */
export function costAggregate(
  settings: Settings,
  input: Input,
  strategy: "plain" | "sorted" | "hashed",
  aggregation: Aggregation,
): Cost {
  const { keys, perRow, perGroup, groups } = aggregation;
  const reading = input.total + (perRow + settings.cpu_operator_cost * keys) * input.rows;
  const total = reading + (perGroup + settings.cpu_tuple_cost) * groups;
  settings.record?.("aggregate", { strategy, keys, aggregates: aggregation.aggregates, groups });
  if (strategy === "sorted") return { startup: input.startup, total };
  if (strategy === "plain") return { startup: total - settings.cpu_tuple_cost, total };

  // Each level of spilling writes all the input at random and reads it in order, at twice the usual cost.
  const depth = spillDepth(settings, input.width, aggregation);
  const pages = (2 * depth * bytesOf(input.rows, input.width)) / PAGE_BYTES;
  const writing = pages * settings.random_page_cost + 2 * depth * input.rows * settings.cpu_tuple_cost;
  return { startup: reading + writing, total: total + writing + pages * settings.seq_page_cost };
}

/** How many times a hash aggregate partitions its input before each part's groups fit in memory. */
function spillDepth(settings: Settings, width: number, { aggregates, groups }: Aggregation): number {
  // The table's entry, the group's first row, and 16 bytes of state an aggregate.
  const needed = groups * (16 + maxAlign(16 + width) + 16 * aggregates);
  const memory = hashMemory(settings);
  settings.record?.("group-table", { needed_bytes: needed, hash_bytes: memory });
  if (needed <= memory) return 0;
  // Each open partition takes a page of buffer, and they may have a quarter of the memory.
  const wanted = Math.min(1 + (1.5 * needed) / memory, (memory / 4 - PAGE_BYTES) / PAGE_BYTES);
  const partitions = nextPowerOfTwo(Math.floor(clamp(wanted, 4, 1024)));
  const buffers = PAGE_BYTES * (partitions + 1);
  const isRoomy = memory > 4 * buffers;
  const batches = Math.ceil(needed / (isRoomy ? memory - buffers : 0.75 * memory));
  const depth = Math.ceil(Math.log(batches) / Math.log(partitions));
  settings.record?.("group-spill", { partitions, isRoomy, batches, depth });
  return depth;
}

/** cost_group, and Unique: each sorted row is compared with the one before. */
export const costUnique = (settings: Settings, input: Input, keys: number): Cost => ({
  startup: input.startup,
  total: input.total + settings.cpu_operator_cost * keys * input.rows,
});

export interface Windowing {
  /** PARTITION BY and ORDER BY together. */
  readonly keys: number;
  /** The cost for each row of the functions and their arguments. */
  readonly perRow: number;
  /** Rows that are read before the first comes out. */
  readonly firstRows: number;
}

/** cost_windowagg. */
export function costWindow(settings: Settings, input: Input, { keys, perRow, firstRows }: Windowing): Cost {
  const total =
    input.total + (perRow + settings.cpu_operator_cost * keys + settings.cpu_tuple_cost) * input.rows;
  settings.record?.("window", { keys, first_rows: firstRows });
  return { startup: input.startup + ((total - input.startup) * (firstRows - 1)) / input.rows, total };
}

/** The share of an input's run that is spent before `rows` rows have come out. */
export const shareNeeded = (rows: number, inputRows: number): number => Math.min(1, rows / inputRows);

/** adjust_limit_rows_costs. `end` is the offset plus the limit. */
export const costLimit = (input: Input, offset: number, end: number): Cost => ({
  startup: input.startup + runCost(input) * shareNeeded(offset, input.rows),
  total: input.startup + runCost(input) * shareNeeded(end, input.rows),
});
