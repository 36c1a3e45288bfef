import { buildSynopses, type Sample, sampledRows } from "../catalog/build.ts";
import { qualifiedName, type StoredSynopsis, type Table } from "../catalog/catalog.ts";
import { range } from "../math/numbers.ts";
import type { BuildOptions } from "./build-options.ts";
import { counted, type Reporter } from "./reporter.ts";

/** Reports the steps on the `i`-th of several tables. */
export const progressOn =
  (reporter: Reporter, table: { schema?: string; name: string }, i: number, count: number) =>
  (step: string): void =>
    reporter.onProgress?.(`[${i + 1}/${count}] ${qualifiedName(table)}: ${step}`);

/** A table's synopses by each of the methods asked for. */
export const fitSynopses = (
  table: Table,
  sample: Sample,
  options: BuildOptions,
  progress: (step: string) => void,
): StoredSynopsis[] =>
  options.methods.flatMap((method) => {
    progress(`${method} on ${counted(sampledRows(sample), "row")}`);
    return buildSynopses(table, sample, method, options);
  });

/** What is built for one table of a catalog that exists, and the sample that it came from. */
export interface AddedSynopses {
  readonly synopses: StoredSynopsis[];
  readonly sample: Sample | undefined;
}

/** Of one table, and the values of all. The samples are held together until the catalog is whole. */
const [MOST_ROWS, MOST_VALUES] = [1_000_000, 12_000_000];

/** How many rows of each table are held. Small tables are whole, and the others share what is left evenly. */
export function rowsToHold(
  tables: readonly { readonly rows: number; readonly columns: readonly unknown[] }[],
  { isAuto, isSampleGiven, sampleRows }: BuildOptions,
): number[] {
  const most = isAuto && !isSampleGiven ? MOST_ROWS : sampleRows;
  const wanted = tables.map(({ rows, columns }) => Math.min(rows, most) * columns.length);
  const held = tables.map(() => 0);
  // A larger sample that was asked for is not cut down.
  let left = MOST_VALUES * Math.max(1, most / MOST_ROWS);
  range(tables.length)
    .toSorted((a, b) => wanted[a] - wanted[b])
    .forEach((table, done) => {
      const values = Math.min(wanted[table], left / (tables.length - done));
      left -= values;
      held[table] = Math.ceil(values / tables[table].columns.length);
    });
  return held;
}
