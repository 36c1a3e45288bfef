// Conditions on several columns, of one relation or of two, are tried on rows drawn from the sketches.
import type { StoredValue } from "../../catalog/catalog.ts";
import { isGap, markOf, type Marks, placeOf, slotAt } from "../../catalog/sketch/marks.ts";
import { after, before } from "../../catalog/value-set.ts";
import { isInteger, isNumber } from "../../catalog/values.ts";
import { PlanlabError } from "../../errors.ts";
import { clamp } from "../../math/numbers.ts";
import type { Random } from "../../math/random.ts";
import { evaluate } from "../../sql/evaluate.ts";
import { collect, type ColumnReference, distinctExpressions, type Expression } from "../../sql/expression.ts";
import { isEvaluable } from "../../sql/functions/properties.ts";
import type { Query } from "../../sql/query.ts";
import type { Comparison } from "../../sql/syntax.ts";
import { sketchedOf } from "./sketched.ts";

/** The chance that a condition holds, given a row of each relation's sketch. */
export type RowTest = (rows: readonly number[]) => number;

/** A share that was measured on drawn rows. */
export interface Measured {
  readonly share: number;
  readonly noise: number;
  /** The part of it that comes from rows whose cells leave the outcome open. */
  readonly assumed: number;
}

interface Reader {
  readonly relation: number;
  readonly marks: Marks;
  readonly cells: Uint8Array;
}

function readerOf(query: Query, { relation, column }: ColumnReference): Reader | undefined {
  const sketch = sketchedOf(query, relation)?.sketch;
  const marks = sketch?.marks(column);
  return sketch && marks && marks.type !== "bytea"
    ? { relation, marks, cells: sketch.cells(column) }
    : undefined;
}

/** A value that the row may have. */
function draw(
  { relation, marks, cells }: Reader,
  rows: readonly number[],
  random: Random,
): StoredValue | null {
  const slot = slotAt(marks, cells[rows[relation]], random.next());
  if (slot === 0) return null;
  const low = marks.values[markOf(slot)];
  if (!isGap(slot)) return low;
  const [high, along] = [marks.values[markOf(slot) + 1] ?? low, random.next()];
  if (!isNumber(marks.type)) return along < 0.5 ? low : high;
  const [from, to] = [Number(low), Number(high)];
  return isInteger(marks.type) ? from + Math.ceil(along * (to - from - 1)) : from * (1 - along) + to * along;
}

/** The share of a cell's rows whose value `x` has `value operator x`. */
function shareOfCell(marks: Marks, cell: number, value: StoredValue, operator: Comparison): number {
  const [from, to] = [placeOf(marks, before(value)), placeOf(marks, after(value))];
  let [all, present, less, atMost] = [0, 0, 0, 0];
  for (let slot = marks.starts[cell]; slot < marks.starts[cell + 1]; slot++) {
    all += marks.rows[slot];
    if (slot === 0) continue;
    present += marks.rows[slot];
    less += marks.rows[slot] * clamp(from - slot, 0, 1);
    atMost += marks.rows[slot] * clamp(to - slot, 0, 1);
  }
  const passing = {
    "=": atMost - less,
    "<>": present - atMost + less,
    "<": present - atMost,
    "<=": present - less,
    ">": less,
    ">=": atMost,
  };
  return passing[operator] / all;
}

/** Two keys of one domain are compared by their bins. */
function keyTest(query: Query, sides: readonly ColumnReference[], isEqual: boolean): RowTest | undefined {
  const [a, b] = sides.map(({ relation, column }) => {
    const sketched = sketchedOf(query, relation);
    const key = sketched?.keys.find(({ columns }) => columns.length === 1 && columns[0] === column);
    return sketched && key && { relation, domain: key.domain, bins: sketched.sketch.key(key.position) };
  });
  if (!a || !b || a.domain !== b.domain) return undefined;
  return (rows) => {
    const [left, right] = [a.bins.codes[rows[a.relation]], b.bins.codes[rows[b.relation]]];
    if (left === 0 || right === 0) return 0;
    const equal = left === right ? 1 / (a.bins.values?.[left] ?? 1) : 0;
    return isEqual ? equal : 1 - equal;
  };
}

/** Nothing if the condition reads what no sketch holds. */
export function rowTestOf(condition: Expression, query: Query, random: Random): RowTest | undefined {
  if (!isEvaluable(condition)) return undefined;
  const columns = distinctExpressions(collect(condition, "column"));
  const isPair =
    condition.kind === "compare" &&
    columns.length === 2 &&
    condition.args.every(({ kind }) => kind === "column");
  const ofKeys =
    isPair && ["=", "<>"].includes(condition.operator) && keyTest(query, columns, condition.operator === "=");
  if (ofKeys) return ofKeys;
  const readers = columns.flatMap((column) => readerOf(query, column) ?? []);
  if (readers.length < columns.length) return undefined;
  if (isPair) {
    const [left, { relation, marks, cells }] = readers;
    return (rows) => {
      const value = draw(left, rows, random);
      return value === null ? 0 : shareOfCell(marks, cells[rows[relation]], value, condition.operator);
    };
  }
  const holds: RowTest = (rows) => {
    const values = readers.map((reader) => draw(reader, rows, random));
    const valueOf = (read: ColumnReference) =>
      values[
        columns.findIndex(({ relation, column }) => relation === read.relation && column === read.column)
      ];
    try {
      return Number(evaluate(condition, valueOf) === 1);
    } catch (error) {
      if (error instanceof PlanlabError) return 0;
      throw error;
    }
  };
  // Two tries show whether the cells settle it.
  return (rows) => (holds(rows) + holds(rows)) / 2;
}

const FEWEST_DRAWS = 256;
const MOST_DRAWS = 8192;
/** Drawing stops once the share's variance over its square is below this. */
const ENOUGH = 0.004;

/** The share of drawn rows that pass every test. `prior` counts as one passing row, and decides if none passes. */
export function measure(tests: readonly RowTest[], next: () => readonly number[], prior: number): Measured {
  let [draws, hits, squares, noise] = [0, 0, 0, 1];
  while (draws < FEWEST_DRAWS || (noise > ENOUGH && draws < MOST_DRAWS)) {
    const rows = next();
    const chance = tests.reduce((all, test) => all && all * test(rows), 1);
    draws++;
    hits += chance;
    squares += chance * chance;
    noise = hits > 0 ? squares / hits ** 2 - 1 / draws : 1;
  }
  const unit = hits > 0 ? squares / hits : 1;
  return {
    share: noise <= ENOUGH ? hits / draws : (hits + unit) / (draws + unit / prior),
    noise: Math.max(0, noise),
    assumed: 1 - unit,
  };
}
