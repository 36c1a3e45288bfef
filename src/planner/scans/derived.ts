import { hashMemory } from "../../cost/hash-table.ts";
import { singleton } from "../../math/bit-set.ts";
import { mean, minBy } from "../../math/numbers.ts";
import { remember } from "../../math/remember.ts";
import type { ColumnReference } from "../../sql/expression.ts";
import { hasLimit, type Query, queriesOf, referenceTo, type SortKey, type Source } from "../../sql/query.ts";
import type { Costing } from "../costing.ts";
import { directionOf, subjectOf } from "../orders.ts";
import type { Path, Plan } from "../path.ts";
import { isInOutputOrder } from "../price/derived.ts";
import { groupsOf } from "../price/grouping.ts";
import { makePath } from "../price/price.ts";
import { ascending } from "../upper/targets.ts";
import { filterOf, ownSearch } from "./search.ts";

/** The plans of a nested query that are worth keeping. */
export type PlansOf = (query: Query) => readonly Plan[];

export const cheapestPlan = (plans: readonly Plan[]): Plan => {
  const fewest = Math.min(...plans.map(({ path }) => path.disabled));
  return minBy(plans, ({ path, cost }) => (path.disabled === fewest ? cost : Infinity));
};

/** Every way to read a subquery, a WITH query, VALUES or a set operation. */
export function derivedPaths(costing: Costing, relation: number, source: Source, plansOf: PlansOf): Path[] {
  const { orders, query, settings } = costing;
  const fields = { relation, filter: filterOf(ownSearch(costing, relation), []), parameters: 0, joined: [] };
  const scan = (
    plans: readonly Plan[],
    keys: readonly SortKey[],
    hashes = false,
    mergedOn?: readonly SortKey[],
  ) =>
    makePath(
      costing,
      { kind: "derived-scan", ...fields, plans, hashes, mergedOn },
      [],
      orders.useful(orders.of(keys, false), singleton(relation)),
    );
  if (source.kind === "subquery")
    return plansOf(source.query).map((plan) => scan([plan], outputOrder(query, relation, plan)));

  const plans = queriesOf(source).map((input) => cheapestPlan(plansOf(input)));
  if (source.kind === "cte") return [scan(plans, outputOrder(query, relation, plans[0]))];
  if (source.kind !== "set-operation" || source.recursive !== undefined) return [scan(plans, [])];
  if (source.operator === "union" && source.all) {
    const keys = orders.needed(query.orderBy);
    const isOwn = ({ expression }: SortKey) =>
      expression.kind === "column" && expression.relation === relation;
    if (keys.length === 0 || query.isGrouped || !keys.every(isOwn) || source.inputs.some(hasOwnOrder))
      return [scan(plans, [])];
    const merged = source.inputs
      .map((input) => inOrder(input, keys))
      .map((input) => cheapestPlan(plansOf(input)));
    // PostgreSQL thinks of merging only if an index gives an unfiltered input in that order.
    const isIndexed = ({ graph, path }: Plan) =>
      graph.predicates.length === 0 && path.inputs[0]?.operator.kind === "index-scan";
    return [
      scan(plans, []),
      ...(!costing.policy.imitates || merged.some(isIndexed) ? [scan(merged, keys, false, keys)] : []),
    ];
  }

  const columns = query.relations[relation].table.columns.map((_, column) =>
    ascending(referenceTo(query, relation, column)),
  );
  const ordered = source.inputs.map((input) => cheapestPlan(plansOf(inOrder(input, columns))));
  // The first input of INTERSECT is the one that is hashed, so it should be the smaller.
  const isSwapped = source.operator === "intersect" && groupsIn(plans[0]) > groupsIn(plans[1]);
  const arranged = (inputs: readonly Plan[]) => (isSwapped ? inputs.toReversed() : inputs);
  const hashed = scan(arranged(plans), [], true);
  const sorted = [...(source.operator === "union" ? [plans] : []), ordered].map((inputs) =>
    scan(arranged(inputs), columns),
  );
  // Unlike an aggregate, INTERSECT and EXCEPT cannot spill their hash table.
  const { rows, width } = costing.relation(singleton(relation));
  const fits = source.operator === "union" || mean(rows) * (width + 16) <= hashMemory(settings);
  const off = (path: Path, isOn: boolean): Path => ({ ...path, disabled: path.disabled + Number(!isOn) });
  const sorts = ({ operator }: Path) =>
    operator.kind === "derived-scan" && !operator.plans.every(isInOutputOrder);
  return [
    off(hashed, settings.enable_hashagg && fits),
    ...sorted.map((path) => off(path, settings.enable_sort || !sorts(path))),
  ];
}

const hasOwnOrder = (query: Query): boolean => query.orderBy.length > 0 || hasLimit(query);

/** Kept, since exact counts are known by their query. */
const orderedQueries = new WeakMap<Query, Query>();

/** An input of a set operation, sorted by the outputs that stand for these columns, unless it has an order of its own. */
function inOrder(input: Query, keys: readonly SortKey[]): Query {
  const outputOf = (key: SortKey) => input.outputs[(key.expression as ColumnReference).column].expression;
  const ordered = () => ({ ...input, orderBy: keys.map((key) => ({ ...key, expression: outputOf(key) })) });
  return hasOwnOrder(input) ? input : remember(orderedQueries, input, ordered);
}

function groupsIn({ costing, graph: { query }, figures: { rows } }: Plan): number {
  if (query.isGrouped || query.distinct) return mean(rows);
  const groups = groupsOf(
    costing,
    query.outputs.map(({ expression }) => expression),
  );
  return mean(rows.map(groups.count));
}

/** A subquery's order, in terms of the derived relation's columns. */
function outputOrder(query: Query, relation: number, { graph, path, costing }: Plan): SortKey[] {
  const subjects = graph.query.outputs.map(({ expression }) => costing.orders.subject(expression));
  const columns = path.order.map((key) => subjects.indexOf(subjectOf(key)));
  return columns.slice(0, columns.includes(-1) ? columns.indexOf(-1) : undefined).map((column, i) => ({
    expression: referenceTo(query, relation, column),
    ...directionOf(path.order[i]),
  }));
}
