// Moerkotte and Neumann's DPccp: only pairs of connected sets that a condition links are ever looked at.
// Sets here are plain integers, so there are at most 30 relations.

const lowest = (set: number): number => 31 - Math.clz32(set & -set);

export function sizeOf(set: number): number {
  let size = 0;
  for (let rest = set; rest !== 0; rest &= rest - 1) size++;
  return size;
}

/**
 * Each pair of a connected subgraph and a connected complement, once. They are listed by the size of their
 * union, as flat lists a, b, a, b, … Nothing if there are more than `limit`.
 */
export function connectedPairs(edges: readonly number[], limit: number): number[][] | undefined {
  // A relation with d neighbours is the centre of a star, which alone has d × 2^(d − 1) pairs.
  if (edges.map(sizeOf).some((degree) => degree * 2 ** (degree - 1) > limit)) return undefined;
  const levels = Array.from({ length: edges.length + 1 }, (): number[] => []);
  let count = 0;

  const neighbours = (set: number): number => {
    let all = 0;
    for (let rest = set; rest !== 0; rest &= rest - 1) all |= edges[lowest(rest)];
    return all;
  };

  /** EnumerateCsgRec for complements: pairs `first` with `set` and each connected superset that avoids `excluded`. */
  const growComplement = (first: number, set: number, around: number, excluded: number): void => {
    levels[sizeOf(first | set)].push(first, set);
    const frontier = around & ~excluded;
    count++;
    // (part − frontier) & frontier steps through the subsets in ascending order.
    for (let part = frontier & -frontier; part !== 0; part = (part - frontier) & frontier) {
      if (count > limit) return;
      growComplement(first, set | part, neighbours(part), excluded | frontier);
    }
  };

  /** EnumerateCmp for `set`, and EnumerateCsgRec for its supersets. */
  const grow = (set: number, around: number, excluded: number): void => {
    const closed = ((set & -set) - 1) | set;
    const starts = around & ~closed;
    for (let rest = starts; rest !== 0; rest &= rest - 1) {
      const start = rest & -rest;
      growComplement(set, start, edges[lowest(start)], closed | (starts & (2 * start - 1)));
    }
    const frontier = around & ~excluded;
    for (let part = frontier & -frontier; part !== 0; part = (part - frontier) & frontier) {
      if (count > limit) return;
      grow(set | part, around | neighbours(part), excluded | frontier);
    }
  };

  for (let start = edges.length - 1; start >= 0; start--)
    grow(1 << start, edges[start], 2 * (1 << start) - 1);
  return count > limit ? undefined : levels;
}
