import { Random } from "../../math/random.ts";
import { type DataPaths, readDataSet } from "./data-sets.ts";
import { DATA_SETS, type DataSet, type DataSetName, type Findings, type Size, type Study } from "./study.ts";

export interface StudyOptions {
  readonly size: Size;
  readonly seed: number;
  readonly data?: DataPaths;
  readonly onProgress?: (step: string) => void;
}

export interface StudyResult extends Findings {
  readonly size: Size;
  readonly seed: number;
  /** The real data that it used. */
  readonly data: readonly { readonly name: DataSetName; readonly rows: number; readonly columns: number }[];
  readonly skipped: readonly { readonly part: string; readonly needs: DataSetName }[];
}

export async function runStudy(study: Study, options: StudyOptions): Promise<StudyResult> {
  const { size, seed, data: paths = {}, onProgress } = options;
  // All are read first, so that a bad file stops a long study at its start.
  const sets = new Map<DataSetName, DataSet>();
  for (const name of DATA_SETS) if (paths[name] !== undefined) sets.set(name, await readDataSet(paths[name]));

  const asked = new Map<string, { part: string; needs: DataSetName }>();
  const findings = await study({
    size,
    random: (stream) => new Random(seed, stream),
    data(needs, part) {
      asked.set(`${needs} ${part}`, { part, needs });
      return sets.get(needs);
    },
    progress: (step) => onProgress?.(step),
  });
  const parts = [...asked.values()];
  const data = [...sets]
    .filter(([name]) => parts.some(({ needs }) => needs === name))
    .map(([name, { points }]) => ({ name, rows: points.count, columns: points.dimensions }));
  return { size, seed, data, ...findings, skipped: parts.filter(({ needs }) => !sets.has(needs)) };
}
