// From tables with their samples to a whole catalog: join keys, what `auto` needs, and the calibration.
import { type Choices, chooseSynopses } from "../cardinality/auto/choose.ts";
import { calibrate } from "../cardinality/calibration/calibrate.ts";
import { ANCHOR_BYTES, unanchoredPairs, withAnchors } from "../catalog/anchors.ts";
import { buildSynopses, type Sample, subsample, withStatistics, sampledRows } from "../catalog/build.ts";
import { type Catalog, qualifiedName, type Table } from "../catalog/catalog.ts";
import { findJoins } from "../catalog/joins/find-joins.ts";
import type { JoinEdge } from "../catalog/joins/join-edge.ts";
import { synopsisBytes } from "../catalog/stored-synopsis.ts";
import { clamp, sum } from "../math/numbers.ts";
import type { BuildOptions } from "./build-options.ts";
import { defaultCatalogSize, storedSize } from "./catalog-size.ts";
import { counted } from "./reporter.ts";
import { workloadJoins, workloadPoints } from "./workload.ts";

/** A catalog with column statistics and the synopses that were asked for by name. */
export interface Reading {
  readonly catalog: Catalog;
  /** By table position. */
  readonly samples: readonly (Sample | undefined)[];
  /** Set if the column statistics are planlab's own, and were not asked for at a certain size. */
  readonly canShrink: boolean;
}

export interface Fitted {
  readonly catalog: Catalog;
  readonly edges: readonly JoinEdge[];
  readonly choices?: Choices;
  /** The most bytes that the file was to take. */
  readonly size?: number;
}

/** Unless it is asked for, SEC+ is only a candidate: it gets this share of the room, and sees so many rows. */
const CANDIDATE_SHARE = 0.06;
const CANDIDATE_ROWS = 6000;
/** Characters of the file: for all calibrations, and for the names around each sketch and each of its keys. */
const [CALIBRATIONS, EACH_SKETCH, EACH_KEY] = [3500, 190, 80];
/** Column statistics give way when they take more of the file than this. */
const MOST_STATISTICS = 0.7;
const SMALLER_TARGETS = [50, 25, 10];
/** The most of the file that the anchors of one pair of columns may take, and those of all. */
const [EACH_ANCHORS, ALL_ANCHORS] = [0.04, 0.12];

/** The limit on the file, if there is one. */
function sizeOf(samples: Reading["samples"], options: BuildOptions): number | undefined {
  if (!options.isAuto) return undefined;
  return options.catalogSize ?? (options.isBudgetGiven ? undefined : defaultCatalogSize(samples));
}

const withoutSynopses = (catalog: Catalog): Catalog => ({
  ...catalog,
  tables: catalog.tables.map((table) => ({ ...table, synopses: [] })),
});

/** Synopses lie on axes that the statistics define, so these can change only where there are none. */
function shrunk({ catalog, samples, canShrink }: Reading, size: number, options: BuildOptions): Catalog {
  if (!canShrink || catalog.methods.length > 0 || storedSize(catalog) <= MOST_STATISTICS * size)
    return catalog;
  for (const target of SMALLER_TARGETS) {
    const tables = catalog.tables.map((table, i) =>
      samples[i] ? withStatistics(table, samples[i], target) : table,
    );
    if (storedSize({ ...catalog, tables }) > MOST_STATISTICS * size) continue;
    options.onNote?.(
      `the statistics target is ${target}, to fit ${counted(size, "byte")}: --statistics-target or --catalog-size changes that`,
    );
    return { ...catalog, tables };
  }
  return catalog;
}

function withCandidates(
  tables: readonly Table[],
  samples: Reading["samples"],
  total: number,
  options: BuildOptions,
): Table[] {
  const claims = tables.map(({ rows, columns }) => Math.sqrt(rows) * columns.length);
  return tables.map((table, i) => {
    if (!samples[i] || claims[i] === 0) return table;
    options.onProgress?.(`[${i + 1}/${tables.length}] ${qualifiedName(table)}: sec+`);
    const budget = clamp(
      (total * claims[i]) / sum(claims),
      0,
      options.budget * (options.isBudgetGiven ? CANDIDATE_SHARE : 1),
    );
    const sample = subsample(samples[i], CANDIDATE_ROWS, options.seed);
    return {
      ...table,
      synopses: [...buildSynopses(table, sample, "sec+", { ...options, budget }), ...table.synopses],
    };
  });
}

