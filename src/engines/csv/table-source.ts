import { didYouMean, messageOf, PlanlabError } from "../../errors.ts";
import type { DeclaredTable } from "../../sql/ddl.ts";
import { counted, type Reporter } from "../reporter.ts";
import type { TableSource } from "../sqlite/write.ts";
import { converterFor, type Field } from "./convert.ts";
import { EMPTY_TEXT } from "./empty-text.ts";
import { TypeGuess } from "./infer.ts";
import { type CsvDialect, csvError, readCsv } from "./reader.ts";

export interface CsvOptions extends CsvDialect, Reporter {
  /** What stands for NULL, besides an empty field. */
  readonly nulls?: readonly string[];
}

const PROGRESS_ROWS = 50_000;
const HEADER_HINT = "The first line must name the columns: remove any title above it.";

const isBlank = (field: string): boolean => field === EMPTY_TEXT || field.trim() === "";

/** Reads a file's header, then its rows, each with a field for every name. */
async function readRows(
  path: string,
  options: CsvOptions,
  start: (header: string[], line: number) => (fields: Field[], line: number) => void,
): Promise<{ emptyRows: number }> {
  const { nulls = [] } = options;
  let onRow: ReturnType<typeof start> | undefined;
  let width = 0;
  // Whether the file puts a space after each separator, as its header shows.
  let isSpaced = false;
  let rows = 0;
  let emptyRows = 0;
  let blankLines = 0;
  const fieldOf = (text: string): Field =>
    nulls.includes(text.trim()) ? null : isSpaced ? text.replace(/^ /, "") : text;

  await readCsv(path, options, (record, line) => {
    if (record.length === 1 && (width === 1 ? record[0] : record[0].trim()) === "") {
      blankLines += Number(width === 1);
    } else if (width !== 1 && record.every(isBlank)) {
      emptyRows++;
    } else if (!onRow) {
      width = record.length;
      // One column without a name is common: a row number, or a separator at the end of each line.
      if (record.filter(isBlank).length > 1)
        throw csvError(path, line, "several columns have no name", HEADER_HINT);
      isSpaced = width > 1 && record.slice(1).every((name) => name.startsWith(" "));
      onRow = start(
        record.map((name) => (isBlank(name) ? "" : name.trim())),
        line,
      );
    } else if (record.length !== width) {
      const hint = rows === 0 ? `${HEADER_HINT} --delimiter sets the separator.` : undefined;
      throw csvError(path, line, `${counted(record.length, "field")}, but the header has ${width}`, hint);
    } else {
      // With one column, a blank line between rows is a NULL.
      for (; blankLines > 0; blankLines--) onRow([""], line - blankLines);
      onRow(isSpaced || nulls.length > 0 ? record.map(fieldOf) : record, line);
      if (++rows % PROGRESS_ROWS === 0) options.onProgress?.(`${path}: ${counted(rows, "row")}`);
    }
  });
  if (!onRow) throw new PlanlabError(`${path} is empty`, "A CSV file needs at least a line of column names.");
  return { emptyRows };
}

const columnNames = (header: readonly string[]): string[] =>
  header.map((name, i) => name || `column${i + 1}`);

function checkHeader(path: string, line: number, names: readonly string[]): void {
  const folded = names.map((name) => name.toLowerCase());
  const repeated = names.find((_, i) => folded.indexOf(folded[i]) < i);
  if (repeated !== undefined) throw csvError(path, line, `the header names "${repeated}" twice`);
}

/** The names of a file's columns. No row is read. */
export async function headerOf(path: string): Promise<string[]> {
  let names: string[] = [];
  const enough = new Error("the header was read");
  try {
    await readRows(path, {}, (header) => {
      names = columnNames(header);
      throw enough;
    });
  } catch (error) {
    if (error !== enough) throw error;
  }
  return names;
}

/** A table for a file that no schema describes, from one pass over all of it. */
export async function inferTable(path: string, name: string, options: CsvOptions): Promise<DeclaredTable> {
  let guesses: { name: string; guess: TypeGuess }[] = [];
  await readRows(path, options, (header, headerLine) => {
    checkHeader(path, headerLine, columnNames(header));
    guesses = columnNames(header).map((column) => ({ name: column, guess: new TypeGuess() }));
    if (header.some((column) => /^-?\d*\.\d+$/.test(column))) {
      options.onNote?.(`${path}: the first line was read as column names, but looks like data`);
    }
    return (fields, line) =>
      fields.forEach((field, j) => field && field !== EMPTY_TEXT && guesses[j].guess.observe(field, line));
  });
  const columns = guesses.map(({ name: column, guess }) => {
    if (guess.doubt) options.onNote?.(`${name}.${column} ${guess.doubt}`);
    return {
      name: column,
      type: guess.type,
      notNull: false,
      ...(guess.type === "timestamp" && guess.hasZone && { zoned: true as const }),
    };
  });
  return { name, columns, indexes: [], foreignKeys: [] };
}

export function csvSource(path: string, table: DeclaredTable, options: CsvOptions): TableSource {
  const fill: TableSource["fill"] = async (insert) => {
    options.onProgress?.(`loading ${path}`);
    const { emptyRows } = await readRows(path, options, (header, headerLine) => {
      const positions = matchHeader(path, headerLine, columnNames(header), table, options);
      const converters = table.columns.map(converterFor);
      return (fields, line) => {
        try {
          insert(converters.map((convert, j) => convert(fields[positions[j]] ?? null)));
        } catch (error) {
          if (error instanceof PlanlabError) throw csvError(path, line, error.message, error.hint);
          if (!messageOf(error).startsWith("UNIQUE")) throw error;
          throw csvError(path, line, `the primary key of "${table.name}" repeats an earlier row's`);
        }
      };
    });
    if (emptyRows > 0)
      options.onNote?.(`${path}: skipped ${counted(emptyRows, "row")} with every field empty`);
  };
  return { table, fill };
}

/** For each of the table's columns, its position in the file, or −1. */
function matchHeader(
  path: string,
  line: number,
  header: readonly string[],
  table: DeclaredTable,
  reporter: Reporter,
): number[] {
  checkHeader(path, line, header);
  const names = table.columns.map(({ name }) => name);
  const positions = names.map((name) =>
    header.findIndex((other) => other.toLowerCase() === name.toLowerCase()),
  );
  const extra = header.find((_, i) => !positions.includes(i));
  if (extra !== undefined) {
    const hint = didYouMean(extra, names) ?? `The first line must name columns among: ${names.join(", ")}.`;
    throw csvError(path, line, `the schema's table "${table.name}" has no column "${extra}"`, hint);
  }
  const missing = names.filter((_, j) => positions[j] < 0);
  if (missing.length > 0) reporter.onNote?.(`${path} has no ${missing.join(", ")}, which will be NULL`);
  return positions;
}
