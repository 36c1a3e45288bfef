// `explain --format svg`, `dot` and `html`.
import type { Explanation } from "../../explain/explanation.ts";
import { figureLines } from "../../explain/text.ts";
import { LIGHT, svgFile } from "../canvas.ts";
import { type Html, markup } from "../markup.ts";
import { plansAsDot } from "./dot.ts";
import { at, type Block, framed, linesOf, paragraph, stacked } from "../lettering.ts";
import { plansAsPage } from "./page.ts";
import { comparisonLines, queryLines, sidesOf } from "./statement.ts";
import { planBlock } from "./tree.ts";

export type PictureFormat = "svg" | "dot" | "html";

/** In pixels: the most that a file's plans take, the least that its text gets, and the space between parts. */
const [ROOM, TEXT_ROOM, GAP] = [1600, 720, 16];

const textBlock = (texts: readonly string[], width: number, isBold = false): Block =>
  paragraph(texts.flatMap((text) => linesOf({ text, fill: LIGHT.ink, isBold }, width)));

function statementBlock(explanation: Explanation, heading: readonly string[]): Block {
  const sides = sidesOf(explanation);
  let left = 0;
  const plans = sides.map((side) => {
    const plan = planBlock(side.plan, ROOM / sides.length, LIGHT, { marks: side.marks });
    const block = side.heading ? stacked([textBlock([side.heading], ROOM, true), plan], GAP / 2) : plan;
    const drawn = at(left, 0, block);
    left += block.width + 2 * GAP;
    return { height: block.height, drawn };
  });
  const width = left - 2 * GAP;
  const room = Math.max(width, TEXT_ROOM);
  return stacked(
    [
      stacked([textBlock(heading, room, true), textBlock(queryLines(explanation), room)], 0),
      {
        width,
        height: Math.max(...plans.map(({ height }) => height)),
        drawn: markup`${plans.map(({ drawn }) => drawn)}`,
      },
      textBlock([...figureLines(explanation), ...comparisonLines(explanation)], room),
    ],
    GAP,
  );
}

function plansAsSvg(explanations: readonly Explanation[]): string {
  const { length } = explanations;
  const blocks = explanations.map((one, i) => statementBlock(one, length > 1 ? [`Statement ${i + 1}`] : []));
  const label =
    length === 1
      ? `The plan of ${queryLines(explanations[0]).join(" ")}`
      : `The plans of ${length} statements`;
  return svgFile(framed(stacked(blocks, 3 * GAP), GAP, label));
}

/** One file for all the statements. Only a page has room for `extra`, which follows the statement of that index. */
export function renderPictures(
  format: PictureFormat,
  explanations: readonly Explanation[],
  options: { readonly extra?: (index: number) => Html } = {},
): string {
  if (format === "html") return plansAsPage(explanations, options.extra);
  return format === "dot" ? plansAsDot(explanations) : plansAsSvg(explanations);
}