function fitAuto(reading: Reading, edges: readonly JoinEdge[], options: BuildOptions): Omit<Fitted, "edges"> {
  const { samples } = reading;
  const size = sizeOf(samples, options);
  let catalog = size === undefined ? reading.catalog : shrunk(reading, size, options);
  const statistics = storedSize(withoutSynopses(catalog));
  const names = CALIBRATIONS + EACH_SKETCH * catalog.tables.length + 2 * EACH_KEY * edges.length;
  let characters = (size ?? Infinity) - statistics - names;
  const isExceeded = size !== undefined && characters <= 0;
  if (isExceeded) {
    options.onNote?.(
      `the schema and column statistics alone take ${counted(statistics, "byte")}, so the catalog passes ${counted(size, "byte")}`,
    );
    characters = options.catalogSize === undefined ? size / 2 : 0;
  }

  const keepsSecPlus = catalog.methods.includes("sec+");
  if (!keepsSecPlus) {
    const tables = withCandidates(catalog.tables, samples, CANDIDATE_SHARE * 0.75 * characters, options);
    const larger: Catalog = { ...catalog, tables, methods: ["sec+", ...catalog.methods] };
    characters -= storedSize(larger) - storedSize(catalog);
    catalog = larger;
  }
  const candidates = catalog.tables.map(({ synopses }) =>
    sum(synopses.filter(({ method }) => method === "sec+" && !keepsSecPlus).map(synopsisBytes)),
  );
  const chosen = chooseSynopses(catalog, samples, edges, {
    ...options,
    keepsSecPlus,
    // Base64 takes four characters for three bytes.
    room: {
      total: 0.75 * characters,
      each: options.isBudgetGiven ? options.budget - Math.max(0, ...candidates) : Infinity,
    },
    onStep: (table, step) => options.onProgress?.(`${qualifiedName(table)}: ${step}`),
  });
  return { ...chosen, size };
}

/** Comes before `auto` shares out the file, so that anchors count toward its size. */
function anchored({ catalog, samples }: Reading, options: BuildOptions): Catalog {
  const measured = workloadPoints(catalog, options.workload);
  const pairs = catalog.tables.map((table, i) => (samples[i] ? unanchoredPairs(table, measured[i]) : []));
  const count = pairs.flat().length;
  if (count === 0) return catalog;
  const share = Math.min(EACH_ANCHORS, ALL_ANCHORS / count);
  const budget = Math.min(ANCHOR_BYTES, Math.floor(0.75 * share * (sizeOf(samples, options) ?? Infinity)));
  const tables = catalog.tables.map((table, i) => {
    if (!samples[i] || pairs[i].length === 0) return table;
    options.onProgress?.(`${qualifiedName(table)}: anchors`);
    return withAnchors(table, samples[i], pairs[i], { budget, seed: options.seed });
  });
  return { ...catalog, tables };
}

export function fitCatalog(read: Reading, options: BuildOptions): Fitted {
  const reading = { ...read, catalog: anchored(read, options) };
  const { catalog, samples } = reading;
  options.onProgress?.("finding join keys");
  const edges = findJoins(catalog.tables, samples, workloadJoins(catalog, options));
  const hasRows = samples.some((sample) => sample && sampledRows(sample) > 0);
  // With no rows there is nothing to choose, and SEC+ estimates from the defaults as well as anything can.
  const plain = options.isAuto
    ? { ...catalog, methods: [...new Set(["sec+" as const, ...catalog.methods])] }
    : catalog;
  const fitted = options.isAuto && hasRows ? fitAuto(reading, edges, options) : { catalog: plain };
  options.onProgress?.("calibrating");
  return { ...fitted, edges, catalog: calibrate(fitted.catalog, samples, edges, options.seed) };
}
