// A comment for a pull request.
import { counted } from "../../engines/reporter.ts";
import type { CheckResult, QueryResult } from "../result.ts";
import {
  chanceText,
  costText,
  decidingCost,
  factsOf,
  faultLines,
  outcomeOf,
  placeOf,
  ratioText,
  reasonOf,
} from "./facts.ts";
import { atMost, clip, firstLines } from "./lines.ts";
import { codeBlock, codeSpan, escapeMarkup, prose, tableRow } from "./markup.ts";
import { planLines } from "./plan-lines.ts";
import {
  commonCauses,
  contextOf,
  countsOf,
  isNotable,
  nextSteps,
  outcomeOfAll,
  queries,
  ranked,
  updateOf,
} from "./summary.ts";

/** A bot finds its earlier comment by this, so it stays the same in later releases. */
const MARKER = "<!-- planlab-check -->";

/** In characters. GitHub refuses a comment of over 65,536, and a bot may add some lines of its own. */
const MOST = { comment: 64_000, table: 24_000, plans: 12_000, sql: 2000, line: 400, cell: 160 };
const MOST_FACTS = 12;
const MOST_NOTES = 8;

const TABLE_HEAD = ["| Query | Verdict | Cost | Ratio | Chance worse | Why |", "|---|---|--:|--:|--:|---|"];

function rowOf(query: QueryResult): string {
  const [cost, reason] = [decidingCost(query), reasonOf(query)];
  return tableRow([
    codeSpan(clip(query.name, MOST.cell)),
    query.failed ? `**${outcomeOf(query)}**` : outcomeOf(query),
    ...(cost
      ? [costText(cost).replace("->", "→"), ratioText(cost.ratio), chanceText(cost.chance)]
      : ["", "", ""]),
    reason ? prose(reason, MOST.cell) : "",
  ]);
}

function block(language: string, lines: readonly string[], most: number): string[] {
  const clipped = lines.map((line) => clip(line, MOST.line));
  return lines.length === 0 ? [] : [codeBlock(language, firstLines(clipped, most))];
}

function detailsOf(query: QueryResult, verbose: boolean): string {
  const code = (text: string) => `<code>${escapeMarkup(clip(text, MOST.cell))}</code>`;
  const facts = factsOf(query).map(
    ({ label, text, gloss }) => `**${label}:** ${prose(text, MOST.line)}${gloss ? `. ${gloss}` : ""}`,
  );
  const list = atMost(facts, MOST_FACTS).map((fact) => `- ${fact}`);
  const plans = query.fault ? [] : planLines(query, verbose).map(({ text }) => text);
  return [
    `<details><summary>${code(query.name)} ${outcomeOf(query)}, at ${code(placeOf(query))}</summary>`,
    ...block("text", query.fault ? faultLines(query.fault) : [], MOST.sql),
    ...(list.length > 0 ? [list.join("\n")] : []),
    ...block("diff", plans, MOST.plans),
    ...block("sql", query.sql?.replaceAll("\t", "    ").split(/\r?\n/) ?? [], MOST.sql),
    "</details>",
  ].join("\n\n");
}

/** The first queries' parts that fit in `room`, with two characters between each and the next. */
function fitting(
  all: readonly QueryResult[],
  render: (query: QueryResult) => string,
  room: number,
): string[] {
  const parts: string[] = [];
  for (const query of all) {
    const part = render(query);
    room -= part.length + 2;
    if (room < 0) break;
    parts.push(part);
  }
  return parts;
}

const omission = (rows: number, details: number): string =>
  `To fit in a comment, this leaves out ${[
    rows > 0 ? `${counted(rows, "row")} of the table` : [],
    details > 0 ? `the details of ${queries(details)}` : [],
  ]
    .flat()
    .join(" and ")}. \`planlab check --verbose\` shows everything.`;

export function renderMarkdown(result: CheckResult, verbose: boolean): string {
  const counts = countsOf(result, verbose);
  const remarks = [...commonCauses(result), ...atMost(contextOf(result), MOST_NOTES)];
  const head = [
    `${MARKER}\n### ${result.failed ? "❌" : "✅"} Query plans: ${outcomeOfAll(result)}`,
    [counts ? `Verdicts: ${counts}.` : [], result.updated ? updateOf(result) : []].flat().join(" "),
    remarks.map((remark) => `- ${prose(remark, MOST.line)}`).join("\n"),
  ];
  const steps = nextSteps(result).join(" ");

  const listed = ranked(result.queries.filter((query) => verbose || isNotable(query)));
  const rows = fitting(listed, rowOf, MOST.table);
  const table = rows.length > 0 ? [...TABLE_HEAD, ...rows].join("\n") : "";

  // The table says all there is to say of a query that is only new or gone.
  const detailed = listed.filter((query) =>
    query.verdict === "new" || query.verdict === "missing"
      ? verbose || factsOf(query).length > 0
      : isNotable(query),
  );
  const used = [...head, table, steps, omission(listed.length, listed.length)].join("\n\n").length;
  const details = fitting(detailed, (query) => detailsOf(query, verbose), MOST.comment - used);
  const [rowsOut, detailsOut] = [listed.length - rows.length, detailed.length - details.length];
  const left = rowsOut + detailsOut > 0 ? omission(rowsOut, detailsOut) : "";
  return `${[...head, table, steps, left, ...details].filter((part) => part !== "").join("\n\n")}\n`;
}
