// How each kind of mark looks, in the picture and in its key.
import type { SynopsisView } from "../../explain/synopsis-view/types.ts";
import type { Theme } from "../canvas.ts";
import { type Html, markup, type Part } from "../markup.ts";

/** Where each shade begins, in times the density of evenly spread rows. They are the same in every frame. */
export const densitySteps = ({ x, y }: SynopsisView): readonly number[] =>
  x.mapping === "rank" && y.mapping === "rank" ? [0.2, 0.7, 1.5, 3, 6] : [0.2, 0.7, 2, 6, 20];

const OPACITIES = [0, 0.1, 0.22, 0.36, 0.52, 0.7];

export const shadeOf = (density: number, steps: readonly number[]): number =>
  steps.findLastIndex((least) => density >= least) + 1;

/** Each draws a path. */
export function inksOf({ colours, ink, paper, quiet }: Theme) {
  const [blue, orange, , purple] = colours;
  const line =
    (colour: string, width: number, dashes = "none") =>
    (d: Part): Html =>
      markup`<path d="${d}" fill="none" stroke="${colour}" stroke-width="${width}" stroke-dasharray="${dashes}"/>`;
  /** With a rim of the paper's colour, to stand out from any shade. */
  const rimmed =
    (colour: string, width: number, dashes?: string) =>
    (d: Part): Html =>
      markup`${line(paper, width + 2, dashes)(d)}${line(colour, width, dashes)(d)}`;
  return {
    shade: (d: Part, shade: number): Html =>
      markup`<path d="${d}" fill="${blue}" fill-opacity="${OPACITIES[shade]}" fill-rule="evenodd"/>`,
    points: (d: Part, size: number): Html =>
      markup`<path d="${d}" stroke="${quiet}" stroke-opacity="0.6" stroke-width="${size}" stroke-linecap="round"/>`,
    negative: line(purple, 1),
    part: line(blue, 1.5),
    changed: rimmed(orange, 3),
    removed: rimmed(orange, 2, "2 3"),
    cause: rimmed(orange, 1.5, "7 4"),
    query: rimmed(ink, 2.5),
    label: (x: number, y: number, text: string, isBold = false): Html =>
      markup`<text x="${x}" y="${y + 4}" text-anchor="middle" fill="${ink}" stroke="${paper}" stroke-width="3.5" stroke-linejoin="round" paint-order="stroke" font-weight="${isBold ? "bold" : "normal"}">${text}</text>`,
  };
}

export type Inks = ReturnType<typeof inksOf>;
