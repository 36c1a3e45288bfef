// A baseline as the lines of its file. docs/baselines.md describes them. baseline-reader.ts is the inverse.
import type { RecordedNode } from "../explain/recorded-plan.ts";
import type { Baseline, RecordedEstimate, RecordedTable } from "./baseline.ts";
import { digest } from "./record.ts";

export const BASELINE_VERSION = 1;

/** What an editor, a terminal or a diff would not show as it is. A tab is none. */
const UNSEEN = /(?!\t)[\p{Cc}\p{Cf}\p{Cs}\p{Zl}\p{Zp}]/gu;

const quoted = (value: string): string =>
  JSON.stringify(value).replaceAll(UNSEEN, (unseen) =>
    unseen.replaceAll(/[^]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
  );

const isPlain = (value: string): boolean => value.search(UNSEEN) < 0;

/** A name, which more may follow. */
const word = (name: string): string => (/^[\p{L}\p{N}_$.+-]+$/u.test(name) ? name : quoted(name));

/** The rest of a line. A backslash says that a JSON string follows. */
const rest = (value: string): string =>
  isPlain(value) && /^[^\s\\]/.test(value) && value === value.trim() ? value : `\\${quoted(value)}`;

const number = (value: number): string => String(Number(value.toFixed(2)));

/** Without what editors and checkouts change. */
export const tidySql = (sql: string): string =>
  sql
    .split(/\r\n?|\n/)
    .map((line) => line.trimEnd())
    .join("\n");

export const checksumOf = (lines: readonly string[]): string => digest(lines.filter(Boolean).join("\n"));

function nodeLines(node: RecordedNode, margin: string): string[] {
  const { operator, index, table, alias, subplan, details, rows, cost, inputs } = node;
  const parts = Object.entries({ using: index, on: table, as: alias }).flatMap(([lead, name]) =>
    name === undefined ? [] : ` ${lead} ${word(name)}`,
  );
  const figures = Object.entries({ cost, rows }).flatMap(([name, figure]) =>
    figure === undefined ? [] : `${name}=${number(figure)}`,
  );
  const title = /^[A-Z][\w-]*( [A-Z][\w-]*)*$/.test(operator) ? operator : quoted(operator);
  const inner = `${margin}   `;
  return [
    `${margin}-> ${title}${parts.join("")}${figures.length > 0 ? `  (${figures.join(" ")})` : ""}`,
    ...(subplan === undefined ? [] : [`${inner}runs as: ${rest(subplan)}`]),
    ...Object.entries(details).map(
      ([name, text]) => `${inner}${/^[A-Z][\w -]*$/.test(name) ? name : quoted(name)}: ${rest(text)}`,
    ),
    ...inputs.flatMap((input) => nodeLines(input, inner)),
  ];
}

const estimateLine = ({ aliases, rows, interval }: RecordedEstimate): string =>
  `rows ${aliases.map(word).join(" ")}: ${number(rows)}${interval ? ` (90%: ${interval.map(number).join("..")})` : ""}`;

function tableLines({
  name,
  rows,
  pages,
  statistics,
  indexes,
  indexPages = {},
  constraints,
}: RecordedTable): string[] {
  const size = (index: string) =>
    Object.hasOwn(indexPages, index) ? ` (pages=${number(indexPages[index])})` : "";
  return [
    `table ${word(name)}: rows=${number(rows)} pages=${number(pages)} statistics=${word(statistics)}`,
    ...Object.entries(indexes).map(
      ([index, definition]) => `  index ${word(index)}${size(index)}: ${rest(definition)}`,
    ),
    ...constraints.map((constraint) => `  constraint: ${rest(constraint)}`),
  ];
}

const listed = (kind: string, values: Readonly<Record<string, string | null>>): string[] =>
  Object.entries(values).map(
    ([name, value]) => `${kind} ${word(name)}${value === null ? " is null" : `: ${rest(value)}`}`,
  );

export function baselineText(baseline: Baseline): string {
  const { mean, unit, deciles } = baseline.cost;
  const sql = tidySql(baseline.sql)
    .split("\n")
    .map((line) => (isPlain(line) ? `| ${line}`.trimEnd() : `|\\${quoted(line)}`));
  const lines = [
    [`planlab baseline, format ${BASELINE_VERSION}`],
    [...sql, ...listed("parameter", baseline.parameters)],
    nodeLines(baseline.plan, ""),
    [
      `cost: ${number(mean)} ${rest(unit)}`,
      ...(deciles.length > 0 ? [`deciles: ${deciles.map(number).join(" ")}`] : []),
      ...baseline.estimates.map(estimateLine),
    ],
    [...baseline.tables.flatMap(tableLines), ...listed("view", baseline.views)],
    [
      `engine: ${baseline.engine}`,
      ...listed("version", baseline.versions),
      ...listed("option", baseline.options),
      ...listed("setting", baseline.settings),
    ],
  ]
    .flatMap((part) => (part.length > 0 ? [...part, ""] : []))
    .slice(0, -1);
  return `${lines.join("\n")}\nchecksum: ${checksumOf(lines)}\n`;
}
