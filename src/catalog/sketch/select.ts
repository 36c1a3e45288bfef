// The rows of a sketch that may pass some filters. A filter cuts through a cell's rows at random.
import { maxEntropy } from "../../math/max-entropy.ts";
import { product, range, sum } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import type { Selection } from "../../synopses/sketch/bin-counts.ts";
import { MOST_SYMBOLS } from "../../synopses/sketch/streams.ts";
import { hasValue, type ValueSet } from "../value-set.ts";
import type { KeyBins } from "./codec.ts";
import { cellShares } from "./marks.ts";
import type { Sketch } from "./sketch.ts";

/** A filter on one column. */
export interface Side {
  readonly column: number;
  /** For each cell, the share of its rows that pass. */
  readonly ofCells: Float64Array;
  /** Of all the table's rows. */
  readonly share: number;
  /** The part of `share` that is in doubt, from gaps that the filter cuts through. */
  readonly interpolated: number;
}

/** Past so many sampled rows, a prior would change little. */
const ENOUGH_HITS = 20;
const MOST_COMBINED = 8;
const SMOOTHING = 0.01;
/** A weight of 1, allowing for its rounding. */
const ONE_ROW = 1.05;

export function sideOf(sketch: Sketch, column: number, ofSlots: ArrayLike<number>): Side {
  const marks = sketch.marks(column);
  if (!marks) throw new Error("the sketch lacks this column");
  return { column, ...cellShares(marks, ofSlots) };
}

let scratch = { rows: new Int32Array(0), chances: new Float32Array(0) };

const scratchFor = (rows: number): typeof scratch =>
  scratch.rows.length >= rows ? scratch : (scratch = { rows: new Int32Array(rows), chances: new Float32Array(rows) });

const passing = new Uint8Array(MOST_SYMBOLS);

/** 1 for each cell in which some row may pass, until the next call. */
function mayPass(ofCells: Float64Array): Uint8Array {
  for (let cell = 0; cell < ofCells.length; cell++) passing[cell] = Math.ceil(ofCells[cell]);
  return passing;
}

function keepFirst(cells: Uint8Array, ofCells: Float64Array, rows: Int32Array, chances: Float32Array): number {
  const kept = listPassing(cells, mayPass(ofCells), rows);
  for (let i = 0; i < kept; i++) chances[i] = ofCells[cells[rows[i]]];
  return kept;
}

/** A long loop is compiled while it runs. Code after it in the same function would throw that away each time. */
function listPassing(cells: Uint8Array, passes: Uint8Array, rows: Int32Array): number {
  let kept = 0;
  for (let row = 0; row < cells.length; row++) {
    rows[kept] = row;
    kept += passes[cells[row]];
  }
  return kept;
}

function keepNext(cells: Uint8Array, ofCells: Float64Array, rows: Int32Array, chances: Float32Array, count: number): number {
  const passes = mayPass(ofCells);
  let kept = 0;
  for (let i = 0; i < count; i++) {
    const cell = cells[rows[i]];
    rows[kept] = rows[i];
    chances[kept] = chances[i] * ofCells[cell];
    kept += passes[cell];
  }
  return kept;
}

/** The rows that may be in a box, and their chances, until the next call. */
function inBox(sketch: Sketch, box: readonly Side[]): { rows: Int32Array; chances: Float32Array } {
  const { rows, chances } = scratchFor(sketch.rows);
  const [first, ...rest] = box.filter(({ share }) => share < 1).toSorted((a, b) => a.share - b.share);
  let count = first
    ? keepFirst(sketch.cells(first.column), first.ofCells, rows, chances)
    : keepFirst(new Uint8Array(sketch.rows), Float64Array.of(1), rows, chances);
  for (const { column, ofCells } of rest) count = keepNext(sketch.cells(column), ofCells, rows, chances, count);
  return { rows: rows.subarray(0, count), chances: chances.subarray(0, count) };
}

