import { normalQuantile } from "./special.ts";

export const DEFAULT_SEED = 1;

/** 32-bit FNV-1a over character codes or bytes. */
export function fnv1a(data: string | Uint8Array): number {
  let hash = 0x811c9dc5;
  for (let i = 0; i < data.length; i++) {
    hash = Math.imul(hash ^ (typeof data === "string" ? data.charCodeAt(i) : data[i]), 0x01000193);
  }
  return hash >>> 0;
}

/**
 * Seeded random numbers: a Weyl sequence through an integer mixer. Each use names its own stream, so that
 * adding a table or a draw in one place changes no other.
 */
export class Random {
  #state: number;

  constructor(seed: number, stream = "") {
    this.#state = fnv1a(`${seed}/${stream}`) | 0;
  }

  /** Uniform on (0, 1), never either end. */
  next(): number {
    let x = (this.#state = (this.#state + 0x9e3779b9) | 0);
    x = Math.imul(x ^ (x >>> 16), 0x21f0aaad);
    x = Math.imul(x ^ (x >>> 15), 0x735a2d97);
    return (((x ^ (x >>> 15)) >>> 0) + 0.5) / 2 ** 32;
  }

  /** Uniform on 0 to `bound` − 1. */
  below(bound: number): number {
    return Math.floor(this.next() * bound);
  }

  normal(): number {
    return normalQuantile(this.next());
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  permutation(length: number): Uint32Array {
    const order = new Uint32Array(length);
    for (let i = 0; i < length; i++) {
      const j = this.below(i + 1);
      order[i] = order[j];
      order[j] = i;
    }
    return order;
  }

  /** The midpoints of `count` equal strata of (0, 1), shuffled: one axis of a Latin hypercube. */
  strata(count: number): number[] {
    return Array.from(this.permutation(count), (stratum) => (stratum + 0.5) / count);
  }
}
