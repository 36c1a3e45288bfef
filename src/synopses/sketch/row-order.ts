import type { Stream } from "./streams.ts";

export const allRows = (count: number): Uint32Array => new Uint32Array(count).map((_, row) => row);

/** A stable counting sort. */
export function sortedBy(rows: Uint32Array, { codes, size }: Stream): Uint32Array {
  const next = new Uint32Array(size + 1);
  for (let i = 0; i < rows.length; i++) next[codes[rows[i]] + 1]++;
  for (let code = 1; code < size; code++) next[code] += next[code - 1];
  const sorted = new Uint32Array(rows.length);
  for (let i = 0; i < rows.length; i++) sorted[next[codes[rows[i]]]++] = rows[i];
  return sorted;
}
