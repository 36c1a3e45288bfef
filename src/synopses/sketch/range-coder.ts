// An adaptive binary range coder. A format is written once, against `Coder`, and serves both directions.

/** For each kind of bit, its chance of being 0, less a half, in the top 22 bits, and the times it was seen. */
export type Odds = Int32Array;

export interface Coder {
  /** Writes `bit` or reads one, and returns it. */
  bit(odds: Odds, kind: number, bit: number): number;
}

/** The range stays between these, so that V8 holds it as a small integer. */
const WIDEST = 2 ** 30 - 1;
const NARROWEST = 2 ** 22;

/** A chance is the mean of the bits so far, and then of about the last so many. */
const MEMORY = 255;
const RATES = Int32Array.from({ length: MEMORY + 1 }, (_, seen) => 32_768 / (seen + 1.6));

const boundOf = (range: number, state: number): number => (range >> 12) * ((state >> 20) + 2048 || 1);

function learnt(state: number, bit: number): number {
  const seen = state & 1023;
  const gap = 2 ** 21 - 1 - ((2 ** 22 - 65) & -bit) - (state >> 10);
  return (state + ((Math.imul(gap >> 6, RATES[seen]) >> 9) << 10) + (seen < MEMORY ? 1 : 0)) | 0;
}

export class Encoder implements Coder {
  #bytes = new Uint8Array(256);
  #length = 0;
  #low = 0;
  #range = WIDEST;

  bit(odds: Odds, kind: number, bit: number): number {
    const bound = boundOf(this.#range, odds[kind]);
    odds[kind] = learnt(odds[kind], bit);
    if (bit === 0) this.#range = bound;
    else {
      this.#low += bound;
      this.#range -= bound;
    }
    for (; this.#range < NARROWEST; this.#range <<= 8) this.#shift();
    return bit;
  }

  finish(): Uint8Array {
    // Any number in the range will do, and the decoder supplies the zeros at its end.
    this.#low = Math.ceil(this.#low / 65_536) * 65_536;
    this.#shift();
    this.#shift();
    return this.#bytes.slice(0, this.#length);
  }

  #shift(): void {
    if (this.#low >= 2 ** 32) {
      this.#low -= 2 ** 32;
      for (let i = this.#length - 1; this.#bytes[i]++ === 255;) i--;
    }
    if (this.#length === this.#bytes.length) {
      const larger = new Uint8Array(2 * this.#length);
      larger.set(this.#bytes);
      this.#bytes = larger;
    }
    this.#bytes[this.#length++] = this.#low >>> 24;
    this.#low = (this.#low & 0xffffff) * 256;
  }
}

export class Decoder implements Coder {
  readonly #bytes: Uint8Array;
  #offset = 0;
  #code = 0;
  #range = WIDEST;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
    for (let i = 0; i < 4; i++) this.#shift();
  }

  bit(odds: Odds, kind: number): number {
    const state = odds[kind];
    const bound = boundOf(this.#range, state);
    // All ones for a 1. The bits cannot be predicted, so arithmetic is quicker than a branch.
    const mask = (bound - 1 - this.#code) >> 31;
    this.#code -= bound & mask;
    this.#range = bound + ((this.#range - 2 * bound) & mask);
    odds[kind] = learnt(state, mask & 1);
    for (; this.#range < NARROWEST; this.#range <<= 8) this.#shift();
    return mask & 1;
  }

  #shift(): void {
    if (this.#offset > this.#bytes.length + 4) throw new RangeError("it ends too soon");
    this.#code = (this.#code << 8) | (this.#offset < this.#bytes.length ? this.#bytes[this.#offset] : 0);
    this.#offset++;
  }
}

/** Whole numbers below 2^53: the length in unary, then the digits, of which the first three are learnt. */
export class Numbers {
  readonly #coder: Coder;
  readonly #odds = new Int32Array(64 * 10);

  constructor(coder: Coder) {
    this.#coder = coder;
  }

  code(value = 0): number {
    const shifted = value + 1;
    let digits = 0;
    let power = 1;
    for (; this.#coder.bit(this.#odds, digits * 10, Number(shifted >= 2 * power)); power *= 2)
      if (++digits > 53) throw new RangeError("a number is too large");
    let read = 1;
    for (power /= 2; power >= 1; power /= 2)
      read =
        2 * read +
        this.#coder.bit(this.#odds, digits * 10 + Math.min(read, 8), Math.floor(shifted / power) % 2);
    return read - 1;
  }

  signed(value = 0): number {
    const folded = this.code(value < 0 ? -2 * value - 1 : 2 * value);
    return folded % 2 === 1 ? -(folded + 1) / 2 : folded / 2;
  }
}

/** `digits` bits, each learnt apart for all that came before it. It takes 2^digits odds from `base` on. */
export function codeBits(coder: Coder, odds: Odds, base: number, digits: number, value: number): number {
  let node = 1;
  for (let i = digits - 1; i >= 0; i--) node = 2 * node + coder.bit(odds, base + node, (value >> i) & 1);
  return node - (1 << digits);
}
