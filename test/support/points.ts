import { range } from "../../src/math/numbers.ts";

/** Rows of coordinates in the unit cube, as synopses take them. */
export function pointsOf(rows, dimensions = rows[0].length) {
  const dimension = (j) => {
    const values = Float64Array.from(new Set(rows.map((row) => row[j]))).toSorted();
    const codeOf = new Map(Array.from(values, (value, code) => [value, code]));
    const codes = Uint32Array.from(rows, (row) => codeOf.get(row[j]));
    return { codes, low: values, high: values, hasNull: false, nominal: false, identifier: false };
  };
  return { count: rows.length, dimensions: range(dimensions).map(dimension) };
}

export const shareInside = (rows, box) =>
  rows.filter((row) => row.every((x, j) => x >= box[2 * j] && x < box[2 * j + 1])).length / rows.length;
