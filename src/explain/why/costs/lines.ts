// Cost derivations as terminal text: what is paid for, the formula over its numbers, and the value.
import { minBy, range } from "../../../math/numbers.ts";
import { type Palette, printable } from "../../text.ts";
import { widthFor } from "../wrap.ts";
import { depthsOf, formatFigure } from "./arithmetic.ts";
import type { CostDerivation, CostQuantity, CostTerm } from "./derivation.ts";

const MARGIN = "    ";

/** The columns for a value, and the label's share of the rest. */
const [VALUE, LABEL_SHARE] = [11, 0.35];

function columnsFor(palette: Palette): { forLabel: number; forFormula: number } {
  const room = widthFor(palette) - MARGIN.length - VALUE - 2;
  const forLabel = Math.round(LABEL_SHARE * room);
  return { forLabel, forFormula: room - forLabel };
}

/** Columns before the values' decimal point. */
const WHOLE = 6;

/** Breaks at a space in the line's second half: within the fewest brackets, and before an operator if it can. */
function wrap(text: string, width: number, hanging = ""): string[] {
  const depths = depthsOf(text);
  const badness = (at: number) =>
    3 * depths[at] +
    (text[at - 1] === "," || /^ [-+=] /.test(text.slice(at)) ? 0 : /^ [×/] /.test(text.slice(at)) ? 1 : 2);
  const lines: string[] = [];
  for (let start = 0; start < text.length;) {
    const indent = start === 0 ? "" : hanging;
    const room = width - indent.length;
    let end = text.length;
    if (end - start > room) {
      const spaces = range(room)
        .map((i) => start + room - i)
        .filter((at) => text[at] === " ");
      const late = spaces.filter((at) => at - start > room / 2);
      end = late.length > 0 ? minBy(late, badness) : (spaces[0] ?? start + room);
    }
    lines.push(indent + text.slice(start, end));
    start = end + Number(text[end] === " ");
  }
  return lines;
}

/** On the decimal point, as far as the line's width allows. */
function aligned(figure: string): string {
  return figure.padStart(Math.min(VALUE, figure.length + WHOLE - figure.split(".")[0].length));
}

function row(line: CostTerm | CostQuantity, palette: Palette): string[] {
  const { Label: label, Formula: formula, Numbers: numbers, Value: value } = line;
  const { forLabel, forFormula } = columnsFor(palette);
  const figure = formatFigure(value);
  const head = ["Name" in line ? line.Name : undefined, formula].filter(Boolean).join(" = ");
  // A lone name's number is the value itself.
  const tail = numbers === undefined || numbers === figure ? undefined : `= ${numbers}`;
  const middle =
    tail === undefined || `${head} ${tail}`.length <= forFormula
      ? wrap([head, tail].filter(Boolean).join(" "), forFormula, "    ")
      : [...wrap(head, forFormula, "    "), ...wrap(tail, forFormula - 2, "  ").map((text) => `  ${text}`)];
  const labels = wrap(printable(label), forLabel - 1, "  ");
  const paint = "Name" in line ? palette.quiet : String;
  return Array.from({ length: Math.max(labels.length, middle.length) }, (_, i) => {
    const cells = [(labels[i] ?? "").padEnd(forLabel), (middle[i] ?? "").padEnd(forFormula)];
    if (i === middle.length - 1) cells.push(aligned(figure));
    return MARGIN + paint(cells.join(" ").trimEnd());
  });
}

function nodeLines(node: CostDerivation, number: number, palette: Palette): string[] {
  const { "Startup Cost": startup, "Total Cost": total, "Expected Cost": expected } = node;
  const title = [node["Subplan Name"], node.Title].filter(Boolean).join(": ");
  const costs = `cost=${startup.toFixed(2)}..${total.toFixed(2)}${expected === undefined ? "" : ` expected=${expected.toFixed(2)}`}`;
  const section = (heading: string, lines: readonly (CostTerm | CostQuantity)[]) =>
    lines.length === 0 ? [] : [`  ${heading}`, ...lines.flatMap((line) => row(line, palette))];
  const terms = (part: CostTerm["Part"]) => node.Terms.filter((term) => term.Part === part);
  const sum = (heading: string, cost: number) =>
    palette.node(`  ${heading}`.padEnd(widthFor(palette) - VALUE) + aligned(cost.toFixed(2)));
  return [
    `${number}. ${node.Depth === 0 ? "" : `${"  ".repeat(Math.min(node.Depth, 12) - 1)}->  `}${palette.node(printable(title))}  ${palette.quiet(`(${costs})`)}`,
    ...node.Notes.flatMap((note) => wrap(note, widthFor(palette) - 2).map((text) => `  ${text}`)),
    ...section("Where", node.Quantities),
    ...section("Before the first row", terms("Startup")),
    ...(terms("Startup").length > 0 ? [sum("Start-up cost", startup)] : []),
    ...section("To run", terms("Run")),
    sum("Total cost", total),
  ];
}

/** Each node's derivation, in EXPLAIN's order, with an empty line between them. */
export const costLines = (derivations: readonly CostDerivation[], palette: Palette): string[] =>
  derivations.flatMap((node, i) => [...(i > 0 ? [""] : []), ...nodeLines(node, i + 1, palette)]);
