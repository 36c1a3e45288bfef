// Rows as psql prints them.
import { columnsOf } from "../../explain/columns.ts";
import { printable } from "../../explain/text.ts";

export interface Grid {
  readonly title?: string;
  readonly columns: readonly string[];
  /** The columns that are set to the right. */
  readonly isNumeric?: readonly boolean[];
  readonly rows: readonly (readonly string[])[];
  /** Left out, it is the count of rows. */
  readonly footer?: readonly string[];
}

const TAB = 8;

/** A value's lines. No other control character is let through. */
const linesOf = (value: string): string[] =>
  value.split("\n").map((line) =>
    line
      .split("\t")
      .map(printable)
      .reduce((left, part) => left + " ".repeat(TAB - (columnsOf(left) % TAB)) + part),
  );

const widest = (cells: readonly (readonly string[])[]): number =>
  cells.flat().reduce((most, line) => Math.max(most, columnsOf(line)), 0);

/** `before` is the share of the spare room that goes on the left. */
function padded(text: string, width: number, before: number): string {
  const spare = Math.max(0, width - columnsOf(text));
  const left = Math.floor(spare * before);
  return " ".repeat(left) + text + " ".repeat(spare - left);
}

/** A cell that goes on in the next line ends with a plus. */
function rowLines(
  cells: readonly string[][],
  widths: readonly number[],
  before: readonly number[],
): string[] {
  return Array.from({ length: Math.max(...cells.map(({ length }) => length)) }, (_, line) =>
    cells
      .map((cell, i) => padded(cell[line] ?? "", widths[i], before[i]) + (line + 1 < cell.length ? "+" : " "))
      .join("| ")
      .trimEnd(),
  );
}

const countOf = ({ rows: { length } }: Grid): string => `(${length} ${length === 1 ? "row" : "rows"})`;

function aligned(grid: Grid): string[] {
  const head = grid.columns.map(linesOf);
  const rows = grid.rows.map((row) => row.map(linesOf));
  const widths = head.map((name, i) => widest([name, ...rows.map((row) => row[i])]));
  const rule = widths.map((width) => "-".repeat(width + 2)).join("+");
  const [centred, sides] = [
    widths.map(() => 0.5),
    widths.map((_, i) => Number(grid.isNumeric?.[i] ?? false)),
  ];
  const set = (cells: string[][], before: number[]) =>
    rowLines(cells, widths, before).map((line) => ` ${line}`);
  return [
    grid.title === undefined ? [] : padded(printable(grid.title), rule.length, 0.5).trimEnd(),
    set(head, centred),
    rule,
    rows.flatMap((row) => set(row, sides)),
    grid.footer?.map(printable) ?? countOf(grid),
  ].flat();
}

function records(grid: Grid): string[] {
  if (grid.rows.length === 0) return aligned(grid).slice(-(grid.footer?.length ?? 1));
  const head = grid.columns.map(linesOf);
  const rows = grid.rows.map((row) => row.map(linesOf));
  const widths = [widest(head), widest(rows.flat())];
  const rule = `${"-".repeat(widths[0] + 1)}+${"-".repeat(widths[1] + 1)}`;
  const lines = rows.flatMap((row, i) => {
    const name = `-[ RECORD ${i + 1} ]`;
    return [
      name + rule.slice(name.length),
      ...row.flatMap((cell, j) => rowLines([head[j], cell], widths, [0, 0])),
    ];
  });
  return [
    grid.title === undefined ? [] : printable(grid.title),
    lines,
    grid.footer?.map(printable) ?? [],
  ].flat();
}

/** A table that is wider than `room` is printed as a record for each row. */
export function printGrid(grid: Grid, room = Infinity): string {
  const table = room > 0 ? aligned(grid) : undefined;
  const rule = table?.find((line) => line.startsWith("-"));
  return `${(table && rule && rule.length <= room ? table : records(grid)).join("\n")}\n\n`;
}
