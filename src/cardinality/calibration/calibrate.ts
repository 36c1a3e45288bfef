// Measures each estimator's error on generated queries whose rows are known.
import { type Sample, sampledRows } from "../../catalog/build.ts";
import type { Calibration, ErrorModels } from "../../catalog/calibration.ts";
import type { Catalog, Table } from "../../catalog/catalog.ts";
import type { JoinEdge } from "../../catalog/joins/join-edge.ts";
import { joinProbes, type Probe } from "../../catalog/probes/join-probes.ts";
import { strayEdges } from "../../catalog/probes/stray-edges.ts";
import { type TableProbe, tableProbes } from "../../catalog/probes/table-probes.ts";
import { firstN } from "../../math/bit-set.ts";
import { clamp, dot, sum } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import { graphOf, type QueryGraph } from "../../sql/query-graph.ts";
import { type Estimator, estimatorsOf, nameOf, rawModelOf } from "../models.ts";
import { Assessor } from "./assessor.ts";
import { type Counted, fitErrors, type Trust } from "./error-fit.ts";
import { modelOrPrior } from "./features.ts";
import { probeQuery } from "./probe-query.ts";

/** Of each kind. The share of queries that an interval holds is then known to within 1% or 2%. */
const [FEWEST_PROBES, MOST_PROBES] = [250, 600];
/** Between those, as many as have this many rows in their tables, which is what a probe's time goes by. */
const ROWS_READ = 70e6;
/** Counting a table's probe is cheaper than estimating it, so this many are made for each that is kept. */
const SURPLUS = 2;
/** The errors of the estimators other than `auto` are large, and so need not be known as finely. */
const PROBES_FOR_OTHERS = 200;

/** Joins of two tables on columns that are no known key. */
const [STRAY_EDGES, STRAY_PROBES] = [12, 60];

type Samples = readonly (Sample | undefined)[];

const TRUST: Trust = { deviation: 2, counts: 10 };

/**
 * The catalog with a calibration for each estimator that it can serve. `samples` are by table position; a
 * table without one is not probed. What was learnt before is dropped.
 */
export function calibrate(
  catalog: Catalog,
  samples: Samples,
  edges: readonly JoinEdge[],
  seed: number,
  estimators: readonly Estimator[] = estimatorsOf(catalog),
): Catalog {
  const { tables } = catalog;
  const bound = (probes: readonly Probe[]) =>
    probes.map((probe) => ({ graph: graphOf(probeQuery(tables, probe)), actual: probe.rows }));
  const scans = bound(scansOf(tables, samples, seed));
  const joins = bound(joinsOf(tables, samples, edges, seed));

  const measured = estimators.map((estimator): Calibration => {
    const name = nameOf(estimator);
    const fit = (kind: keyof ErrorModels, probes: typeof scans, models?: ErrorModels): ErrorModels => {
      const { weights } = modelOrPrior(name, "scans", models);
      const step = estimator.isAuto ? 1 : probes.length / PROBES_FOR_OTHERS;
      const used = probes.filter((_, i) => i % step < 1);
      const counts = used.map(({ graph, actual }) => countOf(graph, actual, estimator, weights, seed));
      const model = fitErrors(counts, modelOrPrior(name, kind), TRUST);
      return model.counts > 0 ? { [kind]: model } : {};
    };
    const ofScans = fit("scans", scans);
    // To the other estimators, every equality is a key's.
    const strays = estimator.isAuto ? bound(straysOf(tables, samples, edges, seed)) : [];
    return { estimator: name, ...ofScans, ...fit("joins", [...joins, ...strays], ofScans) };
  });
  const kept = catalog.calibrations?.filter(
    (old) => !measured.some(({ estimator }) => estimator === old.estimator),
  );
  const calibrations = [...(kept ?? []), ...measured.filter((one) => one.scans ?? one.joins)];
  return calibrations.length > 0 ? { ...catalog, calibrations } : catalog;
}

function countOf(
  graph: QueryGraph,
  actual: number,
  estimator: Estimator,
  scanWeights: readonly number[],
  seed: number,
): Counted {
  if (graph.isEmpty) return { estimate: 0, actual, weight: 1, features: [] };
  const assessor = new Assessor(rawModelOf(graph, estimator, seed), scanWeights);
  const { centre, features } = assessor.join(firstN(graph.query.relations.length));
  return { estimate: centre, actual, weight: 1, features: Array.from(features) };
}

/** Large and wide tables get more, since they are the harder to describe. */
function scansOf(tables: readonly Table[], samples: Samples, seed: number): Probe[] {
  const read = samples.map((sample) => (sample ? sampledRows(sample) : 0));
  const sizes = tables.map(({ rows, columns }, i) => (read[i] > 0 ? Math.sqrt(rows * columns.length) : 0));
  const total = clamp(ROWS_READ / (dot(read, sizes) / sum(sizes)), FEWEST_PROBES, MOST_PROBES);
  return tables.flatMap((table, i) => {
    const sample = samples[i];
    if (!sample || sizes[i] === 0) return [];
    const count = Math.min(Math.ceil((total * sizes[i]) / sum(sizes)), 2 * table.rows);
    const random = new Random(seed, `calibration of ${table.name}`);
    return selective(tableProbes(table, sample, random, SURPLUS * count), random, count).map(
      ({ box, rows }) => ({
        relations: [{ table: i, box }],
        rows,
      }),
    );
  });
}

/** Most probes pass many rows and are easy. Each order of magnitude is given a like share of those kept. */
function selective(probes: readonly TableProbe[], random: Random, count: number): TableProbe[] {
  const seen = new Map<number, number>();
  return probes
    .map((probe) => {
      const magnitude = Math.round(Math.log10(probe.rows + 1));
      const turn = seen.get(magnitude) ?? 0;
      seen.set(magnitude, turn + 1);
      return { probe, turn: turn + random.next() };
    })
    .toSorted((a, b) => a.turn - b.turn)
    .slice(0, count)
    .map(({ probe }) => probe);
}

function joinsOf(
  tables: readonly Table[],
  samples: Samples,
  edges: readonly JoinEdge[],
  seed: number,
): Probe[] {
  const probes: Probe[] = [];
  let read = 0;
  // A small schema has few different joins.
  const most = Math.min(MOST_PROBES, FEWEST_PROBES * edges.length);
  for (const probe of joinProbes(tables, samples, edges, new Random(seed, "calibration of joins"), most)) {
    read += sum(probe.relations.map(({ table }) => sampledRows(samples[table] as Sample)));
    if (probes.push(probe) >= FEWEST_PROBES && read >= ROWS_READ) break;
  }
  return probes;
}

function straysOf(
  tables: readonly Table[],
  samples: Samples,
  edges: readonly JoinEdge[],
  seed: number,
): Probe[] {
  const random = new Random(seed, "calibration of the fallback");
  const strays = strayEdges(tables, samples, edges, random, STRAY_EDGES);
  return [...joinProbes(tables, samples, strays, random, STRAY_PROBES, 2)];
}
