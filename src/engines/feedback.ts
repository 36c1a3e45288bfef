import { restrictedColumns, windowOn } from "../cardinality/table-rows.ts";
import { type Catalog, columnIndex, type StoredValue } from "../catalog/catalog.ts";
import { applyObservation } from "../catalog/update.ts";
import { boxesOf } from "../math/box.ts";
import { collect } from "../sql/expression.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { boxFilters } from "../sql/regions.ts";
import { filtersOn } from "../sql/sub-query.ts";
import { aliasOf, plainNaming, render, tableOf, whereClause } from "./sqlite/render.ts";
import { sampledValue } from "./sqlite/sample.ts";
import type { Session } from "./sqlite/session.ts";

/** Of a larger result, every n-th row is read. */
const MOST_ROWS = 50_000;
/** A filter with many IN values is many boxes, and the first so many are learnt. */
const MOST_BOXES = 32;

/**
 * Refines a catalog's STHoles histograms from the rows that a query's filters select. Each histogram sees
 * the filters on its own columns. Returns the same catalog if there was nothing to learn.
 */
export async function learnFrom(session: Session, catalog: Catalog, graph: QueryGraph): Promise<Catalog> {
  const { query } = graph;
  let learnt = catalog;
  for (const [relation, { table }] of graph.isEmpty ? [] : query.relations.entries()) {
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
        .map((filter) => render(filter, plainNaming(query)));
      const from = `FROM ${tableOf(query, relation)}`;
      const counts = await session.run(
        `SELECT count(*), (SELECT count(*) ${from}) ${from}${whereClause(conditions)}`,
      );
      const [selected, total] = counts.rows[0].map(Number);
      const outputs = columns.map((j, i) => `${sampledValue(table.columns[j], aliasOf(relation))} AS c${i}`);
      const numbered = `SELECT ${outputs.join(", ")}, row_number() OVER () AS n ${from}${whereClause(conditions)}`;
      const { rows } = await session.run(
        `SELECT * FROM (${numbered}) WHERE n % ${Math.ceil(selected / MOST_ROWS) || 1} = 0`,
      );
      learnt = applyObservation(learnt, {
        table: table.name,
        synopsis: position,
        boxes: region
          .flatMap((box) => boxesOf(windowOn(table, stored, box), MOST_BOXES))
          .slice(0, MOST_BOXES),
        rows: rows as (StoredValue | null)[][],
        weight: selected / Math.max(1, rows.length) / Math.max(1, total),
      });
    }
  }
  return learnt;
}
