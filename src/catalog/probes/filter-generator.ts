// Random filters on one table, in the shapes that people write.
import { bisect, clamp, range } from "../../math/numbers.ts";
import type { Random } from "../../math/random.ts";
import { type Sample, sampledRows } from "../build.ts";
import type { StoredValue, Table } from "../catalog.ts";
import type { EncodedColumn } from "../column-statistics.ts";
import { after, before, complement, type Range, setOf, type ValueSet } from "../value-set.ts";
import { isInteger, isNumber } from "../values.ts";
import { type ProbeBox } from "./passing-rows.ts";

/** A column with no more values than this is compared for equality about as often as by range. */
const SMALL_DOMAIN = 32;
/** How often a key or an identifier is filtered, against another column. */
const KEY_WEIGHT = 0.12;
/** Text as long as this is prose, which nobody compares whole. */
const PROSE_WIDTH = 60;

const only = (value: StoredValue): Range => ({ from: before(value), to: after(value) });

/** A position, with a chance in proportion to its weight. */
export function pickWeighted(weights: readonly number[], random: Random): number {
  let left = random.next() * weights.reduce((a, b) => a + b, 0);
  const found = weights.findIndex((weight) => (left -= weight) < 0);
  return found < 0 ? weights.findLastIndex((weight) => weight > 0) : found;
}

/** The rows up to and including each code, NULLs left out. */
function ranksOf({ values, counts }: EncodedColumn): Uint32Array {
  const ranks = new Uint32Array(counts.length);
  for (let code = Number(values[0] === null), reached = 0; code < ranks.length; code++)
    ranks[code] = reached += counts[code];
  return ranks;
}

export class FilterGenerator {
  readonly #table: Table;
  readonly #sample: Sample;
  readonly #random: Random;
  readonly #weights: readonly number[];
  readonly #ranks: Uint32Array[] = [];

  /** `joined` are columns that are join keys, whether or not the table declares them. */
  constructor(table: Table, sample: Sample, random: Random, joined: readonly number[] = []) {
    this.#table = table;
    this.#sample = sample;
    this.#random = random;
    const keys = [...table.foreignKeys, ...table.indexes.filter(({ unique }) => unique)]
      .filter(({ columns }) => columns.length === 1)
      .map(({ columns }) => columns[0]);
    this.#weights = table.columns.map(({ name, type, width, unanalyzed }, j) => {
      const { values, codes } = sample.columns[j];
      if (type === "bytea" || unanalyzed || values.length < 2) return 0;
      if (type === "text" && width > PROSE_WIDTH) return KEY_WEIGHT / 4;
      const isIdentifier = (type === "text" || isInteger(type)) && values.length > 0.9 * codes.length;
      const isKey = (keys.includes(name) || joined.includes(j)) && values.length > 8 * SMALL_DOMAIN;
      return isIdentifier || isKey ? KEY_WEIGHT : 1;
    });
  }

  /** How many columns can be filtered, with keys and identifiers as fractions of one. */
  get breadth(): number {
    return this.#weights.reduce((a, b) => a + b, 0);
  }

  /**
   * Conditions on up to `count` columns that all hold for the sampled row `row`. Without one, each lies
   * around a row of its own. A `mild` condition tends to keep much of the table.
   */
  box(count: number, row: number | undefined, mild = false): ProbeBox {
    const random = this.#random;
    const weights = [...this.#weights];
    const box = new Map<number, ValueSet>();
    // Running out of other columns is no reason to filter a key.
    const wanted = Math.min(count, Math.ceil(this.breadth - random.next() * 0.999));
    const inValues = random.pick([0, 0.5, 1]);
    while (box.size < Math.max(1, wanted) && weights.some((weight) => weight > 0)) {
      const j = pickWeighted(weights, random);
      weights[j] = 0;
      const set = this.#condition(j, row ?? this.#anyRow(), mild, random.next() < inValues);
      if (set) box.set(j, set);
    }
    return box;
  }

  #anyRow(): number {
    return this.#random.below(sampledRows(this.#sample));
  }

  #condition(j: number, row: number, mild: boolean, inValues: boolean): ValueSet | undefined {
    const random = this.#random;
    const { type } = this.#table.columns[j];
    const { values, codes } = this.#sample.columns[j];
    const value = values[codes[row]];
    if (value === null) return random.next() < 0.3 ? setOf([], true) : undefined;
    if (values[0] === null && random.next() < 0.04) return setOf([{}]);
    if (type === "boolean") return setOf([only(value)]);

    const isSmall = values.length <= SMALL_DOMAIN;
    const listing = type === "text" ? 0.93 : isSmall ? 0.4 : isInteger(type) ? 0.1 : 0.03;
    if (random.next() < (mild && type !== "text" ? listing / 2 : listing)) return this.#list(j, value);
    const width = mild
      ? 1 - random.next() ** 2 * 0.9
      : random.next() < 0.7
        ? random.next()
        : 10 ** (-2.5 * random.next());
    const [low, high] =
      inValues && isNumber(type) ? this.#byValue(j, Number(value), width) : this.#byRank(j, codes[row], width);
    const sides = random.next();
    return setOf([{ from: sides < 0.22 ? undefined : before(low), to: sides > 0.78 ? undefined : after(high) }]);
  }

  /** `=`, IN or `<>`. */
  #list(j: number, value: StoredValue): ValueSet {
    const random = this.#random;
    const { values, codes } = this.#sample.columns[j];
    const form = random.next();
    if (form < 0.7) return setOf([only(value)]);
    const others = range(1 + random.below(5))
      .map(() => (random.next() < 0.5 ? values[codes[this.#anyRow()]] : random.pick(values)))
      .filter((other) => other !== null && other !== value) as StoredValue[];
    if (form < 0.95 || others.length === 0) return setOf([value, ...others].map(only));
    return setOf(complement(setOf([only(others[0])])).ranges);
  }

  /** Values of the data that have about a share `width` of the rows between them. */
  #byRank(j: number, code: number, width: number): [StoredValue, StoredValue] {
    const { values, counts } = this.#sample.columns[j];
    const ranks = (this.#ranks[j] ??= ranksOf(this.#sample.columns[j]));
    const total = ranks[ranks.length - 1];
    const start = ranks[code] - counts[code] * this.#random.next() - width * total * this.#random.next();
    const valueAt = (rank: number) =>
      values[bisect(ranks.length - 1, (i) => ranks[i] > Math.max(0, rank))] as StoredValue;
    return [valueAt(start), valueAt(start + width * total)];
  }

  /** Round numbers that span a share `width` of the column's extent, and need not be in the data. */
  #byValue(j: number, value: number, width: number): [number, number] {
    const { values } = this.#sample.columns[j];
    const [least, most] = [Number(values[0] ?? values[1]), Number(values.at(-1))];
    const span = width * most - width * least;
    const digits = Math.floor(Math.log10(span)) - 1 - this.#random.below(2);
    const step = 10 ** (isInteger(this.#table.columns[j].type) ? Math.max(0, digits) : digits);
    const start = value - span * this.#random.next();
    const [low, high] = [Math.floor(start / step), Math.ceil((start + span) / step)].map((steps) =>
      clamp(Number((steps * step).toPrecision(15)), least, most),
    );
    // Also where the extent is 0 or overflows, and the bounds are NaN.
    return [low < value ? low : value, high > value ? high : value];
  }
}
