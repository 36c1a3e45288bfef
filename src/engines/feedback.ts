import { produce } from "immer";
import { recalibrate } from "../cardinality/calibration/learn.ts";
import type { CountedJoin } from "../cardinality/exact-counts.ts";
import { readsExcluded } from "../cardinality/scenarios/excluded.ts";
import { restrictedColumns, windowOn } from "../cardinality/table-rows.ts";
import {
  type Catalog,
  type Column,
  columnIndex,
  qualifiedName,
  type StoredValue,
} from "../catalog/catalog.ts";
import { applyObservation } from "../catalog/update.ts";
import { boxesOf } from "../math/box.ts";
import { collect } from "../sql/expression.ts";
import { conditionsIn } from "../sql/join-tree.ts";
import { graphOf, type QueryGraph } from "../sql/query-graph.ts";
import { columnOf } from "../sql/query.ts";
import { boxFilters } from "../sql/regions.ts";
import { allQueries, expressionsOf } from "../sql/rewrite/edit.ts";
import { filtersOn } from "../sql/sub-query.ts";
import type { Dialect, Session } from "./session.ts";
import { SPELLINGS } from "./sql/dialect.ts";
import { whereClause } from "./sqlite/render.ts";
import { sampledValue } from "./sqlite/sample.ts";

/** Of a larger result, every n-th row is read. */
const MOST_ROWS = 50_000;
/** A filter with many IN values is many boxes, and the first so many are learnt. */
const MOST_BOXES = 32;

/** A server's table sizes are estimates, which ANALYZE renews once a tenth of the rows have changed. */
const SERVER_SLACK = 0.1;

const ALIAS = "learnt";

function observed(column: Column, dialect: Dialect): string {
  if (dialect === "sqlite") return sampledValue(column, ALIAS);
  const sql = SPELLINGS.postgres.column(column, ALIAS);
  return column.type === "text" ? `${sql}::text` : sql;
}

/**
 * Whether a statement's counts may depend on an excluded column. A count is stored with a hash of its
 * conditions, from which a constant could be found by trying values.
 */
export const restsOnExcluded = ({ query: top }: QueryGraph): boolean =>
  allQueries(top).some((query) =>
    (query === top ? conditionsIn(top.from) : expressionsOf(query)).some((root) =>
      readsExcluded(root, query),
    ),
  );

/**
 * Learns from a statement that was run: recalibrates from its `counts`, notes tables whose size has changed,
 * and refines the STHoles histograms. Returns the same catalog if there was nothing to learn.
 */
export async function learnFrom(
  session: Session,
  catalog: Catalog,
  statement: QueryGraph,
  counts: readonly CountedJoin[],
): Promise<Catalog> {
  const isServer = session.dialect !== "sqlite";
  const graphs = allQueries(statement.query).map(graphOf);
  const isSecret = restsOnExcluded(statement);
  let learnt = isSecret
    ? catalog
    : recalibrate(catalog, { graph: statement, counts, slack: isServer ? SERVER_SLACK : 0 });
  // A server keeps track of its own changes, and counting its tables could take long.
  if (!isServer) learnt = await recount(session, learnt, graphs);
  if (isSecret) return learnt;
  for (const graph of graphs) {
    for (const relation of graph.isEmpty ? [] : graph.query.relations.keys())
      learnt = await learnRelation(session, learnt, graph, relation);
  }
  return learnt;
}

async function recount(session: Session, catalog: Catalog, graphs: readonly QueryGraph[]): Promise<Catalog> {
  const read = new Set(
    graphs.flatMap(({ query }) =>
      query.relations.flatMap(({ table, source }) => (source ? [] : qualifiedName(table))),
    ),
  );
  const sizes = new Map<number, number>();
  for (const [position, table] of catalog.tables.entries()) {
    if (!read.has(qualifiedName(table))) continue;
    const { rows } = await session.run(`SELECT count(*) FROM ${SPELLINGS[session.dialect].table(table)}`);
    sizes.set(position, Number(rows[0][0]));
  }
  return produce(catalog, ({ tables }) => {
    for (const [position, rows] of sizes) {
      if (rows === tables[position].rows) delete tables[position].countedRows;
      else tables[position].countedRows = rows;
    }
  });
}

/** Each STHoles histogram sees the rows that the filters on its own columns select. */
async function learnRelation(
  session: Session,
  catalog: Catalog,
  graph: QueryGraph,
  relation: number,
): Promise<Catalog> {
  const { table } = graph.query.relations[relation];
  const spelling = SPELLINGS[session.dialect];
  let learnt = catalog;
  for (const [position, stored] of table.synopses.entries()) {
    if (stored.method !== "stholes") continue;
    const columns = stored.columns.map((name) => columnIndex(table, name));
    const own = filtersOn(graph, relation)
      .map(({ expression }) => expression)
      .filter((filter) => collect(filter, "column").every(({ column }) => columns.includes(column)));
    const { region, rest } = boxFilters(own);
    if (restrictedColumns(table, stored, region) === 0) continue;

    const conditions = own
      .filter((filter) => !rest.includes(filter))
      .map((filter) =>
        spelling.render(filter, {
          column: (reference) => spelling.column(columnOf(graph.query, reference), ALIAS),
        }),
      );
    const from = `FROM ${spelling.table(table)} AS ${ALIAS}`;
    const counts = await session.run(
      `SELECT count(*), (SELECT count(*) ${from}) ${from}${whereClause(conditions)}`,
    );
    const [selected, total] = counts.rows[0].map(Number);
    const outputs = columns.map((j, i) => `${observed(table.columns[j], session.dialect)} AS c${i}`);
    const numbered = `SELECT ${outputs.join(", ")}, row_number() OVER () AS n ${from}${whereClause(conditions)}`;
    const { rows } = await session.run(
      `SELECT * FROM (${numbered}) AS numbered WHERE n % ${Math.ceil(selected / MOST_ROWS) || 1} = 0`,
    );
    learnt = applyObservation(learnt, {
      table: qualifiedName(table),
      synopsis: position,
      boxes: region.flatMap((box) => boxesOf(windowOn(table, stored, box), MOST_BOXES)).slice(0, MOST_BOXES),
      rows: rows as (StoredValue | null)[][],
      weight: selected / Math.max(1, rows.length) / Math.max(1, total),
    });
  }
  return learnt;
}
