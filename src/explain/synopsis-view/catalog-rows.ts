// Rows of two columns where no database is at hand: the best that the catalog can give.
import { intervalsOf } from "../../catalog/axis.ts";
import { windowOn } from "../../cardinality/table-rows.ts";
import type { Column, StoredSynopsis, StoredValue, Table } from "../../catalog/catalog.ts";
import { isGap, markOf, type Marks, slotAt } from "../../catalog/sketch/marks.ts";
import { openSketch, type Sketch } from "../../catalog/sketch/sketch.ts";
import { openSynopsis } from "../../catalog/stored-synopsis.ts";
import { after, before, setOf, type ValueSet } from "../../catalog/value-set.ts";
import { compareValues } from "../../catalog/values.ts";
import { dot, range, sum } from "../../math/numbers.ts";
import { DEFAULT_SEED, Random } from "../../math/random.ts";
import { remember } from "../../math/remember.ts";
import { isKnownMethod } from "../../synopses/registry.ts";
import type { PointsView, ValuePair } from "./types.ts";
import { inverseAxis, valueBetween } from "./values.ts";

export interface Rows {
  readonly source: PointsView["source"];
  readonly pairs: readonly ValuePair[];
}

/** How finely a stored synopsis is read, and how many rows are wanted. */
export interface Detail {
  readonly slices: number;
  readonly rows: number;
}

/** Systematic sampling: `count` positions, each as often as its weight deserves. */
function inProportion(weights: ArrayLike<number>, count: number): number[] {
  const step = sum(weights) / count;
  const chosen: number[] = [];
  for (let i = 0, reached = 0; i < weights.length; i++) {
    reached += weights[i];
    while ((chosen.length + 0.5) * step < reached) chosen.push(i);
  }
  return chosen;
}

const chosenRows = new WeakMap<Sketch, Map<number, number[]>>();

/** A sketch keeps some rows more readily than others, and has them in the order of a key. */
function uniformRows(sketch: Sketch, count: number): number[] {
  return remember(
    remember(chosenRows, sketch, () => new Map()),
    count,
    () => {
      const order = new Random(DEFAULT_SEED, "sketch rows").permutation(sketch.rows);
      const weights = Float32Array.from(order, (row) => sketch.weights?.[row] ?? 1);
      return inProportion(weights, Math.min(count, sketch.rows)).map((i) => order[i]);
    },
  );
}

function valueInCell(marks: Marks, cell: number, random: Random): StoredValue | null {
  const slot = slotAt(marks, cell, random.next());
  if (slot === 0) return null;
  const [low, high = low] = marks.values.slice(markOf(slot), markOf(slot) + 2);
  return isGap(slot) ? valueBetween(marks.type, low, high, random.next()) : low;
}

function fromSketch(table: Table, positions: readonly number[], count: number, random: Random) {
  const sketch = openSketch(table);
  const [x, y] = positions.map((position) => {
    const marks = sketch?.marks(position);
    if (!sketch || !marks) return undefined;
    const cells = sketch.cells(position);
    return uniformRows(sketch, count).map((row) => valueInCell(marks, cells[row], random));
  });
  return x?.length && y ? x.map((value, i): ValuePair => [value, y[i]]) : undefined;
}

/** A column's values in runs of about equal share, with NULL and each heavy value by itself. */
function slicesOf(column: Column, count: number): ValueSet[] {
  const valueAt = inverseAxis(column, "rank");
  const quantiles = range(count).flatMap((i) => valueAt((i + 0.5) / count) ?? []);
  const cuts = quantiles
    .toSorted(compareValues)
    .flatMap((value, i, all) =>
      value === all[i - 2] ? [] : value === all[i - 1] ? after(value) : before(value),
    );
  const runs = range(cuts.length + 1).map((i) => setOf([{ from: cuts[i - 1], to: cuts[i] }]));
  return [setOf([], true), ...runs].filter((set) => intervalsOf(column, set).length > 0);
}

function fromSynopsis(
  table: Table,
  stored: StoredSynopsis,
  positions: readonly number[],
  detail: Detail,
  random: Random,
) {
  const synopsis = openSynopsis(stored);
  const columns = positions.map((position) => table.columns[position]);
  const [across, up] = columns.map((column) => slicesOf(column, detail.slices));
  const cells = across.flatMap((x) => up.map((y) => [x, y]));
  const shares = cells.map((sets) => {
    const box = new Map(sets.map((set, j) => [positions[j], set]));
    return dot(synopsis.shares, synopsis.chances(windowOn(table, stored, box)));
  });
  const inverses = columns.map((column) => inverseAxis(column, "rank"));
  const draw = (cell: number, j: number) => {
    const [[low, high]] = intervalsOf(columns[j], cells[cell][j]);
    return inverses[j](low + random.next() * (high - low));
  };
  return inProportion(shares, detail.rows).map((cell): ValuePair => [draw(cell, 0), draw(cell, 1)]);
}

function fromStatistics(columns: readonly Column[], count: number, random: Random): ValuePair[] {
  const [x, y] = columns.map((column) => random.strata(count).map(inverseAxis(column, "rank")));
  return x.map((value, i) => [value, y[i]]);
}

export function catalogRows(table: Table, x: Column, y: Column, detail: Detail): Rows {
  const random = new Random(DEFAULT_SEED, "catalog rows");
  const positions = [x, y].map((column) => table.columns.indexOf(column));
  const found = (source: Rows["source"], pairs: readonly ValuePair[]): Rows => ({
    source,
    pairs: x === y ? pairs.map(([value]) => [value, value]) : pairs,
  });
  const sketched = fromSketch(table, positions, detail.rows, random);
  if (sketched) return found("sketch", sketched);
  const stored = table.synopses.find(
    ({ method, columns }) =>
      x !== y && isKnownMethod(method) && columns.includes(x.name) && columns.includes(y.name),
  );
  const drawn = stored ? fromSynopsis(table, stored, positions, detail, random) : [];
  return drawn.length > 0
    ? found("synopsis", drawn)
    : found("statistics", fromStatistics([x, y], detail.rows, random));
}
