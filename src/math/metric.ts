import type { Box } from "./box.ts";

/** The x of the L_x norm. */
export type Metric = "l1" | "l2" | "linf";

/** The points no further than `radius` from `centre`. */
export interface Ball {
  readonly centre: ArrayLike<number>;
  readonly radius: number;
  readonly metric: Metric;
}

/** Between `a` and the point that starts at `offset` in `b`. */
export function distance(metric: Metric, a: ArrayLike<number>, b: ArrayLike<number>, offset = 0): number {
  let total = 0;
  for (let j = 0; j < a.length; j++) {
    const gap = Math.abs(a[j] - b[offset + j]);
    total = metric === "l2" ? total + gap * gap : metric === "l1" ? total + gap : Math.max(total, gap);
  }
  return metric === "l2" ? Math.sqrt(total) : total;
}

/** To the nearest point of a box: 0 from inside it. */
export function distanceToBox(metric: Metric, point: ArrayLike<number>, box: Box): number {
  let total = 0;
  for (let j = 0; j < point.length; j++) {
    const gap = Math.max(0, box[2 * j] - point[j], point[j] - box[2 * j + 1]);
    total = metric === "l2" ? total + gap * gap : metric === "l1" ? total + gap : Math.max(total, gap);
  }
  return metric === "l2" ? Math.sqrt(total) : total;
}

/** Of the ball with radius 1. */
export function unitBallVolume(metric: Metric, dimensions: number): number {
  if (metric === "linf" || dimensions < 2) return 2 ** dimensions;
  return metric === "l1"
    ? (2 / dimensions) * unitBallVolume(metric, dimensions - 1)
    : ((2 * Math.PI) / dimensions) * unitBallVolume(metric, dimensions - 2);
}

export const boxAround = ({ centre, radius }: Omit<Ball, "metric">): number[] =>
  Array.from(centre).flatMap((x) => [x - radius, x + radius]);
