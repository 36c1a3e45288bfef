// Measures each estimator's error on generated queries whose rows are known.
import type { Sample } from "../../catalog/build.ts";
import type { Calibration, ErrorModels } from "../../catalog/calibration.ts";
import type { Catalog, Table } from "../../catalog/catalog.ts";
import type { JoinEdge } from "../../catalog/joins/join-edge.ts";
import { joinProbes, type Probe } from "../../catalog/probes/join-probes.ts";
import { tableProbes } from "../../catalog/probes/table-probes.ts";
import { firstN } from "../../math/bit-set.ts";
import { sum } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import { graphOf, type QueryGraph } from "../../sql/query-graph.ts";
import { type Estimator, estimatorsOf, nameOf, rawModelOf } from "../models.ts";
import { Assessor } from "./assessor.ts";
import { type Counted, fitErrors, type Trust } from "./error-fit.ts";
import { modelOrPrior } from "./features.ts";
import { probeQuery } from "./probe-query.ts";

/** Of each kind. The share of probes that an interval holds is then known to about 1%. */
const PROBES = 600;
/** So many for each table or join edge at most, since a small schema has few different queries. */
const PROBES_PER_EDGE = 250;

const TRUST: Trust = { deviation: 2, counts: 20 };

/**
 * The catalog with a calibration for each estimator that it can serve. `samples` are by table position; a
 * table without one is not probed. What was learnt before is dropped.
 */
export function calibrate(
  catalog: Catalog,
  samples: readonly (Sample | undefined)[],
  edges: readonly JoinEdge[],
  seed: number,
  estimators: readonly Estimator[] = estimatorsOf(catalog),
): Catalog {
  const { tables } = catalog;
  const joinCount = Math.min(PROBES, PROBES_PER_EDGE * edges.length);
  const [scans, joins] = [
    scanProbes(tables, samples, seed),
    [...joinProbes(tables, samples, edges, new Random(seed, "calibration of joins"), joinCount)],
  ].map((probes) =>
    probes.map((probe) => ({ graph: graphOf(probeQuery(tables, probe)), actual: probe.rows })),
  );

  const measured = estimators.map((estimator): Calibration => {
    const name = nameOf(estimator);
    const fit = (kind: keyof ErrorModels, probes: typeof scans, models?: ErrorModels): ErrorModels => {
      const { weights } = modelOrPrior(name, "scans", models);
      // The others' errors are large, and so need not be known as finely.
      const used = estimator.isAuto ? probes : probes.filter((_, i) => i % 2 === 0);
      const counts = used.map(({ graph, actual }) => countOf(graph, actual, estimator, weights, seed));
      const model = fitErrors(counts, modelOrPrior(name, kind), TRUST);
      return model.counts > 0 ? { [kind]: model } : {};
    };
    const ofScans = fit("scans", scans);
    return { estimator: name, ...ofScans, ...fit("joins", joins, ofScans) };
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
function scanProbes(
  tables: readonly Table[],
  samples: readonly (Sample | undefined)[],
  seed: number,
): Probe[] {
  const sizes = tables.map(({ rows, columns }, i) => (samples[i] ? Math.sqrt(rows * columns.length) : 0));
  return tables.flatMap((table, i) => {
    const sample = samples[i];
    if (!sample || sizes[i] === 0) return [];
    const count = Math.min(Math.ceil((PROBES * sizes[i]) / sum(sizes)), 2 * table.rows);
    const random = new Random(seed, `calibration of ${table.name}`);
    return tableProbes(table, sample, random, count).map(({ box, rows }) => ({
      relations: [{ table: i, box }],
      rows,
    }));
  });
}
