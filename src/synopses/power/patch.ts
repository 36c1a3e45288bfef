// The rows nearest to one anchor, and the share of them in a window. The paper estimates only balls, so all
// of this is a departure. For a small cube among the rows it gives theorem 3.1: a constant times r^n.
import type { Interval, Window } from "../../math/box.ts";
import { distance } from "../../math/metric.ts";
import { clamp, range, sum } from "../../math/numbers.ts";
import type { PointSet } from "../../math/point-set.ts";
import type { ByteReader, ByteWriter } from "../bytes.ts";

/** Half the rows. A share (r / reach) ** exponent of them lies within r of the anchor, along one axis. */
interface Side {
  readonly reach: number;
  readonly exponent: number;
}

interface Axis {
  /** The rows' median. */
  readonly anchor: number;
  readonly below: Side;
  readonly above: Side;
}

export interface Patch {
  readonly axes: readonly Axis[];
  /** The local exponent n: 1 where the rows form a curve, and the number of axes where they fill space. */
  readonly exponent: number;
}

export const patchBytes = (dimensions: number): number => 1 + 5 * dimensions;

const STEPS = 2 ** 16;
/** The rows around which the local exponent is measured, and the most that are counted around each. */
const [CENTRES, NEIGHBOURS] = [12, 128];

// A reach takes a byte and a side's exponent half of one, both on logarithmic scales.
const reachOf = (code: number): number => 2 ** (-code / 16);
const sideExponentOf = (code: number): number => 2 ** ((code - 10) / 3);

function readAxis(reader: ByteReader): Axis {
  const anchor = (reader.u16() + 0.5) / STEPS;
  const [belowCode, aboveCode, exponents] = [reader.u8(), reader.u8(), reader.u8()];
  return {
    anchor,
    below: { reach: Math.min(anchor, reachOf(belowCode)), exponent: sideExponentOf(exponents & 15) },
    above: { reach: Math.min(1 - anchor, reachOf(aboveCode)), exponent: sideExponentOf(exponents >> 4) },
  };
}

function shareBelow({ anchor, below, above }: Axis, x: number): number {
  const { reach, exponent } = x < anchor ? below : above;
  const gap = Math.abs(x - anchor);
  const half = gap >= reach ? 0.5 : (gap / reach) ** exponent / 2;
  return x < anchor ? 0.5 - half : 0.5 + half;
}

/** The codes of a side whose rows lie this far from the anchor. */
function fitSide(gaps: Float64Array): { reach: number; exponent: number } {
  const reach = gaps.reduce((a, b) => Math.max(a, b), 1 / STEPS);
  // Maximum likelihood, with one more row close in, since the furthest says nothing about the exponent.
  const logs = gaps.map((gap) => Math.log(reach / Math.max(gap, 0.25 / STEPS)));
  const exponent = (gaps.length + 1) / (sum(logs) + 2);
  return {
    reach: clamp(Math.floor(-16 * Math.log2(reach)), 0, 255),
    exponent: clamp(Math.round(10 + 3 * Math.log2(exponent)), 0, 15),
  };
}

function writeAxis(writer: ByteWriter, values: Float64Array): void {
  const sorted = values.toSorted();
  const half = sorted.length >> 1;
  const median = (sorted[half] + sorted[sorted.length - 1 - half]) / 2;
  const code = clamp(Math.floor(median * STEPS), 0, STEPS - 1);
  const gaps = sorted.map((x) => Math.abs(x - (code + 0.5) / STEPS));
  const [below, above] = [gaps.subarray(0, half), gaps.subarray(sorted.length - half)].map(fitSide);
  writer.u16(code);
  writer.u8(below.reach);
  writer.u8(above.reach);
  writer.u8(below.exponent | (above.exponent << 4));
}

/** The first rows, with each coordinate replaced by its rank among them, on (0, 1). */
function ranked({ count, dimensions, coordinates }: PointSet): number[][] {
  const places = range(Math.min(count, NEIGHBOURS)).map((): number[] => []);
  for (let j = 0; j < dimensions; j++) {
    range(places.length)
      .toSorted((a, b) => coordinates[a * dimensions + j] - coordinates[b * dimensions + j])
      .forEach((i, rank) => places[i].push((rank + 0.5) / places.length));
  }
  return places;
}

/**
 * By maximum likelihood, on ranks. Around one row, let the cube that just reaches another cover the share f
 * of each axis, as a geometric mean. Then f^n is uniform on (0, 1).
 */
function localExponent(points: PointSet): number {
  const { dimensions } = points;
  const places = ranked(points);
  let [pairs, logs] = [0, 0];
  for (const centre of places.slice(0, CENTRES)) {
    for (const other of places) {
      const radius = distance("linf", centre, other);
      if (radius === 0) continue;
      pairs++;
      for (const x of centre) logs -= Math.log(Math.min(1, x + radius) - Math.max(0, x - radius));
    }
  }
  const share = pairs / logs;
  // A power of a small window magnifies noise, so within two standard errors the rows fill their space.
  return share < 1 - 2 / Math.sqrt(places.length) ? Math.max(1, share * dimensions) : dimensions;
}

/** Fits a patch to points of the unit cube that come in random order. */
export function writePatch(writer: ByteWriter, points: PointSet): void {
  const { count, dimensions, coordinates } = points;
  for (let j = 0; j < dimensions; j++) {
    const values = new Float64Array(count).map((_, i) => coordinates[i * dimensions + j]);
    writeAxis(writer, values);
  }
  writer.u8(Math.ceil((255 * localExponent(points)) / dimensions));
}

export function readPatch(reader: ByteReader, dimensions: number): Patch {
  const axes = range(dimensions).map(() => readAxis(reader));
  return { axes, exponent: (reader.u8() * dimensions) / 255 };
}

function shareCovered(axis: Axis, intervals: readonly Interval[]): number {
  let share = 0;
  for (const [low, high] of intervals) share += shareBelow(axis, high) - shareBelow(axis, low);
  return clamp(share, 0, 1);
}

/**
 * Rows that form a set of dimension n are fixed by n coordinates, so only the window's n narrowest sides cut
 * them: the shares of those are multiplied, the last one raised to the fraction of n. Like the paper, this
 * takes a query to lie on the data.
 */
export function shareInside({ axes, exponent }: Patch, window: Window): number {
  const shares: number[] = [];
  for (let j = 0; j < axes.length; j++) {
    const intervals = window[j];
    const share = intervals ? shareCovered(axes[j], intervals) : 1;
    if (share === 0) return 0;
    if (share < 1) shares.push(share);
  }
  return shares
    .toSorted((a, b) => a - b)
    .reduce((inside, share, i) => inside * share ** clamp(exponent - i, 0, 1), 1);
}
