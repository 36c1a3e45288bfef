import Papa from "papaparse";

type Cells = Record<string, unknown>;

/** `{ regret: { p95 } }` has the column `regret.p95`. */
const flatten = (value: object, prefix = ""): [string, unknown][] =>
  Object.entries(value).flatMap(([key, field]): [string, unknown][] =>
    typeof field === "object" && field !== null
      ? flatten(field, `${prefix}${key}.`)
      : [[prefix + key, field]],
  );

export function csvOf(records: readonly object[]): string {
  const data = records.map((record): Cells => Object.fromEntries(flatten(record)));
  const fields = [
    ...new Set(data.flatMap((row) => Object.keys(row).filter((key) => row[key] !== undefined))),
  ];
  // A spreadsheet would run text that starts as a formula does. A negative number is safe.
  return `${Papa.unparse({ fields, data }, { newline: "\n", escapeFormulae: /^(?:[=+@\t\r]|-(?![\d.]+$))/ })}\n`;
}
