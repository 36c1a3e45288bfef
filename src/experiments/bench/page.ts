import { type Html, markup } from "../../pictures/markup.ts";
import { page } from "../../pictures/page.ts";
import type { Table } from "../table.ts";
import {
  errorCurves,
  estimateScatters,
  objectiveStrips,
  planningStrips,
  regretStrips,
  runScatters,
} from "./plots.ts";
import type { QueryReport, Report } from "./report.ts";
import { headline, queryTables, summaryTables } from "./tables.ts";

/** A query's name, which opens on its SQL and its plans. */
function details(name: string, { sql, results }: QueryReport): Html {
  const plans = results.flatMap(({ configuration, plan }) => (plan ? `${configuration}: ${plan}` : []));
  const blocks = [sql, plans.join("\n\n")].filter(Boolean).map((text) => markup`<pre>${text}</pre>`);
  return markup`<details><summary>${name}</summary>${blocks}</details>`;
}

function section({ title, header, rows, words, note }: Table, queries?: readonly QueryReport[]): Html {
  const align = (i: number) => (words.includes(i) ? markup` class="words"` : undefined);
  const head = header.map((name, i) => markup`<th scope="col"${align(i)}>${name}</th>`);
  const body = rows.map((row, r) => {
    const cells = row.map(
      (cell, i) => markup`<td${align(i)}>${queries && i === 0 ? details(cell, queries[r]) : cell}</td>`,
    );
    return markup`<tr>${cells}</tr>\n`;
  });
  return markup`<h2>${title}</h2>
<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>
${body}</tbody></table></div>
${note && markup`<p>${note}</p>`}\n`;
}

const PLOTS = {
  estimates: [errorCurves, estimateScatters],
  plans: [regretStrips, planningStrips],
  objectives: [objectiveStrips],
  runs: [runScatters],
};

/** `worst` is how many queries each list of the worst has. */
export const reportAsPage = (report: Report, worst: number): string =>
  page("planlab bench", [
    markup`<p>${headline(report)}. Point at a mark to see its query.</p>\n`,
    summaryTables(report).map((table) => [section(table), PLOTS[table.topic].map((draw) => draw(report))]),
    queryTables(report, worst).map((table) => section(table, table.queries)),
  ]);
