import { tableLines } from "../table.ts";
import type { Report } from "./report.ts";
import { headline, queryTables, summaryTables } from "./tables.ts";

/** `worst` is how many queries each list of the worst has. */
export const reportAsText = (report: Report, worst: number): string =>
  [
    headline(report),
    ...[...summaryTables(report), ...queryTables(report, worst)].flatMap(tableLines),
    "",
  ].join("\n");
