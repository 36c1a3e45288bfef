// Turns an operator and its inputs into a path, by calling its cost function once for each scenario.
import { costMemoize } from "../../cost/memoize.ts";
import { costIncrementalSort, costMaterialize, costSort } from "../../cost/sort.ts";
import { costLimit } from "../../cost/upper.ts";
import { type BitSet, singleton, unionOf } from "../../math/bit-set.ts";
import type { Costing } from "../costing.ts";
import { type Figures, figuresFrom, inputAt, takeMeans, wholeRows } from "../figures.ts";
import { NO_ORDER, type Order } from "../orders.ts";
import { isJoin, isScan, type Join, type Operator, type Path } from "../path.ts";
import { leadingSearch } from "../scans/scope.ts";
import { sqliteFigures } from "../sqlite/price.ts";
import { widthOf } from "../widths.ts";
import { conditionWork } from "../work.ts";
import { aggregateFigures, groupsOf, uniqueFigures, windowFigures } from "./grouping.ts";
import { relationOf } from "./join-terms.ts";
import { innerOf } from "./join.ts";
import { scanFigures, searchedRelation } from "./scan.ts";

/** `scope` is the outer side, for a path that takes values from one. */
export function makePath(
  costing: Costing,
  operator: Operator,
  inputs: readonly Path[],
  order: Order = NO_ORDER,
  scope: BitSet = 0,
): Path {
  const relations = isScan(operator)
    ? singleton(operator.relation)
    : inputs.length === 0
      ? costing.allRelations
      : unionOf(inputs.map((input) => input.relations));
  const figures = price(costing, operator, inputs, scope);
  const means = { startup: 0.5, cost: 0.5, limitedCost: 0.5 };
  takeMeans(means, figures, operator.kind === "limit" ? undefined : costing.limitShares);
  let disabled = Number(!costing.rules.allows(operator, relations));
  for (const input of inputs) disabled += input.disabled;
  if (isJoin(operator))
    disabled += Number(!costing.rules.followsLeading(inputs[0].relations, inputs[1].relations));
  if (operator.kind === "derived-scan") for (const plan of operator.plans) disabled += plan.path.disabled;
  const { startup, cost, limitedCost } = means;
  return { operator, inputs, relations, order, startup, cost, limitedCost, disabled, figures };
}

export const figuresOf = (costing: Costing, path: Path): Figures =>
  (path.figures ??= price(costing, path.operator, path.inputs, 0));

/** Prices a join from its inputs' own figures. The result is in the pricer until it is next used. */
export function priceJoin(costing: Costing, join: Join, [outer, inner]: readonly Path[], scope: BitSet) {
  const [outerFigures, innerFigures] = [figuresOf(costing, outer), figuresOf(costing, inner)];
  const relations = unionOf([outer.relations, inner.relations]);
  const search = leadingSearch(outer);
  const sides = {
    outer: search ? searchedRelation(costing, outer.relations, search, scope) : relationOf(costing, outer),
    inner: relationOf(costing, inner),
    joined: search ? searchedRelation(costing, relations, search, scope) : costing.relation(relations),
  };
  const pricer = costing.pricer;
  pricer.price(join, sides, outerFigures, innerOf(costing, inner, innerFigures));
  return { pricer, joined: sides.joined };
}

function price(costing: Costing, operator: Operator, inputs: readonly Path[], scope: BitSet): Figures {
  const { settings, graph, query } = costing;
  const inSqlite = settings.isSqlite && sqliteFigures(costing, operator, inputs, scope);
  if (inSqlite) return inSqlite;
  if (isScan(operator)) return scanFigures(costing, operator, scope);
  if (isJoin(operator)) {
    const { pricer, joined } = priceJoin(costing, operator, inputs, scope);
    return {
      rows: joined.rows,
      width: joined.width,
      startups: pricer.startups.slice(),
      totals: pricer.totals.slice(),
    };
  }
  if (operator.kind === "result") {
    const { rows, width } = costing.relation(costing.allRelations);
    const startup = conditionWork(costing, operator.filter).once;
    return figuresFrom(rows, width, () => ({
      startup,
      total: graph.isEmpty ? 0 : startup + settings.cpu_tuple_cost,
    }));
  }
  const input = figuresOf(costing, inputs[0]);
  const { rows, width } = input;
  switch (operator.kind) {
    case "materialize":
      return figuresFrom(rows, width, (s) => costMaterialize(settings, inputAt(input, s)));
    case "memoize":
      return figuresFrom(rows, width, (s) => costMemoize(settings, inputAt(input, s)));
    case "sort": {
      const { keys, presorted, limit } = operator;
      if (presorted === 0)
        return figuresFrom(rows, width, (s) => costSort(settings, inputAt(input, s), limit));
      const groups = groupsOf(
        costing,
        keys.slice(0, presorted).map(({ expression }) => expression),
      );
      return figuresFrom(rows, width, (s) =>
        costIncrementalSort(settings, inputAt(input, s), groups.count(Math.max(2, rows[s]), s), limit),
      );
    }
    case "unique":
      return uniqueFigures(
        costing,
        operator,
        input,
        costing.distinctRelation(inputs[0].relations, operator.keys).rows,
      );
    case "aggregate":
      return aggregateFigures(costing, operator, input);
    case "window":
      return windowFigures(costing, operator.calls, input);
    case "project": {
      const { once, perRow } = costing.work(operator.values, operator.computed);
      // Most often there is nothing to compute.
      if (once === 0 && perRow === 0)
        return {
          rows,
          width: widthOf(query, operator.values),
          startups: input.startups,
          totals: input.totals,
        };
      const perValue = perRow + (projectsItself(inputs[0]) || perRow === 0 ? 0 : settings.cpu_tuple_cost);
      return figuresFrom(rows, widthOf(query, operator.values), (s) => ({
        startup: input.startups[s] + once,
        total: input.totals[s] + once + (graph.isEmpty && !query.isGrouped ? 0 : perValue * rows[s]),
      }));
    }
    case "limit":
      return figuresFrom(wholeRows(costing.model.rows("result")), width, (s) => {
        const { offset, end } = costing.limits(rows[s]);
        return costLimit(inputAt(input, s), offset, end);
      });
  }
}

/** Whether an operator can compute new values. Above one that cannot, PostgreSQL puts a Result. */
export const projectsItself = ({ operator }: Path): boolean => operator.kind !== "sort";
