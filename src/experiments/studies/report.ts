// A study's result as text and as CSV.
import { counted } from "../../engines/reporter.ts";
import { csvOf } from "../csv.ts";
import { type Table, tableLines } from "../table.ts";
import type { StudyResult } from "./run.ts";
import { type Figure, rounded } from "./study.ts";

const WIDTH = 100;

export const headingOf = ({ title, source }: Figure): string => (source ? `${title} (${source})` : title);

/** Breaks between words. Lines after the first are indented as far as `lead` is long. */
export function wrapped(lead: string, text: string, width = WIDTH): string[] {
  const lines = text.match(new RegExp(`\\S.{0,${width - lead.length - 1}}(?=\\s|$)|\\S+`, "g")) ?? [];
  return lines.map((line, i) => (i === 0 ? lead : " ".repeat(lead.length)) + line.trimEnd());
}

const cell = (value: number | undefined): string =>
  value === undefined ? "-" : Math.abs(value) >= 1000 ? value.toFixed(0) : rounded(value);

const tableOf = (figure: Figure): Table => ({
  title: `${headingOf(figure)}\n${figure.y.label}`,
  header: [figure.x.label, ...figure.series.map(({ name }) => name)],
  rows: figure.xs.map((x, i) => [
    typeof x === "number" ? `${Number(x.toPrecision(6))}` : x,
    ...figure.series.map(({ values }) => cell(values[i])),
  ]),
  words: typeof figure.xs[0] === "string" ? [0] : [],
});

const section = (title: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? ["", title, ...lines] : [];

export function studyAsText(name: string, paper: string, result: StudyResult): string {
  const { size, seed, data, notes, figures, claims, skipped } = result;
  const real = data.map(
    (set) => `Real data: ${set.name}, ${counted(set.rows, "row")} of ${counted(set.columns, "number")}.`,
  );
  return [
    `Study ${name}, ${size} size, seed ${seed}`,
    ...wrapped("", paper),
    ...section(
      "Set-up",
      [...notes, ...real].flatMap((note) => wrapped("- ", note)),
    ),
    ...figures.map(tableOf).flatMap(tableLines),
    ...section(
      "Claims",
      claims.flatMap(({ claim, source, measured, verdict }) => [
        ...wrapped("- ", `${claim} (${source})`),
        ...wrapped("  ", `${verdict.toUpperCase()}: ${measured}`),
      ]),
    ),
    ...section(
      "Skipped",
      skipped.flatMap(({ part, needs }) => wrapped("- ", `${part}: needs --data ${needs}=FILE`)),
    ),
    "",
  ].join("\n");
}

/** A row for each point of each plot. */
export const studyAsCsv = ({ figures }: StudyResult): string =>
  csvOf(
    figures.flatMap(({ id, x, y, xs, series }) =>
      series.flatMap(({ name, values }) =>
        xs.map((at, i) => ({
          figure: id,
          series: name,
          varies: x.label,
          x: at,
          measure: y.label,
          y: values[i] ?? "",
        })),
      ),
    ),
  );
