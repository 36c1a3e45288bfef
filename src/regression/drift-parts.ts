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
  /** Whether more rows in one of those can make for fewer, by any factor: in an anti join, say. */
  readonly subtracts: boolean;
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
      subtracts:
        calls.length > 0 ||
        all.some(({ source }) => source?.kind === "set-operation" && source.operator === "except") ||
        graph.specialJoins.some(({ kind, right }) => kind === "anti" && isSubset(right, relations)),
    },
  ];
}

const stemOf = (alias: string): string => alias.replace(/_\d+$/, "");

/**
 * Whether an alias in a server's plan is sure to mean what it does in planlab's. Each numbers the repeats of a
 * name in its own order, and they agree only that the outermost query has the first. And where planlab has made
 * one scan of a self join, that scan has the filters of both.
 */
function sharedAliases({ query: top }: QueryGraph, { plan }: PlanRecord): (relation: Relation) => boolean {
  const aliases = allQueries(top).flatMap(({ relations }) => relations.map(({ alias }) => alias));
  const repeated = aliases
    .filter((alias) => alias !== stemOf(alias) && aliases.includes(stemOf(alias)))
    .map(stemOf);
  const scans = nodesIn(plan).flatMap(({ alias, table }) => (alias === undefined ? [] : { alias, table }));
  const merged = scans.filter(({ alias }) => ![alias, stemOf(alias)].some((name) => aliases.includes(name)));
  return ({ alias, table, source }) => {
    const name = source ? undefined : qualifiedName(table);
    const isFirst = alias === stemOf(alias) && top.relations.some((other) => other.alias === alias);
    return (
      (isFirst || !repeated.includes(stemOf(alias))) &&
      scans.every((scan) => scan.alias !== alias || scan.table === name) &&
      (name === undefined || merged.every((scan) => scan.table !== name))
    );
  };
}

/** A server's plan may have no node for a subquery in FROM, so that a join with it names the tables inside. */
const insideOf = ({ source }: Relation): Relation[] =>
  source && source.kind !== "cte"
    ? queriesOf(source)
        .flatMap(allQueries)
        .flatMap(({ relations }) => relations)
    : [];

/** The relations of a query that these aliases stand for, if all do. */
function relationsIn(
  { query }: QueryGraph,
  aliases: readonly string[],
  isShared: (relation: Relation) => boolean,
): BitSet | undefined {
  const placesBy = (membersFor: (relation: Relation) => Relation[]) =>
    aliases.map((alias) =>
      query.relations.findIndex((relation) =>
        membersFor(relation).some((one) => one.alias === alias && isShared(one)),
      ),
    );
  const own = placesBy((relation) => [relation]);
  if (!own.includes(-1)) return unionOf(own.map(singleton));
  const places = new Set(placesBy((relation) => [relation, ...insideOf(relation)]));
  return places.size > 1 && !places.has(-1) ? unionOf([...places].map(singleton)) : undefined;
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
    .filter(({ query, isEmpty }) => !isEmpty && (!isServers || slotsOf(query).length === 0));
  const isShared = isServers ? sharedAliases(statement.graph, record) : () => true;
  const parts: Part[] = [];
  const unmatched: string[] = [];
  for (const estimate of record.estimates) {
    const places = graphs.map((graph) => ({
      graph,
      relations: relationsIn(graph, estimate.aliases, isShared),
    }));
    const { graph, relations } = places.findLast((place) => place.relations !== undefined) ?? {};
    if (graph && relations) parts.push(...partOf(graph, relations, estimate));
    else unmatched.push(joinOf(estimate.aliases));
  }
  const stored = graphs.flatMap(({ query }) => query.relations).filter(({ source }) => !source);
  return {
    parts: parts.toSorted((a, b) => a.reads.size - b.reads.size),
    tables: new Map(stored.map((relation) => [tableRead(relation), qualifiedName(relation.table)])),
    unmatched,
  };
}
