import { dirname } from "node:path";
import { located } from "../engines/files.ts";
import { PlanlabError } from "../errors.ts";
import { queriesAsCsv, summaryAsCsv } from "../experiments/bench/csv.ts";
import type { Report } from "../experiments/bench/report.ts";
import { reportAsText } from "../experiments/bench/text.ts";
import { checkWritable, formatOf } from "./output-files.ts";

const FORMATS = new Map([
  [".txt", "text"],
  [".json", "json"],
  [".csv", "csv"],
  [".html", "html"],
]);

/** The format that a file's name asks for. */
export function checkOutput(path: string, inputs: readonly (string | undefined)[]): string {
  const format = formatOf(path, FORMATS);
  checkWritable(path, inputs);
  return format;
}

/** Every CSV file in a source's folder is a table. */
export function checkOutsideSource(path: string, source: string): void {
  if (located(dirname(path)) === located(source))
    throw new PlanlabError(`${path} would be a table of ${source}`, "Write it to another folder.");
}

export async function render(
  report: Report,
  format: string,
  { perQuery, worst }: { readonly perQuery?: boolean; readonly worst: number },
): Promise<string> {
  if (format === "json") return `${JSON.stringify(report, null, 2)}\n`;
  if (format === "csv") return perQuery ? queriesAsCsv(report) : summaryAsCsv(report);
  if (format === "html") return (await import("../experiments/bench/page.ts")).reportAsPage(report, worst);
  return reportAsText(report, worst);
}
