// Finds the rows that a record's estimates are of, in the statement as planlab binds it.
import { qualifiedName } from "../catalog/catalog.ts";
import { choosePlan } from "../explain/choice.ts";
import { plansIn } from "../explain/plan-parts.ts";
import { nodesIn } from "../explain/recorded-plan.ts";
import type { prepareFor } from "../explain/request.ts";
import { type BitSet, isSubset, membersOf, singleton, unionOf } from "../math/bit-set.ts";
import { collect } from "../sql/expression.ts";
import type { QueryGraph } from "../sql/query-graph.ts";
import { queriesOf, type Relation } from "../sql/query.ts";
import { slotsOf } from "../sql/rewrite/correlation.ts";
import { allQueries } from "../sql/rewrite/edit.ts";
import { subQueryOf } from "../sql/sub-query.ts";
import type { PlanRecord, RecordedEstimate } from "./baseline.ts";

/** A filter, a join or a derived relation, with the record's estimate of it. */
export interface Part {
  readonly subject: string;
  readonly estimate: number;
  readonly interval?: readonly [number, number];
  readonly graph: QueryGraph;
  readonly relations: BitSet;
  /** The tables and relations that go into it, those of its subqueries too. */
  readonly reads: ReadonlySet<string>;
  /** Whether more rows in one of those can make for fewer. */
  readonly mayInvert: boolean;
}

const tableRead = ({ alias }: Relation): string => `table ${alias}`;

const joinOf = (aliases: readonly string[]): string =>
  `${aliases.length > 1 ? "the join of" : "the rows of"} ${aliases.join(", ")}`;

/** Nothing for a whole table, which is counted apart. */
function partOf(graph: QueryGraph, relations: BitSet, estimate: RecordedEstimate): Part[] {
  const own = membersOf(relations).map((relation) => graph.query.relations[relation]);
  const { predicates } = subQueryOf(graph, relations);
  const isTable = own.length === 1 && !own[0].source;
  if (isTable && predicates.length === 0) return [];
  const calls = predicates.flatMap(({ expression }) => collect(expression, "subquery"));
  const nested = [
    ...own.flatMap(({ source }) => (source ? queriesOf(source) : [])),
    ...calls.map(({ query }) => query),
  ].flatMap(allQueries);
  const all = [...own, ...nested.flatMap((query) => query.relations)];
  return [
    {
      subject: isTable ? `the filter on ${own[0].alias}` : joinOf(estimate.aliases),
      estimate: estimate.rows,
      interval: estimate.interval,
      graph,
      relations,
      reads: new Set(all.flatMap((relation) => [tableRead(relation), `rows ${relation.alias}`])),
      mayInvert:
        calls.length > 0 ||
        graph.specialJoins.some(({ kind, right }) => kind === "anti" && isSubset(right, relations)),
    },
  ];
}

/**
 * Whether an alias in a server's plan is sure to mean what it does in planlab's. Each numbers the repeats of a
 * name in its own order, and only agrees that the outermost query has the first.
 */
function sharedAliases(top: QueryGraph, { plan }: PlanRecord): (relation: Relation) => boolean {
  const aliases = allQueries(top.query).flatMap(({ relations }) => relations.map(({ alias }) => alias));
  const repeated = new Set(
    aliases.flatMap((alias) => {
      const stem = alias.replace(/_\d+$/, "");
      return stem !== alias && aliases.includes(stem) ? [stem] : [];
    }),
  );
  const tables = new Map(nodesIn(plan).map(({ alias, table }) => [alias, table]));
  return (relation) => {
    const { alias, table, source } = relation;
    const isNumberedAlike =
      !repeated.has(alias.replace(/_\d+$/, "")) ||
      (repeated.has(alias) && top.query.relations.some((other) => other.alias === alias));
    // A partition's scan has an alias of its own.
    const isSameTable =
      !tables.has(alias) || tables.get(alias) === (source ? undefined : qualifiedName(table));
    return isNumberedAlike && isSameTable;
  };
}

/** The parts, smallest first; the table that each of their `reads` may stand for; and what was not found. */
export function partsOf(
  { statement, options }: ReturnType<typeof prepareFor>,
  record: PlanRecord,
): { parts: Part[]; tables: Map<string, string>; unmatched: string[] } {
  const isServers = record.engine === "postgres";
  // A subquery may be planned in another form than it is written in: hashed, say, without its correlation.
  const graphs = plansIn(choosePlan(statement, options, () => 0).plan)
    .map(({ graph }) => graph)
    .filter(({ query }) => !isServers || slotsOf(query).length === 0);
  const isShared = isServers ? sharedAliases(statement.graph, record) : () => true;
  const parts: Part[] = [];
  const unmatched: string[] = [];
  for (const estimate of record.estimates) {
    const placesIn = ({ query }: QueryGraph) =>
      estimate.aliases.map((alias) =>
        query.relations.findIndex((one) => one.alias === alias && isShared(one)),
      );
    const graph = graphs.findLast((each) => !placesIn(each).includes(-1));
    if (graph) parts.push(...partOf(graph, unionOf(placesIn(graph).map(singleton)), estimate));
    else unmatched.push(joinOf(estimate.aliases));
  }
  const stored = graphs.flatMap(({ query }) => query.relations).filter(({ source }) => !source);
  return {
    parts: parts.toSorted((a, b) => a.reads.size - b.reads.size),
    tables: new Map(stored.map((relation) => [tableRead(relation), qualifiedName(relation.table)])),
    unmatched,
  };
}
