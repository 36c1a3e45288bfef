// A stream is one small number for each row. Decoding fills in `codes`, and encoding only reads them.
import { codeBits, type Coder, Numbers } from "./range-coder.ts";

export interface Stream {
  readonly codes: Uint8Array | Uint32Array;
  /** Codes are below this. */
  readonly size: number;
}

/** The most codes that fit a byte. Only streams of that size are predicted from others. */
export const MOST_SYMBOLS = 256;

/** What a stream is predicted from: the top bits of another in the same row, or of itself in the row before. */
export interface Context {
  readonly stream: number;
  readonly shift: number;
}

/** In place of a shift: all rows that share a bin of this key, other than NULL, have the same symbol. */
export const DETERMINES = 32;

export const classesOf = (size: number, shift: number): number => ((size - 1) >> shift) + 1;

/** Halves the mass at each node, so that a common symbol takes few decisions and new odds start near right. */
function decisionTree(masses: ArrayLike<number>): { splits: Int32Array; children: Int32Array } {
  const before = [0];
  for (let i = 0; i < masses.length; i++) before.push(before[i] + masses[i] + 1);
  const splits = new Int32Array(masses.length);
  const children = new Int32Array(2 * masses.length);
  let nodes = 0;
  const grow = (from: number, to: number): number => {
    if (to - from === 1) return ~from;
    const node = nodes++;
    let split = from + 1;
    while (split < to - 1 && before[split] + before[split + 1] < before[from] + before[to]) split++;
    splits[node] = split;
    children[2 * node] = grow(from, split);
    children[2 * node + 1] = grow(split, to);
    return node;
  };
  grow(0, masses.length);
  return { splits, children };
}

/** `masses` are about how common the symbols are. `own` is the stream's number, as contexts name it. */
export function codeSymbols(
  coder: Coder,
  own: number,
  codes: Uint8Array,
  masses: ArrayLike<number>,
  contexts: readonly Context[],
  streamOf: (stream: number) => Stream,
): void {
  const size = masses.length;
  if (size < 2) return;
  if (contexts[0]?.shift === DETERMINES) {
    const lag = { stream: own, shift: Math.max(0, 32 - Math.clz32(size - 1) - 5) };
    codeByBin(codes, streamOf(contexts[0].stream), (firsts) =>
      codeSymbols(coder, own, firsts, masses, [lag], streamOf),
    );
    return;
  }
  const bases = new Int32Array(codes.length);
  let stride = size;
  for (const { stream, shift } of contexts) {
    if (stream === own) continue;
    const other = streamOf(stream);
    addClasses(bases, other.codes, shift, stride);
    stride *= classesOf(other.size, shift);
  }
  const lag = contexts.find(({ stream }) => stream === own)?.shift ?? 8;
  const { splits, children } = decisionTree(masses);
  walk(coder, codes, bases, lag, stride, new Int32Array(stride * classesOf(size, lag)), splits, children);
}

/** Whether the key's bins repeat, and each has one code. */
export function determines(key: Stream, { codes }: Stream): boolean {
  const known = new Uint32Array(key.size);
  let repeats = 0;
  for (let row = 0; row < codes.length; row++) {
    const bin = key.codes[row];
    if (bin === 0) continue;
    if (known[bin] === 0) known[bin] = codes[row] + 1;
    else if (known[bin] === codes[row] + 1) repeats++;
    else return false;
  }
  return repeats > 0.5 * codes.length;
}

/** For codes that a key determines: `code` is given only those of each bin's first row. */
export function codeByBin<Codes extends Stream["codes"]>(
  codes: Codes,
  key: Stream,
  code: (firsts: Codes) => void,
): void {
  const bins = key.codes;
  const places = new Int32Array(key.size);
  const firsts = codes.slice();
  let count = 0;
  for (let row = 0; row < codes.length; row++) {
    if (bins[row] > 0 && places[bins[row]] > 0) continue;
    firsts[count++] = codes[row];
    places[bins[row]] = count;
  }
  code(firsts.subarray(0, count) as Codes);
  for (let row = 0, next = 0; row < codes.length; row++) {
    const place = bins[row] === 0 ? next : places[bins[row]] - 1;
    codes[row] = firsts[place];
    if (place === next) next++;
  }
}

