import { pointSet } from "../../src/math/point-set.ts";
import { asColumns } from "../../src/synopses/points.ts";

/** Rows of coordinates in the unit cube, as synopses take them. */
export const pointsOf = (rows, dimensions = rows[0].length) =>
  asColumns(pointSet(rows.length, dimensions, (i) => rows[i].slice(0, dimensions)));

export const shareInside = (rows, box) =>
  rows.filter((row) => row.every((x, j) => x >= box[2 * j] && x < box[2 * j + 1])).length / rows.length;
