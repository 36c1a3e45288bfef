// Which pairs of a table's columns are points, and the Power-method's anchors for them.
import { range } from "../math/numbers.ts";
import { pointSet } from "../math/point-set.ts";
import { Random } from "../math/random.ts";
import { buildScaledAnchors } from "../synopses/power/scaled-anchors.ts";
import { type Sample, sampledRows } from "./build.ts";
import { columnIndex, type ColumnPair, isSamePair, type Table } from "./catalog.ts";
import { excludesAny } from "./excluded.ts";
import { packSynopsis } from "./stored-synopsis.ts";
import { isNumber } from "./values.ts";

/** For one pair: some 250 anchors. */
export const ANCHOR_BYTES = 8192;

/** What the names of two coordinates differ in. A short one must be a word by itself. */
const AXES: readonly (readonly [RegExp, RegExp])[] = [
  [/latitude|(?<![a-z])lat(?![a-z])/, /longitude|(?<![a-z])(?:long?|lng)(?![a-z])/],
  [/(?<![a-z])x(?![a-z])/, /(?<![a-z])y(?![a-z])/],
];

/** Numeric columns such as `pickup_lat` and `pickup_lng`, or `x1` and `y1`. */
function namedPairs({ columns }: Table): ColumnPair[] {
  const names = columns.filter(({ type }) => isNumber(type)).map(({ name }) => name);
  const around = (axis: RegExp) =>
    names.flatMap((name) => {
      const words = name.replaceAll(/(\p{Ll})(\p{Lu})/gu, "$1_$2").toLowerCase();
      return axis.test(words) ? { name, rest: words.replace(axis, "\0") } : [];
    });
  return AXES.flatMap((axes) => {
    const [firsts, seconds] = axes.map(around);
    return firsts.flatMap(({ name, rest }) =>
      seconds.filter((other) => other.rest === rest).map((other): ColumnPair => [name, other.name]),
    );
  });
}

/** The pairs with no anchors yet, among those that are indexed, named as coordinates, or `measured` by queries. */
export function unanchoredPairs(table: Table, measured: readonly ColumnPair[] = []): ColumnPair[] {
  const { rtrees = [], anchors = [] } = table;
  const pairs = [...rtrees.map(({ columns }) => columns), ...namedPairs(table), ...measured];
  return pairs.filter(
    (pair, i) =>
      pairs.findIndex((other) => isSamePair(pair, other)) === i &&
      !excludesAny(table, pair) &&
      !anchors.some(({ columns }) => isSamePair(pair, columns)),
  );
}

/** A pair gets none if no sampled row has both its coordinates, or if `budget` bytes are too few. */
export function withAnchors(
  table: Table,
  sample: Sample,
  pairs: readonly ColumnPair[],
  { budget, seed }: { readonly budget: number; readonly seed: number },
): Table {
  const built = pairs.flatMap((columns) => {
    const axes = columns.map((name) => sample.columns[columnIndex(table, name)]);
    const pointOf = (row: number) => axes.map(({ values, codes }) => Number(values[codes[row]] ?? NaN));
    const rows = range(sampledRows(sample)).filter((row) => pointOf(row).every(Number.isFinite));
    const points = pointSet(rows.length, 2, (i) => pointOf(rows[i]));
    const random = new Random(seed, `anchors ${table.name} ${columns}`);
    const bytes = buildScaledAnchors(points, { budget, random });
    return bytes ? { columns, share: rows.length / sampledRows(sample), ...packSynopsis(bytes) } : [];
  });
  return built.length > 0 ? { ...table, anchors: [...(table.anchors ?? []), ...built] } : table;
}
