import { bisect } from "../../math/numbers.ts";
import type { Random } from "../../math/random.ts";
import type { Selection, Weighted } from "../../synopses/sketch/bin-counts.ts";
import { allRows, sortedBy } from "../../synopses/sketch/row-order.ts";
import type { Stream } from "../../synopses/sketch/streams.ts";

/** Draws one of the rows in a bin of the key, in proportion to its mean. With no key, all are in bin 0. */
export function rowDrawer(
  { rows, means }: Selection | Weighted,
  random: Random,
  key?: Stream,
): (bin: number) => number {
  const bins = Uint32Array.from(rows, (row) => key?.codes[row] ?? 0);
  const order = sortedBy(allRows(rows.length), { codes: bins, size: key?.size ?? 1 });
  // Summed within each bin, so that a heavy bin does not round away a light one.
  const reached = new Float64Array(rows.length);
  for (let i = 0; i < order.length; i++)
    reached[i] = means[order[i]] + (i > 0 && bins[order[i - 1]] === bins[order[i]] ? reached[i - 1] : 0);
  return (bin) => {
    const [from, to] = [bin, bin + 1].map((least) => bisect(order.length, (i) => bins[order[i]] >= least));
    const target = random.next() * reached[to - 1];
    return rows[order[from + bisect(to - from - 1, (i) => reached[from + i] >= target)]];
  };
}
