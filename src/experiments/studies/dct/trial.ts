import { windowOf } from "../../../math/box.ts";
import { mean, range } from "../../../math/numbers.ts";
import type { Random } from "../../../math/random.ts";
import { type Reading, shareOf, type Spectrum, spectrumOf } from "../../../synopses/dct/spectrum.ts";
import { zoneOfSize } from "../../../synopses/dct/zones.ts";
import { asColumns } from "../../../synopses/points.ts";
import type { Zone } from "../../../synopses/synopsis.ts";
import { generate, type Population, type QueryModel, type QuerySize, queriesAround } from "./data.ts";

export const QUERIES = 30;

/** Table 2's cells a dimension, but never fewer than the 10 of figures 2 to 4. */
const TABLE_GRIDS: Readonly<Record<number, number>> = { 2: 50, 3: 25, 4: 15 };

/** One generated data set with its queries. */
export interface Trial {
  /** `count` coefficients of a zone, or all that the grid has. */
  spectrum(count: number, choice?: { zone?: Zone; grid?: number }): Spectrum;
  /** The paper's percentage error, averaged over a set of queries. */
  error(spectrum: Spectrum, choice?: { size?: QuerySize; model?: QueryModel; reading?: Reading }): number;
}

export function trialOf(population: Population, rows: number, dimensions: number, random: Random): Trial {
  const points = generate(population, rows, dimensions, random);
  const columns = asColumns(points);
  const centres: Partial<Record<QueryModel, ReturnType<typeof queriesAround>[]>> = {};
  return {
    spectrum: (count, { zone = "reciprocal", grid = TABLE_GRIDS[dimensions] ?? 10 } = {}) =>
      spectrumOf(columns, grid, zoneOfSize({ zone, dimensions, grid }, count)),
    error(spectrum, { size = "medium", model = "biased", reading } = {}) {
      centres[model] ??= range(QUERIES).map(() => queriesAround(points, model, random));
      return mean(
        centres[model].map((around) => {
          const query = around(size);
          return (
            100 * Math.abs(1 - (rows * shareOf(spectrum, windowOf(query.box), { reading })) / query.rows)
          );
        }),
      );
    },
  };
}
