import { existsSync, realpathSync } from "node:fs";
import { dirname, extname, resolve } from "node:path";
import { attempt, isFolder, Replacement } from "../engines/files.ts";
import { PlanlabError } from "../errors.ts";
import { queriesAsCsv, summaryAsCsv } from "../experiments/bench/csv.ts";
import type { Report } from "../experiments/bench/report.ts";
import { reportAsText } from "../experiments/bench/text.ts";

const FORMATS = new Map([
  [".txt", "text"],
  [".json", "json"],
  [".csv", "csv"],
  [".html", "html"],
]);

const located = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path));

/** The format that a file's name asks for. What would stop its writing is found now, before the long run. */
export function checkOutput(path: string, inputs: readonly (string | undefined)[]): string {
  const format = FORMATS.get(extname(path).toLowerCase());
  if (!format)
    throw new PlanlabError(
      `cannot tell the format of ${path}`,
      `End its name with one of ${[...FORMATS.keys()].join(", ")}.`,
    );
  if (inputs.some((input) => input !== undefined && located(input) === located(path)))
    throw new PlanlabError(
      `${path} is an input of this run, so it was not overwritten`,
      "Name another file.",
    );
  if (existsSync(path) && isFolder(path)) throw new PlanlabError(`cannot write ${path}: it is a folder`);
  attempt(`write ${path}`, () => new Replacement(path).discard());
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
