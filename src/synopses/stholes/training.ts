import { type Box, unitBox } from "../../math/box.ts";
import { bisect, clamp } from "../../math/numbers.ts";
import type { Random } from "../../math/random.ts";
import type { Dimension, Points } from "../synopsis.ts";

/**
 * A query to train on, around a random row, as users' queries follow the data. It restricts two or more
 * dimensions, and its sides fall between values, never through a tie.
 */
export function trainingQuery(points: Points, random: Random): Box {
  const { dimensions } = points;
  const box = unitBox(dimensions.length);
  const row = random.below(points.count);
  const restricted = 2 + random.below(Math.max(1, Math.min(dimensions.length, 5) - 1));
  for (const j of random.permutation(dimensions.length).subarray(0, restricted)) {
    const [first, last] = valueRange(dimensions[j], dimensions[j].codes[row], random);
    box[2 * j] = first === 0 ? 0 : dimensions[j].low[first];
    box[2 * j + 1] = last === dimensions[j].low.length - 1 ? 1 : dimensions[j].high[last];
  }
  return box;
}

/** A box with each side moved to the nearest gap between values. It keeps the value at its centre. */
export function betweenValues({ dimensions }: Points, box: Box): Box {
  return dimensions.flatMap(({ low, high }, j) => {
    const [from, to] = [box[2 * j], box[2 * j + 1]];
    const firstPast = (x: number) => bisect(low.length, (value) => low[value] + high[value] > 2 * x);
    const centre = bisect(low.length - 1, (value) => high[value] >= (from + to) / 2);
    const first = Math.min(centre, firstPast(from));
    const last = Math.max(centre, firstPast(to) - 1);
    return [first === 0 ? 0 : low[first], last === low.length - 1 ? 1 : high[last]];
  });
}

function valueRange(
  { low, high, nominal, hasNull }: Dimension,
  code: number,
  random: Random,
): [number, number] {
  const isCategory = (nominal && high[code] - low[code] > 0.01) || (hasNull && code === 0);
  if (isCategory) return [code, code];
  const width = 0.05 + 0.55 * random.next();
  const start = (low[code] + high[code]) / 2 - width * random.next();
  const first = bisect(low.length, (value) => high[value] > start);
  const last = bisect(low.length, (value) => low[value] >= start + width) - 1;
  return [clamp(first, Number(hasNull), code), Math.max(last, code)];
}
