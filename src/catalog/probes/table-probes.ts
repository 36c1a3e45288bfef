import type { Random } from "../../math/random.ts";
import { type Sample, sampledRows } from "../build.ts";
import type { Table } from "../catalog.ts";
import { FilterGenerator, pickWeighted } from "./filter-generator.ts";
import { passingRows, type ProbeBox } from "./passing-rows.ts";

/** A generated filter, and the rows of the table that pass it, going by the sample. */
export interface TableProbe {
  readonly box: ProbeBox;
  readonly rows: number;
}

/** How often a probe restricts 1, 2, … 12 columns. */
const COLUMN_COUNTS = [12, 20, 19, 15, 11, 7, 5, 4, 3, 2, 1, 1];
/** The others lie around a row, as the queries of someone who knows the data do. */
const INDEPENDENT_SHARE = 0.2;

/** `count` probes, or none if the table has nothing to filter. */
export function tableProbes(table: Table, sample: Sample, random: Random, count: number): TableProbe[] {
  const sampled = sampledRows(sample);
  const filters = new FilterGenerator(table, sample, random);
  const room = new Uint32Array(sampled);
  const probes: TableProbe[] = [];
  for (let tries = 0; filters.breadth > 0 && probes.length < count && tries < 20 * count; tries++) {
    const columns = 1 + pickWeighted(COLUMN_COUNTS, random);
    const isIndependent = random.next() < INDEPENDENT_SHARE;
    const isMild = random.next() < (isIndependent ? 0.6 : 0.15);
    const box = filters.box(columns, isIndependent ? undefined : random.below(sampled), isMild);
    if (box.size === 0) continue;
    const passing = passingRows(sample, box, room).length;
    // An empty result tells little of an estimate's relative error, so only some are kept.
    if (passing > 0 || random.next() < 0.3) probes.push({ box, rows: (passing * sample.rows) / sampled });
  }
  return probes;
}
