// One node of a plan, as a card.
import type { PlanNode } from "../../explain/explanation.ts";
import { detailsOf, operatorOf, printable, title } from "../../explain/text.ts";
import type { Theme } from "../canvas.ts";
import { markup } from "../markup.ts";
import { at, type Block, LINE, linesOf, paragraph, SIZE, widthOf } from "../lettering.ts";
import { drawRows, rowsText } from "./rows.ts";

/** In pixels: the padding, the histogram's width, and the width of a card that has it beside the text. */
const [PAD, HISTOGRAM, TWO_COLUMNS] = [8, 200, 460];
/** The lines that a name or a condition may take. The tooltip has the rest. */
const MOST_LINES = 4;

/** What is said of a node, in any format. */
export interface Wording {
  readonly subplan: string[];
  readonly operator: string;
  /** Its table and index. */
  readonly source: string[];
  readonly details: string[];
  readonly estimates: string[];
  readonly actual: string[];
}

const costText = (cost: number): string => (cost < 1e12 ? cost.toFixed(2) : cost.toExponential(2));

export function wordingOf(node: PlanNode): Wording {
  const { "Rows P05": p05, "Rows P95": p95, "Actual Rows": rows, "Actual Loops": loops } = node;
  const { "Subplan Name": subplan, "Q-Error": error } = node;
  const operator = operatorOf(node);
  const source = title(node).slice(operator.length + 1);
  const [total, expected] = [node["Total Cost"], node["Expected Cost"]].map(costText);
  return {
    subplan: subplan === undefined ? [] : [printable(subplan)],
    operator,
    source: source === "" ? [] : [source],
    details: detailsOf(node),
    estimates: [
      `cost ${costText(node["Startup Cost"])}..${total}`,
      ...(expected === total ? [] : [`expected cost ${expected}`]),
      // The interval is not to be broken from its name.
      `rows ${rowsText(node["Plan Rows"])}${p05 === p95 ? "" : ` (90%:\u00a0${rowsText(p05)}..${rowsText(p95)})`}`,
    ],
    actual: [
      rows === undefined
        ? []
        : `actual ${rowsText(rows)}${error === undefined ? "" : `, q-error\u00a0${costText(error)}`}`,
      loops === undefined || loops === 1 ? [] : `in each of ${rowsText(loops)} loops`,
    ].flat(),
  };
}

/** Which input of its parent a node is, where that matters. */
export function sideOf(node: PlanNode, parent: PlanNode | undefined): string | undefined {
  const role = node["Parent Relationship"];
  const hasSides = parent?.Plans?.some((input) => input["Parent Relationship"] === "Inner");
  return hasSides && (role === "Outer" || role === "Inner") ? role.toLowerCase() : undefined;
}

export interface CardOptions {
  readonly theme: Theme;
  readonly width: number;
  /** Of the scale of rows, in powers of ten. */
  readonly span: number;
  readonly index: number;
  readonly side?: string;
  readonly mark?: string;
  readonly isSelected: boolean;
  readonly isInteractive: boolean;
}

export function drawCard(node: PlanNode, options: CardOptions): Block {
  const { theme, width, side, mark } = options;
  const { ink, quiet, paper, colours } = theme;
  const { subplan, operator, source, details, estimates, actual } = wordingOf(node);
  const isWide = width >= TWO_COLUMNS;
  const room = width - 2 * PAD - (isWide ? HISTOGRAM + PAD : 0);
  const lines = (texts: readonly string[], fill: string, isBold = false, within = room) =>
    texts.flatMap((text) => linesOf({ text, fill, isBold }, within, MOST_LINES));

  const marks = mark === undefined ? [] : [`≠ ${printable(mark)}`];
  const banner = paragraph(lines(marks, ink, true, width - 2 * PAD));
  const top = PAD - 2 + (mark === undefined ? 0 : banner.height + 4);
  const text = paragraph([
    ...lines(subplan, quiet),
    ...lines([operator], ink, true, room - (side && !isWide ? widthOf(` ${side}`) : 0)),
    ...lines(source, ink),
    ...lines(details, quiet),
    ...lines(estimates, ink),
    ...lines(actual, ink, true),
  ]);
  const rows = drawRows(node, isWide ? HISTOGRAM : room, options.span, theme);
  const rowsTop = top + (isWide ? Math.max(side ? LINE : 0, text.height - rows.height) : text.height);
  const height = rowsTop + rows.height + PAD - 2;

  const heading = [title(node), ...(side ? [`${side} side`] : []), ...marks];
  const whole = [...subplan, heading.join(", "), ...details, ...estimates, ...actual];
  const pressable = markup` tabindex="0" role="button" cursor="pointer" aria-pressed="${`${options.isSelected}`}" aria-label="${whole.join("; ")}"`;
  const parts = [
    markup`<title>${whole.join("\n")}</title>`,
    options.isSelected
      ? markup`<rect class="selected" x="-3.5" y="-3.5" width="${width + 7}" height="${height + 7}" rx="8" fill="none" stroke="${colours[0]}" stroke-width="3"/>`
      : undefined,
    markup`<rect class="card" width="${width}" height="${height}" rx="5" fill="${paper}" stroke="${mark === undefined ? quiet : colours[1]}" stroke-width="${mark === undefined ? 1 : 2.5}"/>`,
    mark === undefined
      ? undefined
      : markup`<rect width="${width}" height="${banner.height + 6}" rx="5" fill="${colours[1]}" fill-opacity="0.22"/>${at(PAD, 3, banner)}`,
    at(PAD, top, text),
    side &&
      markup`<text x="${width - PAD}" y="${top + SIZE}" text-anchor="end" fill="${quiet}">${side}</text>`,
    at(width - PAD - rows.width, rowsTop, rows),
  ];
  const drawn = markup`<g data-node="${options.index}"${options.isInteractive ? pressable : undefined}>${parts}</g>`;
  return { width, height, drawn };
}
