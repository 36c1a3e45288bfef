// Cost derivations as terminal text: what is paid for, the formula over its numbers, and the value.
import { type Palette, printable } from "../../text.ts";
import { formatFigure } from "./arithmetic.ts";
import type { CostDerivation, CostQuantity, CostTerm } from "./derivation.ts";

const WIDTH = 100;
const LABEL = 29;
const FORMULA = 54;
const MARGIN = "    ";

/** Columns before the values' decimal point. */
const WHOLE = 7;

/** Breaks at spaces. Later lines begin with `hanging`. */
function wrap(text: string, width: number, hanging = ""): string[] {
  const [first, ...words] = text.split(" ");
  const lines = [first];
  for (const word of words) {
    if (`${lines.at(-1)} ${word}`.length > width) lines.push(hanging + word);
    else lines[lines.length - 1] += ` ${word}`;
  }
  return lines;
}

const aligned = (figure: string): string =>
  " ".repeat(Math.max(0, WHOLE - figure.split(".")[0].length)) + figure;

function row(line: CostTerm | CostQuantity, palette: Palette): string[] {
  const { Label: label, Formula: formula, Numbers: numbers, Value: value } = line;
  const figure = formatFigure(value);
  const head = ["Name" in line ? line.Name : undefined, formula].filter(Boolean).join(" = ");
  // A lone name's number is the value itself.
  const tail = numbers === undefined || numbers === figure ? undefined : `= ${numbers}`;
  const middle =
    tail === undefined || `${head} ${tail}`.length <= FORMULA
      ? wrap([head, tail].filter(Boolean).join(" "), FORMULA, "    ")
      : [...wrap(head, FORMULA, "    "), ...wrap(tail, FORMULA - 2, "  ").map((text) => `  ${text}`)];
  const labels = wrap(printable(label), LABEL, "  ");
  const paint = "Name" in line ? palette.quiet : String;
  return Array.from({ length: Math.max(labels.length, middle.length) }, (_, i) => {
    const cells = [(labels[i] ?? "").padEnd(LABEL), (middle[i] ?? "").padEnd(FORMULA)];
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
    palette.node(`  ${heading}`.padEnd(MARGIN.length + LABEL + FORMULA + 2) + aligned(cost.toFixed(2)));
  return [
    `${number}. ${"> ".repeat(Math.min(node.Depth, 12))}${palette.node(printable(title))}  ${palette.quiet(`(${costs})`)}`,
    ...node.Notes.flatMap((note) => wrap(note, WIDTH - 2).map((text) => `  ${text}`)),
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
