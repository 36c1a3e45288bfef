import { type DataPaths, readDataSets } from "./data-sets.ts";
import { Random } from "../../math/random.ts";
import type { DataSetName, Findings, Size, Study } from "./study.ts";

export interface StudyOptions {
  readonly size: Size;
  readonly seed: number;
  readonly data?: DataPaths;
  readonly onProgress?: (step: string) => void;
}

export interface Skipped {
  readonly part: string;
  readonly needs: DataSetName;
}

export interface StudyResult extends Findings {
  readonly size: Size;
  readonly seed: number;
  readonly skipped: readonly Skipped[];
}

export async function runStudy(study: Study, options: StudyOptions): Promise<StudyResult> {
  const { size, seed, data = {}, onProgress } = options;
  const sets = await readDataSets(data);
  const skipped: Skipped[] = [];
  const findings = await study({
    size,
    random: (stream) => new Random(seed, stream),
    data(needs, part) {
      if (!sets.has(needs) && !skipped.some((one) => one.part === part && one.needs === needs))
        skipped.push({ part, needs });
      return sets.get(needs);
    },
    progress: (step) => onProgress?.(step),
  });
  return { size, seed, ...findings, skipped };
}
