// The statistics that each estimator of a run works from, and what they cost.
import type { Catalog } from "../../catalog/catalog.ts";
import { holdsMethod, synopsisBytes } from "../../catalog/stored-synopsis.ts";
import { analyze, type AnalyzeOptions } from "../../engines/analyze.ts";
import { now } from "../../engines/clock.ts";
import { type EstimatorName, lacking, methodOf, resolveOptions } from "../../explain/options.ts";
import { sum } from "../../math/numbers.ts";
import type { EstimatorReport } from "./report.ts";

export interface Statistics extends EstimatorReport {
  readonly catalog: Catalog;
}

function bytesOf(catalog: Catalog, estimator: EstimatorName): number | undefined {
  if (estimator === "true") return undefined;
  const { isAuto, method } = resolveOptions(catalog, { estimator });
  const used = catalog.tables.flatMap(({ synopses, sketch }): readonly { data: string }[] =>
    isAuto && sketch
      ? [sketch]
      : synopses.filter((synopsis) => synopsis.method === (isAuto ? "sec+" : method)),
  );
  return sum(used.map(synopsisBytes));
}

/** Each estimator that `given` does not serve gets an `analyze` of its own, so that its time is its own. */
export async function statisticsFor(
  source: string,
  estimators: readonly EstimatorName[],
  given: Catalog | undefined,
  options: AnalyzeOptions,
): Promise<Map<EstimatorName, Statistics>> {
  const notes = new Set<string>();
  const onNote = (note: string) => notes.has(note) || (notes.add(note), options.onNote?.(note));
  // So that every estimator knows as much as the others.
  const excludeColumns = given?.exclusions?.map(({ name }) => name);
  const all = new Map<EstimatorName, Statistics>();
  for (const estimator of estimators) {
    const method = methodOf(estimator);
    if (given && (!method || holdsMethod(given, method))) {
      const used = resolveOptions(given, { estimator }).estimator;
      if (used !== estimator)
        onNote(`the catalog was not built for ${estimator}, which stands for ${used} in it`);
      all.set(estimator, { estimator, catalog: given, bytes: bytesOf(given, estimator) });
      continue;
    }
    if (given && method) onNote(`the catalog has ${lacking(given, method)}, so they were built for this run`);
    const onProgress = (message: string) => options.onProgress?.(`analyzing for ${estimator}: ${message}`);
    const started = now();
    const catalog = await analyze(source, {
      excludeColumns,
      ...options,
      synopses: [estimator],
      onProgress,
      onNote,
    });
    const buildMs = estimator === "true" ? undefined : Math.round(now() - started);
    all.set(estimator, { estimator, catalog, bytes: bytesOf(catalog, estimator), buildMs });
  }
  return all;
}
