// The upright box around a range, which column statistics and synopses can answer.
import { isInteger } from "../../catalog/values.ts";
import { boxAround } from "../../math/metric.ts";
import { comparison, constant, type Expression } from "../../sql/expression.ts";
import type { Range } from "../../sql/spatial.ts";
import { knownBall, numbersOf } from "./anchors.ts";

/** The least and greatest x, then y. Nothing unless the range is known. */
export function boxOf(range: Range): readonly number[] | undefined {
  if (range.shape === "ball") {
    const ball = knownBall(range);
    return ball && boxAround(ball);
  }
  const corners = numbersOf(range.corners.flat());
  if (!corners) return undefined;
  return [0, 1].flatMap((j) => [Math.min, Math.max].map((end) => end(corners[j], corners[j + 2])));
}

/** Two comparisons for each coordinate of a known range. */
export const boxConditions = (range: Range): Expression[] =>
  (boxOf(range) ?? []).map((bound, i) => {
    const column = range.location[i >> 1];
    const isLower = i % 2 === 0;
    // A bound of the column's own type lets its statistics be read.
    const whole = isLower ? Math.ceil(bound) : Math.floor(bound);
    const value = isInteger(column.type) ? constant(whole, "bigint") : constant(bound, column.type);
    return comparison(column, isLower ? ">=" : "<=", value);
  });
