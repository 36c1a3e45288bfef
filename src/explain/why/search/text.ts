// A search as text for the terminal.
import { type Palette, printable } from "../../text.ts";
import { BlockText } from "./block-text.ts";
import type { SearchPath, SearchTrace } from "./trace.ts";
import { costText, REASONS } from "./words.ts";
import { paragraph, widthFor, wrap } from "../wrap.ts";

export function searchLines(
  trace: SearchTrace,
  palette: Palette,
  options: { verbose?: boolean } = {},
): string[] {
  const reasons = new Set<SearchPath["Reason"]>();
  const costs =
    trace.Scenarios === 1 ? "at one estimate of each row count" : `means over ${trace.Scenarios} scenarios`;
  const lines = [
    ...paragraph(
      palette,
      `Costs are ${costs}. * marks the chosen plan's paths, + the others that were kept, and [by ...] the order of a path's rows.`,
      0,
    ),
    ...trace.Notes.flatMap((note) => paragraph(palette, note, 0).map((line) => palette.fair(line))),
    ...finalistLines(trace, palette),
    ...trace.Blocks.flatMap((block) => [
      "",
      ...(trace.Blocks.length > 1 ? [palette.node(printable(block.Name))] : []),
      ...new BlockText(block, palette, options.verbose === true, reasons).lines(),
    ]),
  ];
  const legend = Object.entries(REASONS)
    .filter(([reason]) => reasons.has(reason as SearchPath["Reason"]))
    .flatMap(([, { short, meaning }]) =>
      wrap(meaning, widthFor(palette) - 20).map((line, i) => `  ${(i === 0 ? short : "").padEnd(18)}${line}`),
    );
  const paths = trace.Blocks.flatMap(({ Levels }) => Levels.filter(({ Kind }) => Kind === "Finish")).flatMap(
    ({ Sets }) => Sets[0].Paths,
  );
  const hints = [
    trace.Blocks.some(({ Method }) => Method !== "None") &&
      "A join's outer side is written first. A lookup searches an index for each outer row, so it is priced with its loop, and is not among the scans.",
    trace["Cost Model"] === "postgres" &&
      paths.some(({ Description }) => /^(Sort|HashAggregate)|\(Sort/.test(Description)) &&
      "A Sort or a HashAggregate reads all its input, so only the cheapest path is given one.",
  ].flatMap((hint) => (hint ? paragraph(palette, hint, 2) : []));
  return [...lines, "", ...[...legend, ...hints].map((line) => palette.quiet(line))];
}

function finalistLines({ Finalists: finalists }: SearchTrace, palette: Palette): string[] {
  if (!finalists) return [];
  const row = (mark: string, tail: string, mean: string, text: string) =>
    `  ${mark} ${tail.padStart(11)} ${mean.padStart(11)}  ${text}`;
  return [
    "",
    palette.node("Finalists"),
    palette.quiet(row(" ", "95th", "Expected", "Plan")),
    ...finalists.flatMap((finalist, place) =>
      wrap(`${finalist.Description}, from ${finalist["Found By"]}`, widthFor(palette) - 29, "  ").map(
        (line, i) =>
          i === 0
            ? row(
                place === 0 ? "*" : " ",
                costText(finalist["Cost P95"]),
                costText(finalist["Expected Cost"]),
                line,
              )
            : row(" ", "", "", line),
      ),
    ),
  ];
}
