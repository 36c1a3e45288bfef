// What `auto` keeps of each table: decided by building candidates, and trying them on probe queries.
import { buildSynopses, type Sample, type SynopsisOptions, sampledRows } from "../../catalog/build.ts";
import type { Catalog, Table } from "../../catalog/catalog.ts";
import type { JoinEdge } from "../../catalog/joins/join-edge.ts";
import { joinProbes, type Probe } from "../../catalog/probes/join-probes.ts";
import { tableProbes } from "../../catalog/probes/table-probes.ts";
import { allot, type Budget } from "../../catalog/sketch/allot.ts";
import { domainsOf, keysOf } from "../../catalog/sketch/domains.ts";
import { type Draft, type Material, profilesOf, type Score, scoreOf } from "../../catalog/sketch/draft.ts";
import { layOut } from "../../catalog/sketch/layout.ts";
import { packSynopsis, synopsisBytes } from "../../catalog/stored-synopsis.ts";
import { firstN } from "../../math/bit-set.ts";
import { mean, sum } from "../../math/numbers.ts";
import { Random } from "../../math/random.ts";
import { graphOf } from "../../sql/query-graph.ts";
import { probeQuery } from "../calibration/probe-query.ts";
import { Draws } from "../scenarios/draws.ts";
import { tableRows } from "../table-rows.ts";
import { AutoModel } from "./auto-model.ts";

/** How each candidate for a table did on its probes. */
export interface TableChoice {
  readonly table: Table;
  readonly statistics: Score;
  readonly secPlus?: Score;
  /** The best sketch, whether or not it was kept. */
  readonly sketch?: Draft;
}

export interface Choices {
  /** For each table that has rows. */
  readonly tables: readonly TableChoice[];
  /** On the join probes, with the sketches and without. */
  readonly joins?: { readonly sketches: Score; readonly statistics: Score };
}

export interface ChooseOptions extends SynopsisOptions {
  readonly room: Budget;
  /** Set if the tables' SEC+ synopses were asked for as they are. */
  readonly keepsSecPlus: boolean;
  readonly onStep: (table: Table, step: string) => void;
}

const TABLE_PROBES = 120;
const JOIN_PROBES = 120;
/** Planning visits a sketch's rows, so this bounds its time. */
const MOST_ROWS = 500_000;
const FEWEST_ROWS = 32;
/** About what a column's name takes in the list of a synopsis. */
const NAME_BYTES = 16;
/** In logarithms of the q-error. */
const NO_DIFFERENCE = 0.05;
/** At this resolution, finer cells never make up for half the rows. */
const FINE_LEVELS = 16;

const withSketch = ({ table, keys }: Material, { rows, levels, bytes }: Draft): Table => ({
  ...table,
  sketch: {
    rows,
    levels,
    keys: keys.map(({ columns, domain }) => ({
      columns: columns.map((j) => table.columns[j].name),
      domain: domain.id,
    })),
    ...packSynopsis(bytes),
  },
});

const joinScore = (tables: readonly Table[], probes: readonly Probe[]): Score =>
  scoreOf(
    probes,
    (probe) =>
      new AutoModel(graphOf(probeQuery(tables, probe)), new Draws(1, 0)).joinRows(
        firstN(probe.relations.length),
      )[0],
  );

/** Bad plans come from the tail, so it counts beside the mean. */
const harmOf = ({ error, q95 }: Score): number => error + Math.log(q95) / 3;

const synopsisScore = ({ table, probes }: Material, synopses: Table["synopses"]): Score =>
  scoreOf(
    probes,
    ({ box }) => tableRows(table, synopses, { region: [box], thinning: 1, bound: Infinity }, "point").mean,
  );

/** Starts from every row, and halves the largest tables' rows for as long as that lowers the error. */
function bestSketches(
  materials: readonly Material[],
  probes: readonly Probe[],
  layoutsAt: (rows: number) => ReturnType<typeof layOut>,
  read: number,
  options: ChooseOptions,
) {
  let best: { drafts: Draft[]; joins: Score; error: number } | undefined;
  for (
    let rows = Math.min(read, MOST_ROWS);
    rows >= Math.min(read, FEWEST_ROWS);
    rows = Math.floor(rows / 2)
  ) {
    const layouts = layoutsAt(rows);
    const drafts = allot(materials, layouts, options.room, (table, levels) =>
      options.onStep(
        materials[table].table,
        `trying ${layouts[table].rows.length.toLocaleString("en-US")} rows at ${levels} levels`,
      ),
    );
    if (!drafts) continue;
    const joins = joinScore(
      materials.map((material, i) => withSketch(material, drafts[i])),
      probes,
    );
    const error = mean(drafts.map((draft) => draft.error)) + joins.error;
    if (best && error >= best.error) break;
    best = { drafts, joins, error };
    if (drafts.every((draft) => draft.rows <= rows / 2 || draft.levels >= FINE_LEVELS)) break;
  }
  return best;
}

