// A sketch's bytes: the lengths of its sections, and then the sections. Each is coded by itself, so that a
// query decodes only what it reads. docs/catalog.md has the layout.
import { range, sum } from "../../math/numbers.ts";
import { chooseContexts } from "../../synopses/sketch/contexts.ts";
import { type Coder, Decoder, Encoder, Numbers } from "../../synopses/sketch/range-coder.ts";
import { codeBins, codeByBin, codeSymbols, type Context, determines, MOST_SYMBOLS, SortedTexts, type Stream } from "../../synopses/sketch/streams.ts";
import type { StoredValue } from "../catalog.ts";
import { isNumber, type SqlType } from "../values.ts";
import type { Marks } from "./marks.ts";

/** A key's bin in each row. Bin 0 is NULL. */
export interface KeyBins extends Stream {
  /** The values in each bin, unless every bin is one value. */
  readonly values: Uint32Array | undefined;
  /** Each bin's own value, for a key of one integer column whose bins run nearly in order. */
  readonly integers?: Float64Array;
}

/** The streams of a sketch are its keys, its weights and its columns, in that order. */
export interface SketchParts {
  /** The rows are sorted by the first. */
  readonly keys: readonly KeyBins[];
  /** The rows that each stands for, as steps of `WEIGHT_STEP`. */
  readonly weights: Stream;
  readonly columns: readonly ({ readonly marks: Marks; readonly cells: Uint8Array } | undefined)[];
}

export const WEIGHT_STEP = 2 ** (1 / 8);

/** More than a sample has values, so that damaged bytes cannot ask for all of memory. */
const MOST_BINS = 2 ** 26;

function atMost(limit: number, value: number): number {
  if (value > limit) throw new RangeError("a size is out of range");
  return value;
}

export const cellMasses = ({ rows, starts }: Marks): number[] =>
  starts.slice(1).map((end, cell) => sum(rows.slice(starts[cell], end)));

function codeMarks(coder: Coder, type: SqlType, given?: Marks): Marks {
  const [sizes, steps, counts, gaps, kinds, lengths] = Array.from({ length: 6 }, () => new Numbers(coder));
  const texts = new SortedTexts(coder);
  const count = atMost(MOST_BINS, sizes.code(given?.values.length));
  const isWhole = sizes.code(Number(!!given?.values.every((value) => Number.isInteger(value) && Math.abs(+value) < 2 ** 50)));
  const values: StoredValue[] = [];
  const distinct: number[] = [];
  const rows = [sizes.code(given?.rows[0])];
  for (let i = 0, last = 0; i < count; i++) {
    if (isWhole) values.push((last += steps.signed(given && Number(given.values[i]) - last)));
    else {
      const text = texts.code(given && `${given.values[i]}`);
      values.push(isNumber(type) || type === "boolean" ? Number(text) : text);
    }
    distinct.push(kinds.code(given?.distinct[i]));
    rows.push(counts.code(given?.rows[2 * i + 1]));
    rows.push(distinct[i] && distinct[i] + gaps.code(given && given.rows[2 * i + 2] - distinct[i]));
  }
  const starts = [0];
  for (let cell = 0; starts[cell] < rows.length; cell++)
    starts.push(starts[cell] + 1 + lengths.code(given && given.starts[cell + 1] - starts[cell] - 1));
  return { type, values, rows, distinct, starts };
}