function addClasses(bases: Int32Array, codes: Stream["codes"], shift: number, stride: number): void {
  for (let row = 0; row < bases.length; row++) bases[row] += (codes[row] >> shift) * stride;
}

function walk(
  coder: Coder,
  codes: Uint8Array,
  bases: Int32Array,
  lag: number,
  stride: number,
  odds: Int32Array,
  splits: Int32Array,
  children: Int32Array,
): void {
  for (let row = 0, last = 0; row < codes.length; row++) {
    const base = bases[row] + (last >> lag) * stride;
    const symbol = codes[row];
    let node = 0;
    while (node >= 0)
      node = children[2 * node + coder.bit(odds, base + node, (splits[node] - 1 - symbol) >>> 31)];
    codes[row] = last = ~node;
  }
}

const [NEXT, SAME, NULL, LEAD, NEAR, FAR] = [0, 1, 2, 3, 4, 5];
/** A step that is shorter than this costs less than the bin itself. */
const LONGEST_STEP = 48;

/**
 * The bins of a key with many, as steps from the row before where they are short. `lead` is the key that the
 * rows are sorted by, unless this is that key.
 */
export function codeBins(coder: Coder, codes: Uint32Array, size: number, lead?: Stream["codes"]): void {
  const digits = 32 - Math.clz32(size - 1);
  const [moves, places] = [new Int32Array(2 * 6 * 6), new Int32Array(2 ** digits)];
  const steps = new Numbers(coder);
  for (let row = 0, last = 0, lastMove = 0; row < codes.length; row++) {
    const leading = lead ? lead[row] : 0;
    let bin = codes[row];
    const step = bin - last;
    let wanted = !lead || Math.abs(step) < LONGEST_STEP ? NEAR : FAR;
    if (bin === 0) wanted = NULL;
    else if (step === 1) wanted = NEXT;
    else if (step === 0) wanted = SAME;
    else if (bin === leading) wanted = LEAD;
    const base = (lastMove * 2 + (lead && row > 0 && lead[row - 1] === leading ? 1 : 0)) * 6;
    let move = 0;
    while (move < FAR && coder.bit(moves, base + move, wanted > move ? 1 : 0) === 1) move++;
    if (move === NEXT) bin = last + 1;
    else if (move === SAME) bin = last;
    else if (move === LEAD) bin = leading;
    else if (move === NEAR) bin = last + steps.signed(step);
    else bin = move === FAR ? codeBits(coder, places, 0, digits, bin) : 0;
    if (bin < 0 || bin >= size) throw new RangeError("a key's bin is out of range");
    codes[row] = bin;
    last = bin || last;
    lastMove = move;
  }
}

/** Texts in ascending order, each as what it adds to the one before. */
export class SortedTexts {
  readonly #coder: Coder;
  readonly #kept: Numbers;
  readonly #wide: Numbers;
  readonly #odds = new Int32Array(4 * 128);
  #last = "";

  constructor(coder: Coder) {
    this.#coder = coder;
    [this.#kept, this.#wide] = [new Numbers(coder), new Numbers(coder)];
  }

  code(text = ""): string {
    let shared = 0;
    while (shared < text.length && text[shared] === this.#last[shared]) shared++;
    let read = this.#last.slice(0, this.#kept.code(shared));
    for (;;) {
      const before = read.charCodeAt(read.length - 1);
      const kind = before > 96 ? 3 : before > 64 ? 2 : before > 47 && before < 58 ? 1 : 0;
      // 0 ends the text, and 1 stands for any unit that is not plain ASCII.
      const unit = read.length < text.length ? text.charCodeAt(read.length) : -1;
      const symbol = codeBits(
        this.#coder,
        this.#odds,
        kind * 128,
        7,
        unit < 0 ? 0 : unit > 1 && unit < 128 ? unit : 1,
      );
      if (symbol === 0) return (this.#last = read);
      read += String.fromCharCode(symbol === 1 ? this.#wide.code(Math.max(0, unit)) : symbol);
    }
  }
}
