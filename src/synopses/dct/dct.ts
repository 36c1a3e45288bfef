// Lee, Kim and Chung: Multi-dimensional Selectivity Estimation Using Compressed Histogram Information.
import { range, sum } from "../../math/numbers.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import type { BuildOptions, Points, SynopsisMethod } from "../synopsis.ts";
import { shareOf, type Spectrum, spectrumOf, strongest } from "./spectrum.ts";
import { transform } from "./transform.ts";
import { type Frequencies, largestZone } from "./zones.ts";

const GRID = 128;
const HEADER_BYTES = 6;
/** A small table has little to say, and does not spend the whole budget. */
const BYTES_PER_ROW = 100;
/** On ranks the zone holds this many times the coefficients that fit, and the largest are kept (5.5). */
const OVERSAMPLING = 3;
/** A truncated series can be negative. On ranks it is held above this share of the independent estimate. */
const LEAST_DENSITY = 0.02;

const bytesOf = (index: Frequencies): number => 5 + index.length;

export const dct: SynopsisMethod = {
  groupSize: 64,

  build(points, options) {
    return options.budget < HEADER_BYTES + bytesOf([])
      ? undefined
      : encodeSpectrum(buildSpectrum(points, options));
  },

  open(bytes, dimensions, mapping) {
    const spectrum = decodeSpectrum(bytes, dimensions);
    const leastDensity = mapping === "rank" ? LEAST_DENSITY : 0;
    return {
      shares: [1],
      chances: (window) => [shareOf(spectrum, window, { leastDensity })],
      // Section 4.3: the transform is linear, so changed rows are transformed and added.
      updated({ rowsBefore, inserted, deleted }) {
        const rows = rowsBefore + inserted.count - deleted.count;
        const added = transform(inserted, spectrum.grid, spectrum.indices);
        const removed = transform(deleted, spectrum.grid, spectrum.indices);
        const values = spectrum.values.map((value, i) =>
          rows > 0 ? (value * rowsBefore + added[i] - removed[i]) / rows : Number(i === 0),
        );
        return encodeSpectrum({ ...spectrum, values });
      },
    };
  },
};

function buildSpectrum(points: Points, { budget, mapping, zone = "reciprocal" }: BuildOptions): Spectrum {
  const shape = { zone, dimensions: points.dimensions.length, grid: GRID };
  const room = Math.min(budget - HEADER_BYTES, BYTES_PER_ROW * points.count);
  const indices =
    mapping === "raw"
      ? largestZone(shape, room / 5, (candidates) => sum(candidates.map(bytesOf)) <= room)
      : largestZone(shape, (OVERSAMPLING * room) / 9);
  return strongest(spectrumOf(points, GRID, indices), room, {
    sizeOf: bytesOf,
    // One-column terms are near 0 on ranks, but the low ones must be there for updates to move them.
    leastOf: (index) => (index.length === 2 ? 0.25 / index[1] : 0),
  });
}

export function encodeSpectrum({ grid, indices, values }: Spectrum): Uint8Array {
  const out = new ByteWriter();
  out.u16(grid);
  out.u32(indices.length);
  indices.forEach((index, i) => {
    out.u8(index.length / 2);
    for (const part of index) out.u8(part);
    out.f32(values[i]);
  });
  return out.finish();
}

export function decodeSpectrum(bytes: Uint8Array, dimensions: number): Spectrum {
  const input = new ByteReader(bytes);
  const grid = input.u16();
  const indices: Frequencies[] = [];
  const values: number[] = [];
  for (let left = input.u32(); left > 0; left--) {
    const index = range(2 * input.u8()).map(() => input.u8());
    if (index[index.length - 2] >= dimensions) throw new RangeError("a coefficient names no column");
    indices.push(index);
    values.push(input.f32());
  }
  return { grid, indices, values };
}
