// Every join tree, with every path of each side, and no pruning.
import { rowModelOf } from "../../src/cardinality/models.ts";
import { isSingleton, lowest, membersOf } from "../../src/math/bit-set.ts";
import { range } from "../../src/math/numbers.ts";
import { Random } from "../../src/math/random.ts";
import { joinGraph } from "../../src/planner/joins/join-graph.ts";
import { JoinInput } from "../../src/planner/joins/join-input.ts";
import { joinedFrontier, Joiner } from "../../src/planner/joins/joiner.ts";
import { legalJoin } from "../../src/planner/joins/legality.ts";
import { scanPaths } from "../../src/planner/scans/scans.ts";
import { finishPaths } from "../../src/planner/upper/upper.ts";
import { smallWorld } from "./small-world.ts";

/** The small world's catalog, grown so that indexes, batches and spills all come into play. */
export async function grownWorld() {
  const { catalog: small } = await smallWorld();
  const grow = (table, by) => ({
    ...table,
    rows: table.rows * by,
    pages: Math.ceil((table.rows * by) / 80),
    columns: table.columns.map((column) =>
      column.name === "id"
        ? {
            ...column,
            distinct: column.distinct * by,
            commonValues: [],
            commonShares: [],
            histogram: [-3, 5, 200 * by],
          }
        : column,
    ),
    indexes: table.indexes.map((index) => ({
      ...index,
      pages: Math.ceil((table.rows * by) / 300),
      height: 1,
    })),
  });
  return { ...small, tables: small.tables.map((table, i) => grow(table, [300, 4, 40, 1000][i])) };
}

function isConnected(edges, set) {
  let reached = set & -set;
  for (const _ of edges) for (const member of membersOf(reached)) reached |= edges[member] & set;
  return reached === set;
}

export function splitsOf(edges, set) {
  const splits = [];
  for (let part = (set - 1) & set; part > 0; part = (part - 1) & set) {
    if (isConnected(edges, set) && isConnected(edges, part) && isConnected(edges, set ^ part))
      splits.push([part, set ^ part]);
  }
  return splits;
}

export class TooMany extends Error {}

/** The least score of all plans that use no disabled operator, if at most `most` pairs of paths must be joined. */
export function bruteForce(costing, most, score = (path) => path.cost) {
  const edges = joinGraph(costing.graph);
  const joiner = new Joiner(costing);
  const tables = edges.map((_, relation) => joiner.input(relation, scanPaths(costing, relation)));
  const known = new Map();
  let pairs = 0;
  const inputsOf = (set) => {
    if (!known.has(set)) {
      const frontier = membersOf(set)
        .map((relation) => tables[relation])
        .reduce(joinedFrontier);
      const inputs = [];
      each(set, (path) => inputs.push(new JoinInput(costing, frontier, costing.relation(set), [path])));
      known.set(set, inputs);
    }
    return known.get(set);
  };
  const each = (set, visit) => {
    // The sequential scan stays even if it is disabled: a nested loop may replace it with an index lookup.
    if (isSingleton(set))
      return tables[lowest(set)].repeatable
        .filter((path, i) => i === 0 || path.disabled === 0)
        .forEach(visit);
    const isEnabled = ({ disabled }) => disabled === 0;
    const target = {
      relation: costing.relation(set),
      sink: { ceiling: Infinity, wants: isEnabled, admits: isEnabled, insert: visit },
    };
    const splits = splitsOf(edges, set).filter(([a, b]) => a < b);
    for (const [a, b] of splits)
      if ((pairs += inputsOf(a).length * inputsOf(b).length) > most) throw new TooMany();
    for (const [a, b] of splits) {
      const legal = legalJoin(costing.graph.specialJoins, a, b);
      for (const outer of legal ? inputsOf(a) : [])
        for (const inner of inputsOf(b)) joiner.join(outer, inner, legal, target);
    }
  };
  let least = Infinity;
  each(costing.allRelations, (joined) => {
    for (const path of finishPaths(costing, [joined]))
      if (path.disabled === 0) least = Math.min(least, score(path));
  });
  return least;
}

/** Scenarios far apart: a harder case than real intervals, and quick to enumerate. */
export function wideModel(graph, seed, scenarios = 4) {
  const point = rowModelOf(graph, { method: "sec+", distribution: "point", seed });
  const factors = range(30).map((relation) =>
    new Random(seed, `${relation}`).strata(scenarios).map((u) => 300 ** (u - 0.7)),
  );
  const spread = ([rows], relations) =>
    range(scenarios).map((s) => membersOf(relations).reduce((f, i) => f * factors[i][s], rows));
  const relationsOf = (quantity) =>
    quantity.kind === "search"
      ? quantity.inner.relations
      : (quantity.relations ??
        (quantity.inner ? quantity.inner.relations | quantity.outer.relations : 1 << 29));
  const model = {
    scenarios,
    point,
    of: () => model,
    rows: (quantity) => spread(point.rows(quantity), relationsOf(quantity)),
    joinRows: (relations) => spread(point.joinRows(relations), relations),
  };
  return model;
}
