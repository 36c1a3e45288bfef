/** An axis-parallel box: the low and high bound of dimension j are at 2j and 2j + 1. */
export type Box = readonly number[];

export type Interval = readonly [low: number, high: number];

/** A part of the unit cube: in each dimension, disjoint intervals in ascending order, or no restriction. */
export type Window = readonly (readonly Interval[] | undefined)[];

export const unitBox = (dimensions: number): number[] =>
  Array.from({ length: 2 * dimensions }, (_, i) => i % 2);

export function volume(box: Box): number {
  let result = 1;
  for (let i = 0; i < box.length; i += 2) result *= Math.max(0, box[i + 1] - box[i]);
  return result;
}

export const intersection = (a: Box, b: Box): number[] =>
  a.map((bound, i) => (i % 2 === 0 ? Math.max(bound, b[i]) : Math.min(bound, b[i])));

export const hull = (a: Box, b: Box): number[] =>
  a.map((bound, i) => (i % 2 === 0 ? Math.min(bound, b[i]) : Math.max(bound, b[i])));

/** The volume of `hull(a, b)`, without making it. */
export function hullVolume(a: Box, b: Box): number {
  let result = 1;
  for (let i = 0; i < a.length; i += 2) result *= Math.max(a[i + 1], b[i + 1]) - Math.min(a[i], b[i]);
  return result;
}

/** Whether the boxes share volume; touching faces do not count. */
export function overlaps(a: Box, b: Box): boolean {
  for (let i = 0; i < a.length; i += 2) if (a[i] >= b[i + 1] || b[i] >= a[i + 1]) return false;
  return true;
}

export function encloses(outer: Box, inner: Box): boolean {
  for (let i = 0; i < outer.length; i += 2)
    if (inner[i] < outer[i] || inner[i + 1] > outer[i + 1]) return false;
  return true;
}

/** How much of [low, high] the intervals cover. */
export function coveredLength(intervals: readonly Interval[], low = 0, high = 1): number {
  let length = 0;
  for (const [from, to] of intervals) length += Math.max(0, Math.min(to, high) - Math.max(from, low));
  return length;
}

export function volumeInside(window: Window, box: Box): number {
  let result = 1;
  for (let j = 0; 2 * j < box.length && result > 0; j++) {
    const intervals = window[j];
    result *= intervals ? coveredLength(intervals, box[2 * j], box[2 * j + 1]) : box[2 * j + 1] - box[2 * j];
  }
  return result;
}

export const windowOf = (box: Box): Window =>
  Array.from({ length: box.length / 2 }, (_, j) =>
    box[2 * j] <= 0 && box[2 * j + 1] >= 1 ? undefined : [[box[2 * j], box[2 * j + 1]] as const],
  );

/** The smallest box around a window that is not empty. */
export const boundingBox = (window: Window): Box =>
  window.flatMap((intervals) => (intervals ? [intervals[0][0], intervals[intervals.length - 1][1]] : [0, 1]));

/** A window as disjoint boxes: the first `most` of them. */
export const boxesOf = (window: Window, most: number): Box[] =>
  window.reduce<Box[]>(
    (boxes, intervals) =>
      boxes.flatMap((box) => (intervals ?? [[0, 1]]).map((side) => box.concat(side))).slice(0, most),
    [[]],
  );
