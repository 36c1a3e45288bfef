// DCT, coefficient by coefficient.
import { range, sum } from "../../math/numbers.ts";
import { dct, decodeSpectrum, encodeSpectrum } from "../../synopses/dct/dct.ts";
import { shareOf, type Spectrum } from "../../synopses/dct/spectrum.ts";
import type { Frequencies } from "../../synopses/dct/zones.ts";
import type { BuildOptions, Mapping, Points } from "../../synopses/synopsis.ts";
import type { Scene, Step } from "./scene.ts";
import type { Coefficient } from "./types.ts";
import { howMany } from "./values.ts";

/** The bytes of the header with the constant, and the most that another coefficient of two columns takes. */
const LEAST_BYTES = 11;
const MOST_BYTES_EACH = 9;

const spectrumFor = (points: Points, options: BuildOptions): Spectrum =>
  decodeSpectrum(dct.build(points, options) as Uint8Array, 2);

/** A budget in which the method keeps at most `count` coefficients. They are not all of one size. */
export function budgetFor(points: Points, options: BuildOptions, count: number): number {
  let budget = LEAST_BYTES + MOST_BYTES_EACH * (count - 1);
  for (;;) {
    const excess = spectrumFor(points, { ...options, budget }).indices.length - count;
    if (excess <= 0) return budget;
    budget = Math.max(LEAST_BYTES, budget - 7 * excess);
  }
}

function frequencyOn(index: Frequencies, dimension: number): number {
  for (let i = 0; i < index.length; i += 2) if (index[i] === dimension) return index[i + 1];
  return 0;
}

function captionOf({ u, v, value }: Coefficient, [x, y]: readonly string[], mapping: Mapping): string {
  const waves = [
    u > 0 && `${howMany(u, "half-wave")} along ${x}`,
    v > 0 && `${howMany(v, "half-wave")} along ${y}`,
  ];
  const what = waves.filter(Boolean).join(" times ");
  const aside =
    mapping === "rank" && u * v === 0
      ? ", next to nothing, since on ranks each column by itself is even"
      : "";
  return `Coefficient (${u}, ${v}) = ${Number(value.toPrecision(Math.abs(value) < 0.1 ? 2 : 3))} adds ${what}${aside}.`;
}

/** The method finds them all at once. Here they are added from the largest down. */
export function coefficientSteps({ points, rows, windows, names }: Scene, options: BuildOptions): Step[] {
  const { grid, indices, values } = spectrumFor(points, options);
  const order = range(indices.length).toSorted(
    (a, b) => Number(b === 0) - Number(a === 0) || Math.abs(values[b]) - Math.abs(values[a]),
  );
  const coefficients = order.map((i) => ({
    u: frequencyOn(indices[i], 0),
    v: frequencyOn(indices[i], 1),
    value: values[i],
  }));
  return coefficients.map((added, step): Step => {
    const kept = order.slice(0, step + 1).toSorted((a, b) => a - b);
    const spectrum = { grid, indices: kept.map((i) => indices[i]), values: kept.map((i) => values[i]) };
    return {
      caption:
        step === 0
          ? `Coefficient (0, 0) spreads all ${howMany(rows, "row")} evenly.`
          : captionOf(added, names, options.mapping),
      encoded: encodeSpectrum(spectrum),
      shape: { method: "dct", coefficients: coefficients.slice(0, step + 1) },
      integral: sum(windows.map((window) => shareOf(spectrum, window, { leastDensity: -Infinity }))),
    };
  });
}
