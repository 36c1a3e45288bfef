// The density that a frame's coefficients or components describe. A page draws it, so it imports little.
import { range } from "../../math/numbers.ts";
import type { Coefficients, Components } from "./types.ts";

/** Along each axis. */
export const CELLS = 128;

/** The mean in each cell of b(u, x). */
function cosineMeans(u: number): number[] {
  const w = u * Math.PI;
  const area = (cell: number) => (u === 0 ? cell / CELLS : (Math.SQRT2 * Math.sin((w * cell) / CELLS)) / w);
  return range(CELLS).map((cell) => CELLS * (area(cell + 1) - area(cell)));
}

/** Each cell's mean density, row by row from the bottom. Rows that are spread evenly give 1. */
export function surfaceOf(shape: Coefficients | Components, tableRows: number): Float64Array {
  const terms =
    shape.method === "dct"
      ? shape.coefficients.map(({ u, v, value }) => ({ weight: value, x: cosineMeans(u), y: cosineMeans(v) }))
      : shape.components.map(({ rows, x, y }) => ({ weight: (CELLS * CELLS * rows) / tableRows, x, y }));
  const surface = new Float64Array(CELLS * CELLS);
  for (const { weight, x, y } of terms)
    for (let row = 0; row < CELLS; row++)
      for (let cell = 0; cell < CELLS; cell++) surface[row * CELLS + cell] += weight * y[row] * x[cell];
  return surface;
}
