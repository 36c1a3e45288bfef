// Which streams predict which: a Chow-Liu tree, and then a second parent for each stream.
import { range } from "../../math/numbers.ts";
import { classesOf, type Context, DETERMINES, determines, MOST_SYMBOLS, type Stream } from "./streams.ts";

/** The most odds that one stream may learn. */
const MOST_ODDS = 2 ** 20;
/** Of a wide table, only this many streams are tried as a parent of each. */
const MOST_PARENTS = 40;
/** Bits a row. A parent must be decoded too, so it has to earn its place. */
const LEAST_GAIN = 0.03;

const shiftFor = (size: number, classes: number): number => Math.max(0, Math.ceil(Math.log2(size / classes)));

/** Estimates the bits that a stream takes under some contexts, by coding evenly spaced rows. */
class Trial {
  readonly #streams: readonly Stream[];
  readonly #codes: readonly Int32Array[];
  readonly #lagged: readonly Int32Array[];
  readonly #shares: readonly Float64Array[];
  readonly #pairs = new Uint16Array(MOST_ODDS);
  readonly #totals = new Uint16Array(MOST_ODDS);
  readonly #classes: Int32Array;

  constructor(streams: readonly Stream[]) {
    const rows = streams[0].codes.length;
    const count = Math.min(rows, 16_000, Math.max(3000, rows >> 4));
    // Stepping by the golden ratio visits sorted rows in no order.
    const picked = Int32Array.from(range(count), (i) => Math.floor(((i * 0.6180339887498949) % 1) * rows));
    this.#streams = streams;
    this.#codes = streams.map(({ codes }) => picked.map((row) => codes[row]));
    this.#lagged = streams.map(({ codes }) => picked.map((row) => codes[Math.max(0, row - 1)]));
    this.#classes = new Int32Array(count);
    this.#shares = streams.map(({ size }, s) => {
      const shares = new Float64Array(size <= MOST_SYMBOLS ? size : 0);
      if (size <= MOST_SYMBOLS) for (const code of this.#codes[s]) shares[code] += 1 / count;
      return shares;
    });
  }

  bits(target: number, contexts: readonly Context[]): number {
    const { size } = this.#streams[target];
    const classes = this.#classes.fill(0);
    let stride = 1;
    for (const { stream, shift } of contexts) {
      const codes = (stream === target ? this.#lagged : this.#codes)[stream];
      for (let i = 0; i < classes.length; i++) classes[i] += (codes[i] >> shift) * stride;
      stride *= classesOf(this.#streams[stream].size, shift);
    }
    if (stride * size > MOST_ODDS) return Infinity;
    const [symbols, shares, pairs, totals] = [
      this.#codes[target],
      this.#shares[target],
      this.#pairs,
      this.#totals,
    ];
    const prior = Math.sqrt(size) / 2;
    let bits = 0;
    let chance = 1;
    for (let i = 0; i < classes.length; i++) {
      chance *=
        (pairs[classes[i] * size + symbols[i]]++ + prior * shares[symbols[i]]) /
        (totals[classes[i]]++ + prior);
      if (chance < 1e-200) [bits, chance] = [bits - Math.log2(chance), 1];
    }
    for (let i = 0; i < classes.length; i++) pairs[classes[i] * size + symbols[i]] = totals[classes[i]] = 0;
    return (bits - Math.log2(chance)) / classes.length;
  }
}

/**
 * For each stream, its contexts. They form no cycle, and a stream of many codes has none. The first `keys`
 * streams are keys.
 */
export function chooseContexts(streams: readonly Stream[], keys: number): Context[][] {
  const trial = new Trial(streams);
  const isSmall = (s: number) => streams[s].size <= MOST_SYMBOLS;
  const varied = range(streams.length).filter((s) => streams[s].size > 1);
  const waiting = new Set(varied.filter(isSmall));
  const alone = streams.map((_, s) => (waiting.has(s) ? trial.bits(s, []) : 0));
  const best = alone.map((bits) => ({ bits, contexts: [] as Context[] }));
  const offer = (target: number, first: readonly Context[], stream: number, limits: readonly number[]) => {
    if (isSmall(stream) && Math.abs(stream - target) > MOST_PARENTS) return;
    for (const shift of new Set(limits.map((classes) => shiftFor(streams[stream].size, classes)))) {
      if (best[target].bits < LEAST_GAIN) return;
      const contexts = [...first, { stream, shift }];
      const bits = trial.bits(target, contexts);
      if (bits < best[target].bits - LEAST_GAIN) best[target] = { bits, contexts };
    }
  };
  const placed: number[] = [];
  const following: { target: number; stream: number }[] = [];
  const place = (stream: number): void => {
    placed.push(stream);
    for (const target of waiting) offer(target, [], stream, [Infinity, 16]);
    for (const follower of following) if (follower.stream === stream) place(follower.target);
  };

  for (const target of waiting) {
    const stream = range(keys).findLast(
      (key) => (target >= keys || !isSmall(key)) && determines(streams[key], streams[target]),
    );
    if (stream === undefined) offer(target, [], target, [Infinity, 16]);
    else {
      best[target] = { bits: 0, contexts: [{ stream, shift: DETERMINES }] };
      waiting.delete(target);
      following.push({ target, stream });
    }
  }
  for (const stream of varied) if (!isSmall(stream)) place(stream);
  while (waiting.size > 0) {
    const gain = (s: number) => alone[s] - best[s].bits;
    const target = [...waiting].reduce((a, b) => (gain(b) > gain(a) ? b : a));
    waiting.delete(target);
    const first = best[target].contexts;
    for (const stream of first.length > 0 ? [...placed, target] : [])
      if (stream !== first[0].stream)
        offer(target, first, stream, streams[stream].size <= 32 ? [32, 6] : [8]);
    place(target);
  }
  return best.map(({ contexts }) => contexts);
}
