// The counted parts of a statement that was run, as observations of one estimator's error.
import type { Observation } from "../../catalog/calibration.ts";
import { qualifiedName } from "../../catalog/catalog.ts";
import { type BitSet, firstN, isSubset, membersOf } from "../../math/bit-set.ts";
import { fnv1a } from "../../math/random.ts";
import { remember } from "../../math/remember.ts";
import { collect, type Expression } from "../../sql/expression.ts";
import { isVolatile } from "../../sql/functions/properties.ts";
import { graphOf, type QueryGraph } from "../../sql/query-graph.ts";
import { queriesOf, type Query } from "../../sql/query.ts";
import { allExpressions, allQueries } from "../../sql/rewrite/edit.ts";
import { subQueryOf } from "../../sql/sub-query.ts";
import type { CountedJoin } from "../exact-counts.ts";
import { type Estimator, rawModelOf } from "../models.ts";
import { Assessor } from "./assessor.ts";
import { isSound, rounded } from "./error-fit.ts";
import { isExact } from "./features.ts";

/** So that one large join does not fill the record. */
const MOST_PER_STATEMENT = 32;

export interface Run {
  readonly graph: QueryGraph;
  readonly counts: readonly CountedJoin[];
  /** The share by which a count may pass a hard bound, where the catalog's table sizes are only estimates. */
  readonly slack: number;
}

/** Whether its counts are of one run, and would be the same in another. */
const isRepeatable = (query: Query): boolean =>
  allQueries(query).every(({ relations }) =>
    relations.every(({ source }) => source?.kind !== "work-table"),
  ) && allExpressions(query).every((root) => !isVolatile(root) && collect(root, "parameter").length === 0);

/** Whether it reads a value of the query that calls it. Its count is then a mean over the calls. */
const isCorrelated = (query: Query): boolean =>
  graphOf(query).predicates.some(({ expression }) => collect(expression, "outer").length > 0) ||
  query.relations.some(({ source }) => source && queriesOf(source).some(isCorrelated));

/** The same for the same tables under the same conditions, whatever their aliases and order. */
function textOf(graph: QueryGraph, relations: BitSet): string {
  const nameOf = (relation: number) => {
    const { table, source } = graph.query.relations[relation];
    return source ? `(${queriesOf(source).map(wholeText).join()})` : qualifiedName(table);
  };
  const print = (root: Expression): string => {
    if (root.kind === "column") return `${nameOf(root.relation)}.${root.column}`;
    const own = Object.entries(root)
      .filter(([field]) => field !== "args")
      .map(([field, value]) => (field === "query" ? wholeText(value as Query) : `${value}`));
    return `${own.toSorted().join()}(${root.args.map(print).join()})`;
  };
  const { predicates, equalities } = subQueryOf(graph, relations);
  return [
    ...membersOf(relations).map(nameOf),
    ...predicates.map(({ expression }) => print(expression)),
    ...equalities.map((members) => `=${members.map(({ expression }) => print(expression)).toSorted()}`),
    ...graph.specialJoins.flatMap(({ kind, right }) =>
      right !== relations && isSubset(right, relations) ? kind : [],
    ),
  ]
    .toSorted()
    .join(";");
}

const wholeText = (query: Query): string =>
  `${textOf(graphOf(query), firstN(query.relations.length))} ${query.groupBy.length} ${query.limit}`;

export function observationsOf(
  { graph: top, counts, slack }: Run,
  estimator: Estimator,
  scanWeights: readonly number[],
  seed: number,
): Observation[] {
  const usable = new Map<QueryGraph, boolean>();
  const keyed = counts
    .filter(({ graph }) =>
      remember(
        usable,
        graph,
        () => !graph.isEmpty && isRepeatable(graph.query) && !isCorrelated(graph.query),
      ),
    )
    .map((count) => [fnv1a(textOf(count.graph, count.relations)), count] as const);
  // By hash, so that a statement gives the same ones each time.
  const chosen = [...new Map(keyed)].toSorted(([a], [b]) => a - b).slice(0, MOST_PER_STATEMENT);
  const raw = rawModelOf(top, estimator, seed);
  const assessors = new Map<QueryGraph, Assessor>();
  const observations = chosen.map(([key, { graph, relations, rows }]): Observation => {
    const assessor = remember(assessors, graph, () => new Assessor(raw.of(graph.query), scanWeights));
    const { centre, features, evidence, most: bound } = assessor.join(relations);
    const members = membersOf(relations);
    // Nothing is certain of a derived relation, whose error is its source's.
    const isStored = members.every((relation) => !graph.query.relations[relation].source);
    const [least, most] = isExact(evidence) ? [centre, centre] : [evidence.least, bound];
    const room = 0.5 + (slack + 1e-9) * rows;
    return {
      key,
      relations: members.length,
      estimate: Number(centre.toFixed(2)),
      actual: rows,
      weight: rounded(chosen.length ** -0.5),
      features: Array.from(features.subarray(0, features.findLastIndex(Boolean) + 1), (x) => rounded(x)),
      ...(isStored && (rows < least - room || rows > most + room) && { impossible: true }),
    };
  });
  return observations.filter(isSound);
}
