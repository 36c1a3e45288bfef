import { didYouMean, PlanlabError } from "../errors.ts";
import type { Recorder } from "./recorder.ts";
import { SQLITE_COSTS } from "./sqlite/constants.ts";

/** PostgreSQL's names and defaults, but for those from `enable_bushy` on, which are planlab's own. Memory is in bytes. */
export const DEFAULT_SETTINGS = {
  seq_page_cost: 1,
  random_page_cost: 4,
  cpu_tuple_cost: 0.01,
  cpu_index_tuple_cost: 0.005,
  cpu_operator_cost: 0.0025,
  effective_cache_size: 4 * 2 ** 30,
  work_mem: 4 * 2 ** 20,
  hash_mem_multiplier: 2,
  enable_seqscan: true,
  enable_indexscan: true,
  enable_indexonlyscan: true,
  enable_bitmapscan: true,
  enable_nestloop: true,
  enable_hashjoin: true,
  enable_mergejoin: true,
  enable_material: true,
  enable_sort: true,
  enable_hashagg: true,
  enable_memoize: true,
  enable_incremental_sort: true,
  enable_presorted_aggregate: true,
  /** These two bind only the planning that imitates PostgreSQL. */
  join_collapse_limit: 8,
  from_collapse_limit: 8,
  /** Off, the inner side of every join is one table. */
  enable_bushy: true,
  /** The most pairs of relation sets that the dynamic program joins. Past it a greedy search takes over. */
  join_pair_limit: 400_000,
  ...SQLITE_COSTS,
};

/** `isSqlite` is set under the SQLite cost model, and `record` while a chosen plan's costs are explained. */
export type Settings = Readonly<typeof DEFAULT_SETTINGS> & {
  readonly isSqlite?: true;
  readonly record?: Recorder;
};

/** Settings as `SET` takes them: `{ work_mem: "64kB", enable_hashjoin: "off" }`. */
export type SettingValues = Readonly<Record<string, string | number | boolean>>;

const UNITS: Record<string, number> = { b: 1, kb: 2 ** 10, mb: 2 ** 20, gb: 2 ** 30, tb: 2 ** 40 };

/** What a bare number counts, and the least value, both in bytes. */
const MEMORY: Record<string, { unit: number; least: number }> = {
  work_mem: { unit: 1024, least: 64 * 1024 },
  effective_cache_size: { unit: 8192, least: 8192 },
};

/** Bytes from text such as `64kB`, or nothing. */
export function parseBytes(text: string, bareUnit = 1): number | undefined {
  const match = /^(\d+(?:\.\d+)?)\s*([kmgt]?b)?$/i.exec(text.trim());
  return match
    ? Math.round(Number(match[1]) * (match[2] ? UNITS[match[2].toLowerCase()] : bareUnit))
    : undefined;
}

export function resolveSettings(values: SettingValues = {}): Readonly<typeof DEFAULT_SETTINGS> {
  const settings: Record<string, number | boolean> = { ...DEFAULT_SETTINGS };
  for (const [given, value] of Object.entries(values)) {
    const name = given.trim().toLowerCase();
    const names = Object.keys(DEFAULT_SETTINGS);
    if (!names.includes(name)) {
      throw new PlanlabError(
        `there is no setting "${given}"`,
        didYouMean(name, names) ?? `The settings are ${names.join(", ")}.`,
      );
    }
    settings[name] = parseSetting(
      name,
      `${value}`.trim().replace(/^'(.*)'$/, "$1"),
      typeof settings[name] === "boolean",
    );
  }
  return settings as typeof DEFAULT_SETTINGS;
}

/** A value as `SHOW` gives it, which `SET` takes back. */
export function printSetting(name: string, value: number | boolean): string {
  if (typeof value === "boolean") return value ? "on" : "off";
  if (!Object.hasOwn(MEMORY, name)) return String(value);
  const unit = ["TB", "GB", "MB", "kB"].find((each) => value % UNITS[each.toLowerCase()] === 0) ?? "B";
  return `${value / UNITS[unit.toLowerCase()]}${unit}`;
}

function parseSetting(name: string, text: string, isSwitch: boolean): number | boolean {
  const invalid = (expected: string) =>
    new PlanlabError(`invalid value "${text}" for ${name}`, `It takes ${expected}.`);
  if (isSwitch) {
    if (!/^(on|true|yes|1|off|false|no|0)$/i.test(text)) throw invalid("on or off");
    return /^(on|true|yes|1)$/i.test(text);
  }
  if (Object.hasOwn(MEMORY, name)) {
    const { unit, least } = MEMORY[name];
    const bytes = parseBytes(text, unit);
    if (bytes === undefined || bytes < least || bytes > 2 * UNITS.tb)
      throw invalid(`a size from ${least / 1024}kB to 2TB, such as 4MB`);
    return bytes;
  }
  const least = name === "hash_mem_multiplier" || name.endsWith("collapse_limit") ? 1 : 0;
  if (text === "" || !(Number(text) >= least && Number(text) <= 1e15))
    throw invalid(`a number from ${least} to 1e15`);
  return Number(text);
}