function inEveryRow(sketch: Sketch, boxes: readonly (readonly Side[])[]): Float32Array {
  const all = new Float32Array(sketch.rows);
  for (const box of boxes) {
    const { rows, chances } = inBox(sketch, box);
    for (let i = 0; i < rows.length; i++) all[rows[i]] = Math.min(1, all[rows[i]] + chances[i]);
  }
  return all;
}

function selectionOf(rows: Int32Array, chances: Float32Array, weights?: Float32Array): Selection {
  const [means, doubts] = [chances.slice(), new Float32Array(rows.length)];
  const sums = new Float64Array(3);
  if (weights) weigh(rows, weights, means, doubts, sums);
  else doubt(means, doubts, sums);
  const [total, variance, soft] = sums;
  return { rows: rows.slice(), means, doubts, total, noise: variance / total ** 2 || 0, softness: soft / total || 0, byKey: [] };
}

/** Turns chances into means and doubts. `sums` gets the total, its variance and its soft part. */
function weigh(rows: Int32Array, weights: Float32Array, means: Float32Array, doubts: Float32Array, sums: Float64Array): void {
  for (let i = 0; i < rows.length; i++) {
    const chance = means[i];
    const weight = weights[rows[i]];
    const mean = (means[i] = chance * weight);
    const own = (doubts[i] = Math.max(0, 1 / chance - 1 / weight));
    sums[0] += mean;
    sums[1] += mean * mean * own;
    sums[2] += mean * chance * own;
  }
}

/** The same where each row stands for itself. */
function doubt(chances: Float32Array, doubts: Float32Array, sums: Float64Array): void {
  for (let i = 0; i < chances.length; i++) {
    const chance = chances[i];
    doubts[i] = 1 / chance - 1;
    sums[0] += chance;
    sums[2] = sums[1] += chance * (1 - chance);
  }
}

/** `all` has a chance for every row. */
function selectionOfAll(all: Float32Array, weights?: Float32Array): Selection {
  const { rows, chances } = scratchFor(all.length);
  let count = 0;
  for (let row = 0; row < all.length; row++) {
    rows[count] = row;
    chances[count] = all[row];
    if (all[row] > 0) count++;
  }
  return selectionOf(rows.subarray(0, count), chances.subarray(0, count), weights);
}

/** The part of a selection whose key has one of some values. The key must have its `integers`. */
export function selectByKey(sketch: Sketch, { rows, means }: Selection, { codes, integers }: KeyBins, set: ValueSet): Selection {
  const passes = Uint8Array.from(integers ?? [], (value, bin) => Number(bin === 0 ? set.hasNull : hasValue(set, value)));
  const all = new Float32Array(sketch.rows);
  for (let i = 0; i < rows.length; i++) if (passes[codes[rows[i]]]) all[rows[i]] = means[i] / (sketch.weights?.[rows[i]] ?? 1);
  return selectionOfAll(all, sketch.weights);
}

/** The same as the total of the box's selection. */
export const rowsInBox = (sketch: Sketch, box: readonly Side[]): number =>
  sketch.weights ? select(sketch, [box]).total : sum(inBox(sketch, box).chances);

/** The rows in some disjoint boxes. */
export function select(sketch: Sketch, boxes: readonly (readonly Side[])[]): Selection {
  const { weights } = sketch;
  const isEverything = boxes.some((box) => box.every(({ share }) => share === 1));
  if (boxes.length === 1 && (!weights || isEverything)) {
    const { rows, chances } = inBox(sketch, boxes[0]);
    const selection = selectionOf(rows, chances, weights);
    return boxes[0].length > 1 && !isEverything ? selection : { ...selection, noise: 0 };
  }
  const all = inEveryRow(sketch, boxes);
  const seen = selectionOfAll(all, weights);
  return weights ? smoothed(sketch, weights, boxes, all, seen) : seen;
}

