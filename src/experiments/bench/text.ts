import { printable } from "../../explain/text.ts";
import type { Report } from "./report.ts";
import { headline, queryTables, summaryTables, type Table } from "./tables.ts";

function linesOf({ title, header, rows, words, note }: Table): string[] {
  const cells = [header, ...rows].map((row) => row.map(printable));
  const widths = header.map((_, i) => cells.reduce((widest, row) => Math.max(widest, row[i].length), 0));
  const aligned = cells.map((row) =>
    row
      .map((cell, i) => (words.includes(i) ? cell.padEnd(widths[i]) : cell.padStart(widths[i])))
      .join("  ")
      .trimEnd(),
  );
  return ["", title, ...aligned, ...(note ? [note] : [])];
}

/** `worst` is how many queries each list of the worst has. */
export const reportAsText = (report: Report, worst: number): string =>
  [headline(report), ...[...summaryTables(report), ...queryTables(report, worst)].flatMap(linesOf), ""].join(
    "\n",
  );
