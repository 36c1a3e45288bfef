import type { Interval } from "../../math/box.ts";
import { range, sum } from "../../math/numbers.ts";
import { ByteReader, ByteWriter } from "../bytes.ts";
import type { Mapping } from "../synopsis.ts";
import type { Mixture } from "./mixture.ts";
import { type ColumnModel, DEVIATION_LIMITS, MEAN_LIMIT } from "./factors.ts";
import type { Layout } from "./layout.ts";

/** A probability is one byte: its negative logarithm in steps of 1/20 nat, so within 2.5%. */
const STEPS_PER_NAT = 20;
const MEAN_STEP = (2 * MEAN_LIMIT) / 65535;
const DEVIATION_STEP = Math.log(DEVIATION_LIMITS[1] / DEVIATION_LIMITS[0]) / 255;

const classCount = ({ atoms, hasRest }: Layout): number => atoms.length + Number(hasRest);

/** How many components of these columns fit in `budget` bytes. */
export function componentsWithin(budget: number, layouts: readonly Layout[], mapping: Mapping): number {
  const header = 2 + sum(layouts.map((layout) => 2 + 8 * layout.atoms.length));
  const gaussian = mapping === "raw" ? 8 : 3;
  const each = layouts.map((l) => (classCount(l) > 1 ? classCount(l) : 0) + (l.hasRest ? gaussian : 0));
  return Math.floor((budget - header) / (4 + sum(each)));
}

/** The components that have rows enough to be stored. */
export const keptComponents = (weights: readonly number[]): number[] =>
  range(weights.length).filter((c) => weights[c] > 1e-9);

export function encodeMixture({ weights, columns }: Mixture<ColumnModel>, mapping: Mapping): Uint8Array {
  const out = new ByteWriter();
  const kept = keptComponents(weights);
  out.u16(kept.length);
  for (const c of kept) out.f32(weights[c]);
  for (const { layout, classes, means, deviations } of columns) {
    out.u8(layout.atoms.length);
    out.u8(Number(layout.hasRest));
    for (const bound of layout.atoms.flat()) out.f32(bound);
    for (const c of kept) {
      if (classCount(layout) > 1) {
        for (const p of classes[c]) out.u8(Math.min(255, Math.round(-Math.log(p) * STEPS_PER_NAT)));
      }
      if (mapping === "raw") {
        out.f32(means[c]);
        out.f32(deviations[c]);
      } else if (layout.hasRest) {
        out.u16(Math.round((means[c] + MEAN_LIMIT) / MEAN_STEP));
        out.u8(Math.round(Math.log(deviations[c] / DEVIATION_LIMITS[0]) / DEVIATION_STEP));
      }
    }
  }
  return out.finish();
}

export function decodeMixture(bytes: Uint8Array, dimensions: number, mapping: Mapping): Mixture<ColumnModel> {
  const input = new ByteReader(bytes);
  const weights = normalised(range(input.u16()).map(() => input.f32()));
  const columns = range(dimensions).map(() => {
    const [atoms, hasRest] = [input.u8(), input.u8() === 1];
    const layout = { atoms: range(atoms).map((): Interval => [input.f32(), input.f32()]), hasRest };
    const means = new Float64Array(weights.length);
    const deviations = new Float64Array(weights.length);
    const slots = range(classCount(layout));
    const classes = weights.map((_, c) => {
      const chances = slots.length > 1 ? slots.map(() => Math.exp(-input.u8() / STEPS_PER_NAT)) : [1];
      if (mapping === "raw") {
        means[c] = input.f32();
        deviations[c] = input.f32();
      } else if (hasRest) {
        means[c] = input.u16() * MEAN_STEP - MEAN_LIMIT;
        deviations[c] = DEVIATION_LIMITS[0] * Math.exp(input.u8() * DEVIATION_STEP);
      }
      return normalised(chances);
    });
    return { layout, classes, means, deviations };
  });
  return { weights, columns };
}

export function normalised(values: number[]): number[] {
  const total = sum(values);
  return values.map((value) => value / total);
}
