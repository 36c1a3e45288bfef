import { printable } from "../explain/text.ts";

export interface Table {
  readonly title: string;
  readonly header: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** The columns that hold words, and not figures. */
  readonly words: readonly number[];
  readonly note?: string;
}

/** For a terminal, after an empty line. */
export function tableLines({ title, header, rows, words, note }: Table): string[] {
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
