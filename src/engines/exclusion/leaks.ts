// Where an excluded column's values may still be: in columns that no declaration ties to it, and in the schema's SQL.
import type { Sample } from "../../catalog/build.ts";
import { type Catalog, qualifiedName, type StoredValue, type Table } from "../../catalog/catalog.ts";
import type { EncodedColumn } from "../../catalog/column-statistics.ts";
import { findJoins } from "../../catalog/joins/find-joins.ts";
import { isInteger } from "../../catalog/values.ts";
import { tokenize } from "../../sql/tokens.ts";
import type { Reading } from "../fit-catalog.ts";
import { listed, type Reporter } from "../reporter.ts";
import { columnPath } from "./names.ts";

/** Shorter text, and smaller whole numbers, turn up in unrelated columns. */
const [TELLING_LENGTH, TELLING_SIZE] = [6, 1e7];
const ROWS_COMPARED = 200;

interface Sampled {
  readonly path: string;
  readonly table: number;
  readonly isExcluded: boolean;
  readonly data: EncodedColumn;
  /** In lower case. */
  readonly telling: readonly string[];
}

/** A column that is not excluded, and the excluded one whose values it seems to have. */
type Copy = readonly [copy: string, original: string];

function tellingText(value: StoredValue | null): string | undefined {
  if (typeof value === "number") return Math.abs(value) >= TELLING_SIZE ? `${value}` : undefined;
  return value !== null && value.length >= TELLING_LENGTH ? value.toLowerCase() : undefined;
}

function sampledColumns(tables: readonly Table[], samples: readonly (Sample | undefined)[]): Sampled[] {
  return tables.flatMap((table, i) =>
    table.columns.flatMap(({ name, type, excluded = false }, j) => {
      const data = samples[i]?.columns[j];
      // Any two columns of dates have some in common.
      const values = type === "text" || isInteger(type) ? (data?.values ?? []) : [];
      const telling = values.flatMap((value) => tellingText(value) ?? []);
      return data ? { path: columnPath(table, name), table: i, isExcluded: excluded, data, telling } : [];
    }),
  );
}

/** Whether, in most rows, one column's value is the other's or has it within. */
function repeats({ data: copy }: Sampled, { data: original }: Sampled): boolean {
  let [compared, found] = [0, 0];
  for (let row = 0; row < original.codes.length && compared < ROWS_COMPARED; row++) {
    const [value, other] = [original, copy].map(({ values, codes }) => tellingText(values[codes[row]]));
    if (value === undefined || other === undefined) continue;
    compared++;
    found += Number(other.includes(value));
  }
  return found > compared / 2;
}

function sharedValues(columns: readonly Sampled[]): Copy[] {
  const open = columns.filter(({ isExcluded }) => !isExcluded);
  return columns.flatMap((original) => {
    if (!original.isExcluded) return [];
    const values = new Set(original.telling);
    return open
      .filter(
        (other) =>
          other.telling.some((text) => values.has(text)) ||
          (other.table === original.table && repeats(other, original)),
      )
      .map((other): Copy => [other.path, original.path]);
  });
}

/** The joins that `auto` would have found, had nothing been excluded. */
function undeclaredKeys({ catalog: { tables }, samples }: Reading): Copy[] {
  const open = tables.map((table) => ({
    ...table,
    columns: table.columns.map((column) => ({ ...column, excluded: undefined })),
  }));
  return findJoins(open, samples, []).flatMap(({ from, to }) =>
    from.columns.flatMap((_, i): Copy[] => {
      const [a, b] = [from, to].map(({ table, columns }) => {
        const { name, excluded } = tables[table].columns[columns[i]];
        return { path: columnPath(tables[table], name), excluded };
      });
      return a.excluded === b.excluded ? [] : [a.excluded ? [b.path, a.path] : [a.path, b.path]];
    }),
  );
}

/** The partial indexes and views whose SQL has both a constant and the name of an excluded column. */
function definitionsWithConstants({ tables, views = [] }: Catalog): string[] {
  const isSuspect = (text: string, among: readonly Table[]) => {
    const tokens = tokenize({ text });
    const names = new Set(tokens.map(({ value }) => value.toLowerCase()));
    return (
      tokens.some(({ kind }) => kind === "string" || kind === "number") &&
      among.some(({ columns }) =>
        columns.some(({ name, excluded }) => excluded && names.has(name.toLowerCase())),
      )
    );
  };
  return [
    ...tables.flatMap((table) =>
      table.indexes
        .filter(({ predicate }) => predicate && isSuspect(predicate, [table]))
        .map(({ name }) => name),
    ),
    ...views.filter(({ sql }) => isSuspect(sql, tables)).map(qualifiedName),
  ];
}

/** It only reports, so that the catalog does not depend on the excluded values. The samples must still have them. */
export function noteLeaks(reading: Reading, { onNote }: Reporter): void {
  const { catalog, samples } = reading;
  if (!catalog.exclusions || !onNote) return;
  const copies = new Map([
    ...undeclaredKeys(reading),
    ...sharedValues(sampledColumns(catalog.tables, samples)),
  ]);
  for (const [copy, original] of copies)
    onNote(
      `${copy} seems to hold values of ${original}, and is not excluded: add it to --exclude-columns if so`,
    );
  const definitions = definitionsWithConstants(catalog);
  if (definitions.length > 0)
    onNote(
      `the catalog keeps the SQL of ${listed(definitions)}, with any constant that it compares an excluded column with`,
    );
}
