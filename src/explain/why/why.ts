// Why a plan was chosen: its estimates, its costs, the search that found it, and the plans that lost.
import type { RowModel } from "../../cardinality/row-model.ts";
import type { Statement } from "../../sql/statement.ts";
import type { Choice } from "../choice.ts";
import type { Palette } from "../text.ts";
import { type CostDerivation, costLines, deriveCosts } from "./costs.ts";
import type { CostCurves } from "./curves/report.ts";
import { costCurves } from "./curves.ts";
import { deriveEstimates, type EstimateDerivation, estimateLines } from "./estimates.ts";
import type { WhyPart } from "./parts.ts";
import type { RivalsReport } from "./rivals/report.ts";
import { rivalLines } from "./rivals/text.ts";
import { describeRivals, runnersUp } from "./rivals.ts";
import { searchLines, type SearchTrace, traceSearch } from "./search.ts";

/** Each is left out unless its part was asked for. */
export interface Why {
  readonly Estimates?: readonly EstimateDerivation[];
  readonly Costs?: readonly CostDerivation[];
  readonly Search?: SearchTrace;
  readonly Rivals?: RivalsReport;
  readonly Curves?: CostCurves;
}

/** Makes the searches, and returns what describes them. That is cheap to repeat as exact counts come in. */
export function inquire(
  statement: Statement,
  choice: Choice,
  parts: readonly WhyPart[],
): (counts?: RowModel) => Why {
  const searched = {
    ...(parts.includes("costs") && { Costs: deriveCosts(choice) }),
    ...(parts.includes("search") && { Search: traceSearch(statement, choice) }),
  };
  const rivals = parts.includes("rivals") ? runnersUp(statement, choice) : undefined;
  return (counts) => ({
    ...(parts.includes("estimates") && { Estimates: deriveEstimates(statement, choice, counts) }),
    ...searched,
    ...(rivals && {
      Rivals: describeRivals(rivals, choice, counts),
      Curves: costCurves(statement, choice, rivals, { counts }),
    }),
  });
}

export interface WhySection {
  readonly part: WhyPart;
  readonly heading: string;
  readonly lines: readonly string[];
}

/** `verbose` lists every path that the trace holds. */
export function whySections(why: Why, palette: Palette, verbose = false): WhySection[] {
  const sections: (WhySection | undefined)[] = [
    why.Estimates && {
      part: "estimates",
      heading: "Estimates",
      lines: estimateLines(why.Estimates, palette),
    },
    why.Costs && { part: "costs", heading: "Costs", lines: costLines(why.Costs, palette) },
    why.Search && { part: "search", heading: "Search", lines: searchLines(why.Search, palette, { verbose }) },
    why.Rivals && { part: "rivals", heading: "Rivals", lines: rivalLines(why.Rivals, palette) },
  ];
  return sections.filter((section) => section !== undefined);
}

export const renderWhy = (why: Why, palette: Palette, verbose = false): string =>
  whySections(why, palette, verbose)
    .flatMap(({ heading, lines }) => ["", palette.node(`== ${heading} ==`), "", ...lines])
    .map((line) => `${line}\n`)
    .join("");
