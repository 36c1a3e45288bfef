import { buildSynopses, type Sample } from "../catalog/build.ts";
import { qualifiedName, type StoredSynopsis, type Table } from "../catalog/catalog.ts";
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
    progress(`${method} on ${counted(sample.columns[0].codes.length, "row")}`);
    return buildSynopses(table, sample, method, options);
  });
