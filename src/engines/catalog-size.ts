// How large a catalog that is built for `auto` may be.
import type { Sample } from "../catalog/build.ts";
import type { Catalog } from "../catalog/catalog.ts";
import { serializeCatalog } from "../catalog/format.ts";
import { clamp, sum } from "../math/numbers.ts";

/** A little under a tenth, since a CSV file may spell its values more briefly than the database does. */
const SHARE_OF_DATA = 0.098;
const [SMALLEST, LARGEST] = [150_000, 8_000_000];

/** What a table would take as CSV, with no quotes and no header. */
function csvBytes({ rows, columns }: Sample): number {
  const ofSample = columns.map(({ values, counts }) =>
    sum(values.map((value, code) => counts[code] * (`${value ?? ""}`.length + 1))),
  );
  return (sum(ofSample) * rows) / Math.max(1, columns[0]?.codes.length ?? 0);
}

export const defaultCatalogSize = (samples: readonly (Sample | undefined)[]): number =>
  Math.floor(
    clamp(SHARE_OF_DATA * sum(samples.map((sample) => (sample ? csvBytes(sample) : 0))), SMALLEST, LARGEST),
  );

export const storedSize = (catalog: Catalog): number => Buffer.byteLength(serializeCatalog(catalog));
