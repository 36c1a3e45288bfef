import type { BinCounts } from "./bin-counts.ts";

/**
 * The total and noise of `joinBins` on a key whose bins each hold one value, to the last bit, without its bins.
 * A bin that `b` lacks reads the empty entry and adds nothing, which is quicker than a branch.
 */
export function joinedTotal(a: BinCounts, b: BinCounts): { total: number; noise: number } {
  const { bins, means, doubts, length } = a;
  const { entries, means: otherMeans, doubts: otherDoubts } = b;
  let total = 0;
  let variance = 0;
  for (let i = 1; i < length; i++) {
    const entry = entries[bins[i]];
    const mean = means[i] * otherMeans[entry];
    const own = doubts[i];
    const other = otherDoubts[entry];
    total += mean;
    variance += mean * mean * (own + other + own * other);
  }
  return { total, noise: variance / (total * total) || 0 };
}
