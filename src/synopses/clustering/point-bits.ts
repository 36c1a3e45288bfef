/** A set of points, a bit each. MineClus and CLIQUE spend their time intersecting these. */
export interface PointBits {
  readonly words: Int32Array;
  readonly size: number;
}

/** The positions whose value is in [low, high). */
export function bitsBetween(values: Float64Array, low: number, high: number): PointBits {
  const words = new Int32Array(Math.ceil(values.length / 32));
  let size = 0;
  for (let i = 0; i < values.length; i++) {
    const bit = Number(values[i] >= low) & Number(values[i] < high);
    words[i >> 5] |= bit << i;
    size += bit;
  }
  return { words, size };
}

export function inBoth(a: PointBits, b: PointBits): PointBits {
  const words = new Int32Array(a.words.length);
  let size = 0;
  for (let i = 0; i < words.length; i++) {
    let x = (words[i] = a.words[i] & b.words[i]);
    x -= (x >>> 1) & 0x55555555;
    x = (x & 0x33333333) + ((x >>> 2) & 0x33333333);
    size += Math.imul((x + (x >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
  }
  return { words, size };
}

export function positionsOf({ words }: PointBits): number[] {
  const positions: number[] = [];
  words.forEach((word, i) => {
    for (let rest = word; rest !== 0; rest &= rest - 1)
      positions.push(32 * i + 31 - Math.clz32(rest & -rest));
  });
  return positions;
}
