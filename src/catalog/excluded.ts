// An excluded column keeps only counts, which stay the same if its values are swapped for any others.
import type { Sample } from "./build.ts";
import type { Column, Table } from "./catalog.ts";

/** The correlation goes too, since it tells the order of the values. */
export function excludedColumn(column: Column): Column {
  const counts = { ...column, excluded: true as const, correlation: 0, commonValues: [], commonShares: [], histogram: [] };
  delete counts.extremes;
  return counts;
}

/** Whether any of these columns is excluded. */
export const excludesAny = ({ columns }: Table, names: readonly string[]): boolean =>
  columns.some(({ name, excluded }) => excluded && names.includes(name));

/** A sample with NULL in every excluded column, as for a column that could not be read. */
export function concealed(table: Table, sample: Sample): Sample {
  const columns = sample.columns.map((column, j) => {
    const { length } = column.codes;
    return table.columns[j].excluded && length > 0 ? { values: [null], counts: [length], codes: new Uint32Array(length) } : column;
  });
  return { ...sample, columns };
}

/** `samples` are by table position. */
export const allConcealed = (tables: readonly Table[], samples: readonly (Sample | undefined)[]): (Sample | undefined)[] =>
  samples.map((sample, i) => sample && concealed(tables[i], sample));