/** `samples` are by table position. A table without rows in its sample stays as it is. */
export function chooseSynopses(
  catalog: Catalog,
  allSamples: readonly (Sample | undefined)[],
  allEdges: readonly JoinEdge[],
  options: ChooseOptions,
): { catalog: Catalog; choices: Choices } {
  const { seed } = options;
  const positions = [...catalog.tables.keys()].filter(
    (i) => catalog.tables[i].rows > 0 && allSamples[i] && sampledRows(allSamples[i]) > 0,
  );
  const tables = positions.map((i) => catalog.tables[i]);
  const samples = positions.map((i) => allSamples[i] as Sample);
  const edges = allEdges
    .map(({ from, to, origin }) => ({
      origin,
      from: { ...from, table: positions.indexOf(from.table) },
      to: { ...to, table: positions.indexOf(to.table) },
    }))
    .filter(({ from, to }) => from.table >= 0 && to.table >= 0);
  const domains = domainsOf(edges, samples);
  const materials = tables.map((table, i): Material => {
    options.onStep(table, "generating probes");
    const keys = keysOf(domains, i);
    const probes = tableProbes(table, samples[i], new Random(seed, `choice for ${table.name}`), TABLE_PROBES);
    return { table, keys, probes, profiles: profilesOf(table, samples[i], keys) };
  });
  const probes = [...joinProbes(tables, samples, edges, new Random(seed, "choice for joins"), JOIN_PROBES)];
  const read = Math.max(1, ...samples.map(sampledRows));
  const best = bestSketches(materials, probes, (rows) => layOut(samples, domains, rows, seed), read, options);

  const withoutSketches = joinScore(tables, probes);
  // Sketches of very few rows join worse than one-column statistics do.
  const isOutdone =
    best !== undefined &&
    best.drafts.some(({ rows }, i) => rows < sampledRows(samples[i])) &&
    harmOf(best.joins) > harmOf(withoutSketches) + NO_DIFFERENCE;

  const chosen = materials.map((material, i): TableChoice => {
    const sketch = best?.drafts[i];
    let own = material.table.synopses.filter(({ method }) => method === "sec+");
    const others = material.table.synopses.filter(({ method }) => method !== "sec+");
    // Where the sketch is a thin sample and has no join to serve, a mixture may make more of its bytes.
    const isThin = material.keys.length === 0 && (sketch?.rows ?? 0) < sampledRows(samples[i]) / 4;
    const rival = isOutdone ? undefined : sketch;
    const isContested = !rival || isThin;
    const { total, each } = options.room;
    const freed =
      sketch?.bytes.length ??
      Math.min(each, total / materials.length - NAME_BYTES * material.table.columns.length);
    if (isContested && freed > 0 && !options.keepsSecPlus) {
      options.onStep(material.table, "trying sec+");
      const budget = Math.floor(Math.min(options.budget, freed + sum(own.map(synopsisBytes))));
      const larger = buildSynopses(material.table, samples[i], "sec+", { ...options, budget });
      if (synopsisScore(material, larger).error < (rival ?? synopsisScore(material, own)).error) own = larger;
    }
    const secPlus = own.length > 0 ? synopsisScore(material, own) : undefined;
    const table = { ...material.table, synopses: [...own, ...others] };
    const isKept = rival && !(isThin && secPlus && secPlus.error < rival.error);
    return {
      table: isKept ? withSketch({ ...material, table }, rival) : table,
      statistics: synopsisScore(material, []),
      secPlus,
      sketch,
    };
  });
  return {
    catalog: {
      ...catalog,
      auto: true,
      tables: catalog.tables.map((table, i) => chosen[positions.indexOf(i)]?.table ?? table),
    },
    choices: {
      tables: chosen,
      joins: best && probes.length > 0 ? { sketches: best.joins, statistics: withoutSketches } : undefined,
    },
  };
}
