// Derivations as text for a terminal.
import { ROUNDED, ROWS } from "../../../cardinality/account/account.ts";
import { type Palette, printable } from "../../text.ts";
import { paragraph, widthFor } from "../wrap.ts";
import type { DerivationStep, EstimateDerivation } from "./derivation.ts";
import { numberText } from "./steps.ts";

/** Later lines are indented further. */
const wrapped = (
  palette: Palette,
  text: string,
  indent: number,
  paint: Palette["quiet"] = String,
): string[] => paragraph(palette, text, indent, "  ").map((line) => paint(line));

function working({ Numbers: numbers, Value: value }: DerivationStep): string {
  return /^[\d.e+-]+$/.test(numbers) ? numbers : `${numbers} = ${numberText(value)}`;
}

function stepLines(step: DerivationStep, indent: number, palette: Palette, lead = ""): string[] {
  const [words, numbers] = [`${lead}${step.Formula}`, working(step)];
  const fits = indent + printable(words).length + 3 + numbers.length <= widthFor(palette);
  return [
    ...(fits
      ? wrapped(palette, `${words} = ${numbers}`, indent)
      : [...wrapped(palette, words, indent), ...wrapped(palette, `= ${numbers}`, indent + 2)]),
    ...(step.Note ? wrapped(palette, step.Note, indent + 2, palette.quiet) : []),
  ];
}

function runsOf(steps: readonly DerivationStep[]): DerivationStep[][] {
  const runs: DerivationStep[][] = [];
  for (const step of steps) {
    if (runs.at(-1)?.[0].Label === step.Label) runs.at(-1)?.push(step);
    else runs.push([step]);
  }
  return runs;
}

function heading(derivation: EstimateDerivation): string {
  const { Title: title, "Plan Rows": rows, "Rows P05": low, "Rows P95": high } = derivation;
  const { "Actual Rows": actual, "Q-Error": error } = derivation;
  const interval = low === high ? "" : ` (90%: ${low}..${high})`;
  return `${title}: ${rows} ${rows === 1 ? "row" : "rows"}${interval}${actual === undefined ? "" : `, actual ${actual} (q-error ${error})`}`;
}

/** `seen` has the runs of steps that were printed in this block, which are not spelt out again. */
function derivationLines(derivation: EstimateDerivation, seen: Set<string>, palette: Palette): string[] {
  const { Steps: steps, Independence: independence, "Interval Sources": sources } = derivation;
  const lines = wrapped(palette, heading(derivation), 2, palette.node);
  // The heading has the rounded figure.
  for (const run of runsOf(steps.at(-1)?.Formula === ROUNDED ? steps.slice(0, -1) : steps)) {
    const [{ Label: label }, key] = [run[0], JSON.stringify(run)];
    if (label === ROWS) lines.push(...run.flatMap((step) => stepLines(step, 4, palette)));
    else if (seen.has(key))
      lines.push(...wrapped(palette, `${label}: ${numberText(run[run.length - 1].Value)}, as above`, 4));
    else lines.push(...wrapped(palette, label, 4), ...run.flatMap((step) => stepLines(step, 6, palette)));
    seen.add(key);
  }
  if (independence) {
    const floor = independence.Value < 1 && derivation.Kind !== "Search" ? ", which it takes as 1" : "";
    lines.push(
      ...wrapped(
        palette,
        `With independence, as PostgreSQL: ${working(independence)}${floor}`,
        4,
        palette.fair,
      ),
    );
  }
  if (sources.length > 0) {
    const details = sources.map(({ Source: source, Detail: detail }) => `${source.toLowerCase()}: ${detail}`);
    lines.push(...wrapped(palette, `Interval from ${details.join("; ")}`, 4, palette.quiet));
  }
  return lines;
}

export function estimateLines(derivations: readonly EstimateDerivation[], palette: Palette): string[] {
  const hasBlocks = derivations.some(({ Block: block }) => block !== derivations[0].Block);
  const seen = new Set<string>();
  return derivations.flatMap((derivation, i) => {
    const isNew = derivation.Block !== derivations[i - 1]?.Block;
    if (isNew) seen.clear();
    return [
      ...(i > 0 ? [""] : []),
      ...(hasBlocks && isNew ? wrapped(palette, derivation.Block, 0, palette.node) : []),
      ...derivationLines(derivation, seen, palette),
    ];
  });
}