/** One stream's section. `given` is left out to decode. */
function codeStream(
  coder: Coder,
  shape: { readonly own: number; readonly rows: number; readonly masses?: readonly number[] },
  streamOf: (stream: number) => Stream,
  given?: { readonly stream: Stream & Partial<KeyBins>; readonly contexts: readonly Context[] },
): KeyBins {
  const { own, rows, masses } = shape;
  const numbers = new Numbers(coder);
  const size = masses?.length ?? atMost(MOST_BINS, numbers.code(given?.stream.size));
  const values = numbers.code(Number(!!given?.stream.values)) ? (given?.stream.values ?? new Uint32Array(size)) : undefined;
  if (values) for (let bin = 0; bin < size; bin++) values[bin] = numbers.code(values[bin]);
  const integers = numbers.code(Number(!!given?.stream.integers)) ? (given?.stream.integers ?? new Float64Array(size)) : undefined;
  const steps = new Numbers(coder);
  if (integers) for (let bin = 1; bin < size; bin++) integers[bin] = integers[bin - 1] + 1 + steps.signed(integers[bin] - integers[bin - 1] - 1);
  if (size > MOST_SYMBOLS) {
    const codes = given ? Uint32Array.from(given.stream.codes) : new Uint32Array(rows);
    // A key of few bins may be predicted from this one, which therefore cannot depend on it.
    const earlier = given ? range(own).filter((key) => streamOf(key).size > MOST_SYMBOLS) : [];
    const source = numbers.code(1 + (earlier.find((key) => determines(streamOf(key), { codes, size })) ?? -1)) - 1;
    const isLed = numbers.code(Number(earlier[0] === 0));
    if (source >= 0) codeByBin(codes, streamOf(source), (firsts) => codeBins(coder, firsts, size, new Uint8Array(rows)));
    else codeBins(coder, codes, size, own === 0 ? undefined : isLed ? streamOf(0).codes : new Uint8Array(rows));
    return { codes, size, values, integers };
  }
  const contexts = Array.from({ length: atMost(2, numbers.code(given?.contexts.length)) }, (_, i) => ({
    stream: numbers.code(given?.contexts[i].stream),
    shift: numbers.code(given?.contexts[i].shift),
  }));
  const codes = given ? Uint8Array.from(given.stream.codes) : new Uint8Array(rows);
  codeSymbols(coder, own, codes, masses ?? new Uint8Array(size), contexts, streamOf);
  return { codes, size, values, integers };
}

function section(write: (coder: Coder) => unknown): Uint8Array {
  const encoder = new Encoder();
  write(encoder);
  return encoder.finish();
}

export function encodeSketch({ keys, weights, columns }: SketchParts): Uint8Array {
  const rows = weights.codes.length;
  const absent = { codes: new Uint8Array(rows), size: 1 };
  const masses = columns.map((column) => column && cellMasses(column.marks));
  const streams = [
    ...keys,
    weights,
    ...columns.map((column, j) => (column ? { codes: column.cells, size: masses[j]?.length ?? 1 } : absent)),
  ];
  const contexts = chooseContexts(streams, keys.length);
  const sections = [
    ...streams.map((stream, own) => {
      const shape = { own, rows, masses: masses[own - keys.length - 1] };
      const write = (coder: Coder) => codeStream(coder, shape, (s) => streams[s], { stream, contexts: contexts[own] });
      return stream === absent ? new Uint8Array() : section(write);
    }),
    ...columns.map((column) => (column ? section((coder) => codeMarks(coder, column.marks.type, column.marks)) : new Uint8Array())),
  ];
  const directory = section((coder) => {
    const lengths = new Numbers(coder);
    for (const { length } of sections) lengths.code(length);
  });
  // The directory comes last, and reads on from its start, whose offset leads.
  const start = 4 + sum(sections.map(({ length }) => length));
  const bytes = new Uint8Array(start + directory.length);
  new DataView(bytes.buffer).setUint32(0, start, true);
  [...sections, directory].reduce((offset, part) => (bytes.set(part, offset), offset + part.length), 4);
  return bytes;
}

/** Decodes each part of a sketch when it is first asked for. */
export class SketchReader {
  readonly #sections: readonly Uint8Array[];
  readonly #rows: number;
  readonly #keys: number;
  readonly #types: readonly SqlType[];
  readonly #streams: KeyBins[] = [];
  readonly #marks: Marks[] = [];

  constructor(bytes: Uint8Array, rows: number, keys: number, types: readonly SqlType[]) {
    const start = new DataView(bytes.buffer, bytes.byteOffset).getUint32(0, true);
    const lengths = new Numbers(new Decoder(bytes.subarray(start)));
    let offset = 4;
    this.#sections = Array.from({ length: keys + 1 + 2 * types.length }, () => bytes.subarray(offset, (offset += lengths.code())));
    if (offset !== start) throw new RangeError("it does not fit the table's columns");
    [this.#rows, this.#keys, this.#types] = [rows, keys, types];
  }

  marks(column: number): Marks | undefined {
    const bytes = this.#sections[this.#keys + 1 + this.#types.length + column];
    if (bytes.length > 0) this.#marks[column] ??= codeMarks(new Decoder(bytes), this.#types[column]);
    return this.#marks[column];
  }

  stream(own: number): KeyBins {
    if (this.#streams[own]) return this.#streams[own];
    const marks = own > this.#keys ? this.marks(own - this.#keys - 1) : undefined;
    const shape = { own, rows: this.#rows, masses: marks && cellMasses(marks) };
    return (this.#streams[own] = codeStream(new Decoder(this.#sections[own]), shape, (s) => this.stream(s)));
  }
}
