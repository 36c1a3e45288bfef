// The join of many sub-joins on one key, from a sample of its bins. Each further table favours the heavy bins
// more, so those are all but certain to be in it.
import { remember } from "../../math/remember.ts";
import { type BinCounts, joinBins } from "./bin-counts.ts";

const SAMPLED_BINS = 96;

interface SampledBin {
  readonly bin: number;
  /** The rows of the bins that it stands for. */
  readonly rows: number;
  readonly doubt: number;
}

/** Systematic sampling: half of a bin's chance goes by its rows, and half by their square. */
function sampleBins({ bins, means, doubts, length, total }: BinCounts): SampledBin[] {
  let squares = 0;
  for (let i = 1; i < length; i++) squares += (means[i] / total) ** 2;
  const sampled: SampledBin[] = [];
  for (let i = 1, reached = 0.5; i < length; i++) {
    const share = means[i] / total;
    const chance =
      length <= SAMPLED_BINS ? 1 : Math.min(1, (SAMPLED_BINS / 2) * (share + share ** 2 / squares));
    if (chance < 1 && (reached += chance) < 1) continue;
    if (chance < 1) reached--;
    sampled.push({ bin: bins[i], rows: means[i] / chance, doubt: doubts[i] + 1 - chance });
  }
  return sampled;
}

const samples = new WeakMap<BinCounts, WeakMap<BinCounts, SampledBin[]>>();

/** The sample is of the join of the two with the fewest bins. */
export function joinManyBins(
  all: readonly BinCounts[],
  values: Uint32Array | undefined,
): { total: number; noise: number } {
  const [first, second, ...rest] = all.toSorted((a, b) => a.length - b.length || a.total - b.total);
  const known = remember(samples, first, () => new WeakMap<BinCounts, SampledBin[]>());
  const entries = rest.map((counts) => counts.entries);
  let [total, variance] = [0, 0];
  for (let { bin, rows, doubt } of remember(known, second, () =>
    sampleBins(joinBins(first, second, values)),
  )) {
    for (let i = 0; i < rest.length && rows > 0; i++) {
      rows *= rest[i].means[entries[i][bin]] / (values?.[bin] ?? 1);
      doubt += rest[i].doubts[entries[i][bin]];
    }
    total += rows;
    variance += rows * rows * doubt;
  }
  return { total, noise: variance / total ** 2 || 0 };
}