/** A sample's count, drawn towards what single columns and pairs imply, and spread a little over all its rows. */
function smoothed(
  sketch: Sketch,
  weights: Float32Array,
  boxes: readonly (readonly Side[])[],
  chances: Float32Array,
  seen: Selection,
): Selection {
  const tableRows = sum(weights);
  const weight = tableRows / sketch.rows;
  const hits = seen.total / weight;
  const isKnown = boxes.every((box) => box.length === 1);
  let total = isKnown ? tableRows * sum(boxes.map(([{ share }]) => share)) : seen.total;
  if (!isKnown && hits < ENOUGH_HITS) {
    const prior = tableRows * sum(boxes.map((box) => consistentShare(sketch, weights, box)));
    // A gamma prior that is worth one row, over the part of the table that was not kept.
    const kept = Math.min(1, 1 / weight);
    total = kept * seen.total + ((1 - kept) * (hits + 1)) / (1 / weight + 1 / prior);
  }
  if (total === 0) return selectionOf(new Int32Array(), new Float32Array());
  // A kept row is itself, which is known, and the others that it stands for, which are only like it.
  const others = likeness(sketch, boxes);
  let [own, rest] = [0, 0];
  for (let row = 0; row < others.length; row++) {
    own += chances[row] *= Math.min(1, weights[row]);
    rest += others[row] *= Math.max(0, weights[row] - ONE_ROW);
  }
  const ownScale = rest > 0 && own < total ? 1 : total / own || 0;
  const restScale = rest > 0 ? Math.max(0, total - own) / rest : 0;
  for (let row = 0; row < chances.length; row++)
    chances[row] = (ownScale * chances[row] + restScale * others[row]) / weights[row];
  return {
    ...selectionOfAll(chances, weights),
    noise: isKnown ? 0 : hits > 1 ? seen.noise : 1,
    softness: hits > 0 ? seen.softness : 1,
  };
}

/** Each row's chance if every side could, now and then, be passed by luck. One that misses narrowly keeps some. */
function likeness(sketch: Sketch, boxes: readonly (readonly Side[])[]): Float32Array {
  const all = new Float32Array(sketch.rows);
  for (const box of boxes) {
    const chances = new Float32Array(sketch.rows).fill(1);
    for (const { column, ofCells, share } of box) {
      const cells = sketch.cells(column);
      const softened = ofCells.map((chance) => (1 - SMOOTHING) * chance + SMOOTHING * share);
      for (let row = 0; row < cells.length; row++) chances[row] *= softened[cells[row]];
    }
    for (let row = 0; row < all.length; row++) all[row] += chances[row];
  }
  return all;
}

/** By maximum entropy, from each side's exact share and the pairs that enough sampled rows pass. */
function consistentShare(sketch: Sketch, weights: Float32Array, box: readonly Side[]): number {
  const sorted = box.toSorted((a, b) => a.share - b.share);
  const sides = sorted.slice(0, MOST_COMBINED);
  const random = new Random(0, "cells");
  const patterns = new Uint8Array(sketch.rows);
  sides.forEach(({ column, ofCells }, i) => {
    const cells = sketch.cells(column);
    for (let row = 0; row < cells.length; row++) {
      const chance = ofCells[cells[row]];
      if (chance === 1 || (chance > 0 && random.next() < chance)) patterns[row] |= 1 << i;
    }
  });
  const atoms = new Float64Array(2 ** sides.length);
  for (let row = 0; row < patterns.length; row++) atoms[patterns[row]] += weights[row];
  const shareOf = (members: number) => sum(atoms.filter((_, atom) => (atom & members) === members)) / sum(atoms);

  const known = sides.map(({ share }, i) => ({ members: 1 << i, share }));
  for (const j of range(sides.length)) {
    for (const i of range(j)) {
      const members = (1 << i) | (1 << j);
      const [a, b] = [sides[i].share, sides[j].share];
      // The sample says how far the pair is from independence, and the marks how common each side is.
      const expected = sketch.rows * shareOf(1 << i) * shareOf(1 << j);
      const share = (a * b * (sketch.rows * shareOf(members) + 1)) / (expected + 1);
      known.push({ members, share: Math.max(a + b - 1, Math.min(a, b, share)) });
    }
  }
  return maxEntropy(sides.length, known)(atoms.length - 1) * product(sorted.slice(MOST_COMBINED).map(({ share }) => share));
}
