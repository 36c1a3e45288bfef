// The statements that `analyze` is given, from which it learns what is joined and what is measured.
import type { Catalog, ColumnPair, Table } from "../catalog/catalog.ts";
import type { JoinEdge } from "../catalog/joins/join-edge.ts";
import { PlanlabError } from "../errors.ts";
import { equiJoins } from "../sql/equi-joins.ts";
import type { Expression } from "../sql/expression.ts";
import type { Query } from "../sql/query.ts";
import { allQueries, expressionsOf } from "../sql/rewrite/edit.ts";
import { distanceFrom, fenceOf } from "../sql/spatial.ts";
import { prepare, type Statement } from "../sql/statement.ts";
import { splitStatements, type Token } from "../sql/tokens.ts";
import type { Reporter } from "./reporter.ts";

/** SQL text of any number of statements, or several such texts. A `name` is for messages. */
export type Workload = string | readonly (string | { readonly text: string; readonly name?: string })[];

/** Statements past so many are counted, and not named. */
const MOST_NOTES = 10;

/** The tokens of each statement. */
export function splitWorkload(workload: Workload = []): Token[][] {
  return [workload].flat().flatMap((item) => {
    const source = typeof item === "string" ? { text: item } : item;
    if (typeof source?.text !== "string")
      throw new PlanlabError("the workload must be SQL text, or a list of texts");
    return splitStatements(source);
  });
}

type Statements = { readonly workload: readonly (readonly Token[])[] } & Reporter;

/** The equi-joins of the statements, with repeats. The catalog needs no statistics. */
export const workloadJoins = (catalog: Catalog, options: Statements): JoinEdge[] =>
  readEach(catalog, options, ({ written }) => equiJoins(written, catalog.tables));

/** For each table, the pairs of columns that the statements take as points, with repeats. */
export function workloadPoints(catalog: Catalog, workload: Statements["workload"]): ColumnPair[][] {
  const points = readEach(catalog, { workload }, ({ graph }) => allQueries(graph.query).flatMap(pointsIn));
  return catalog.tables.map((table) =>
    points.filter((point) => point.table === table).map(({ pair }) => pair),
  );
}

const nodesOf = (root: Expression): Expression[] => [root, ...root.args.flatMap(nodesOf)];

function pointsIn(query: Query): { table: Table; pair: ColumnPair }[] {
  const nodes = expressionsOf(query).flatMap(nodesOf);
  return query.relations.flatMap(({ table }, relation) =>
    nodes.flatMap((node) => {
      const shape = distanceFrom(node, relation) ?? fenceOf(node, relation)?.range;
      const [x, y] = shape?.location.map(({ column }) => table.columns[column].name) ?? [];
      return shape ? { table, pair: [x, y] as const } : [];
    }),
  );
}

function readEach<T>(
  catalog: Catalog,
  { workload, onNote }: Statements,
  read: (statement: Statement) => T[],
): T[] {
  let failures = 0;
  const found = workload.flatMap((tokens) => {
    try {
      return read(prepare(tokens, catalog));
    } catch (error) {
      if (!(error instanceof PlanlabError)) throw error;
      if (++failures <= MOST_NOTES)
        onNote?.(`the statement at ${placeOf(tokens[0])} was passed over: ${error.message}`);
      return [];
    }
  });
  if (failures > MOST_NOTES)
    onNote?.(`${failures} of the workload's ${workload.length} statements were passed over in all`);
  return found;
}

function placeOf({ source, start }: Token): string {
  const line = source.text.slice(0, start).split(/\r\n?|\n/).length;
  return source.name ? `${source.name}:${line}` : `line ${line} of the workload`;
}
