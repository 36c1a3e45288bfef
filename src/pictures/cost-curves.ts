// Competing plans' costs over the distribution of one row count, with what the marks mean.
import { printable } from "../explain/text.ts";
import type { CostChart, CostCurve, CostCurves } from "../explain/why/curves/report.ts";
import { minBy } from "../math/numbers.ts";
import type { Canvas } from "./canvas.ts";
import { figure, isSpread, meanMarks, panelsOf, type Scale, strokeOf } from "./cost-curves/panels.ts";
import { type Html, markup } from "./markup.ts";
import { at, type Block, FONT, LINE, linesOf, paragraph, SIZE, stacked } from "./lettering.ts";

export interface CurveStyle {
  /** Of both axes. Default `log`. */
  readonly scale?: Scale;
}

const MARGIN = 4;
/** The room for a sample of a line or a mark. */
const KEY = 34;

export function drawCostCurves(curves: CostCurves, canvas: Canvas, { scale = "log" }: CurveStyle = {}): Html {
  const { Chart: chart } = curves;
  const { theme } = canvas;
  const width = Math.max(300, canvas.width) - 2 * MARGIN;
  const say = (text: string, fill = theme.ink, isBold = false) =>
    paragraph(linesOf({ text: printable(text), fill, isBold }, width, isBold ? 4 : Infinity));
  if (!chart) {
    const text = "There are no cost curves: this query has no filter or join whose row count could vary.";
    return svgOf(say(text), width, text);
  }
  const estimate = curves.Estimates[chart.Estimate];
  const title = `Cost by the rows of ${estimate.Name}`;
  const unit = curves["Cost Model"] === "sqlite" ? "cost in microseconds" : "cost";
  const moral = moralOf(chart, curves.Objective);
  const blocks = [
    say(title, theme.ink, true),
    panelsOf(chart, estimate, unit, scale, { ...canvas, width }),
    ...(isSpread(chart) ? [marksKey(canvas, width)] : []),
    ...chart.Curves.map((curve, i) => entryOf(chart, curve, i, canvas, width)),
    say(moral),
    say(heldFixed(chart), theme.quiet),
  ];
  return svgOf(stacked(blocks, 8), width, printable(`${title}. ${moral}`));
}

function svgOf(block: Block, inner: number, label: string): Html {
  const [width, height] = [inner, block.height].map((size) => Math.ceil(size + 2 * MARGIN));
  return markup`<svg class="cost-curves" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" role="img" aria-label="${label}" font-family="${FONT}" font-size="${SIZE}">${at(MARGIN, MARGIN, block)}</svg>`;
}

const keyed = (key: Html, text: Block): Block => ({
  width: KEY + text.width,
  height: text.height,
  drawn: markup`${key}${at(KEY, 0, text)}`,
});

function marksKey({ theme }: Canvas, width: number): Block {
  const { ring, diamond } = meanMarks(theme.ink, theme.paper);
  const entries: [Html, string][] = [
    [ring(13, LINE / 2), "cost(E[rows]): the curve's height at the mean count"],
    [diamond(13, LINE / 2), "E[cost]: the mean height of the curve's dots, one for each scenario"],
  ];
  return stacked(
    entries.map(([mark, text]) => keyed(mark, paragraph(linesOf({ text, fill: theme.ink }, width - KEY)))),
    2,
  );
}

function entryOf(chart: CostChart, curve: CostCurve, i: number, { theme }: Canvas, width: number): Block {
  const { Label: label, "Cost At Actual": actual, Differences: differences } = curve;
  const { colour, dash } = strokeOf(theme, i);
  const figures = [
    ...(isSpread(chart)
      ? ([
          ["E[cost]", curve["Mean Cost"]],
          ["cost(E[rows])", curve["Cost At Mean"]],
        ] as const)
      : []),
    [isSpread(chart) ? "at estimate" : "cost at estimate", curve["Cost At Estimate"]] as const,
    ...(actual === undefined ? [] : [["at actual", actual] as const]),
  ];
  // A figure stays on a line with its name.
  const numbers = figures
    .map(([name, cost]) => `${name} ${figure(cost)}`.replaceAll(" ", "\u00a0"))
    .join(", ");
  const what = i === 0 ? curve.Outline : `Against A: ${differences.map(({ Text }) => Text).join("; ")}`;
  const lines = [
    ...linesOf(
      { text: `${label}${i === 0 ? " (chosen)" : ""}: ${numbers}`, fill: theme.ink, isBold: true },
      width - KEY,
    ),
    ...linesOf({ text: printable(what), fill: theme.quiet }, width - KEY, width < 600 ? 5 : 3),
  ];
  const sample = markup`<path d="M0 ${LINE / 2}h${KEY - 8}" stroke="${colour}" stroke-width="2.5" stroke-dasharray="${dash}"/>`;
  return keyed(sample, paragraph(lines));
}

/** What the picture shows, in a sentence or two. */
function moralOf(chart: CostChart, objective: string): string {
  const { Curves: curves } = chart;
  if (!isSpread(chart))
    return "This count has one value in every scenario, so E[cost] is cost(E[rows]). The curves show what an error in it would cost.";
  const gap = (curve: CostCurve) => curve["Mean Cost"] / curve["Cost At Mean"] || 1;
  const [byMean, byCost] = (["Cost At Mean", "Mean Cost"] as const).map(
    (key) => minBy(curves, (curve) => curve[key]).Label,
  );
  const misleads = curves.find(({ Label }) => Label === byMean && Label !== byCost);
  const bent =
    misleads && gap(misleads) > 1.01 ? misleads : minBy(curves, (curve) => -Math.abs(Math.log(gap(curve))));
  const shape =
    Math.abs(gap(bent) - 1) < 0.01
      ? "Over these scenarios every cost is nearly linear in the rows, so E[cost] is within 1% of cost(E[rows])."
      : `${bent.Label}'s cost is not linear in the rows, so its E[cost] is ${gap(bent).toFixed(2)} times its cost(E[rows]).`;
  const order =
    byMean === byCost ? "" : ` ${byMean} is the cheapest at E[rows], but ${byCost} has the least E[cost].`;
  const rule = objective === "expected" ? "" : ` A was chosen by the ${objective} objective.`;
  return shape + order + rule;
}

function heldFixed({ Curves: curves, "Others Vary": othersVary }: CostChart): string {
  const held = "Joins above this count move in proportion, and other counts stay at their estimates.";
  const own = curves.map((curve) => `${curve.Label}\u00a0${figure(curve["Expected Cost"])}`).join(", ");
  return othersVary
    ? `${held} The planner's Expected Cost lets those vary too, so it differs: ${own}.`
    : held;
}
