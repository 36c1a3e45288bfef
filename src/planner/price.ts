// Turns an operator and its inputs into a path, by calling its cost function once for each scenario.
import type { Cost } from "../cost/cost.ts";
import type { Settings } from "../cost/settings.ts";
import { costMaterialize, costSort } from "../cost/sort.ts";
import { costLimit } from "../cost/upper.ts";
import { singleton } from "../math/bit-set.ts";
import { clamp, clampRows } from "../math/numbers.ts";
import type { Costing } from "./costing.ts";
import type { Order } from "./orders.ts";
import { isJoin, isScan, type Operator, type Path } from "./path.ts";
import { aggregatePricer } from "./price-aggregate.ts";
import { joinPricer } from "./price-join.ts";
import { scanPricer } from "./price-scan.ts";
import { inputAt, type Pricer } from "./pricer.ts";
import { finalValues, widthOf } from "./widths.ts";

export function makePath(
  costing: Costing,
  operator: Operator,
  inputs: readonly Path[],
  order: Order = [],
): Path {
  const { settings, limitShares } = costing;
  const producesRows = isScan(operator) || isJoin(operator) || operator.kind === "result";
  let relations = isScan(operator)
    ? singleton(operator.relation)
    : inputs.length === 0
      ? costing.allRelations
      : 0;
  let disabled = Number(!isEnabled(operator, settings));
  for (const input of inputs) {
    relations |= input.relations;
    disabled += input.disabled;
  }
  const rows = rowsOf(costing, { operator, inputs, relations });
  const price = pricer(costing, operator, inputs, rows);
  const projection =
    producesRows && relations === costing.allRelations ? costing.projection * settings.cpu_operator_cost : 0;

  const startup: number[] = [];
  const total: number[] = [];
  let cost = 0;
  let limitedCost = 0;
  for (let s = 0; s < rows.length; s++) {
    const priced = price(s);
    const whole = priced.total + projection * rows[s];
    startup.push(priced.startup);
    total.push(whole);
    cost += whole;
    limitedCost += limitShares ? priced.startup + limitShares[s] * (whole - priced.startup) : whole;
  }
  const width = producesRows
    ? costing.relation(relations).width
    : operator.kind === "aggregate"
      ? widthOf(costing.query, finalValues(costing.query))
      : inputs[0].width;
  cost /= rows.length;
  limitedCost /= rows.length;
  return { operator, inputs, relations, order, width, rows, startup, total, cost, limitedCost, disabled };
}

/** The same plan under other row counts. */
export const reprice = (costing: Costing, path: Path): Path =>
  makePath(
    costing,
    path.operator,
    path.inputs.map((input) => reprice(costing, input)),
    path.order,
  );

type Node = Pick<Path, "operator" | "inputs" | "relations">;

/** A node's rows as the row model has them: perhaps none, or a fraction for each outer row. */
export function modelRows(costing: Costing, { operator, inputs, relations }: Node): readonly number[] {
  if (isScan(operator))
    return costing.perOuterRow(costing.relation(relations | operator.outer).estimates, operator.outer);
  if (isJoin(operator) || operator.kind === "result") return costing.relation(relations).estimates;
  if (operator.kind === "aggregate") return costing.model.rows(operator.stage);
  const rows = modelRows(costing, inputs[0]);
  const { offset, limit = Infinity } = costing.query;
  return operator.kind === "limit" ? rows.map((count) => clamp(count - offset, 0, limit)) : rows;
}

function rowsOf(costing: Costing, node: Node): readonly number[] {
  const { operator } = node;
  if (isJoin(operator) || (isScan(operator) && operator.outer === 0))
    return costing.relation(node.relations).rows;
  if (operator.kind === "sort" || operator.kind === "materialize") return node.inputs[0].rows;
  return modelRows(costing, node).map(clampRows);
}

function pricer(
  costing: Costing,
  operator: Operator,
  inputs: readonly Path[],
  rows: readonly number[],
): Pricer {
  const { settings } = costing;
  const [input] = inputs;
  if (isScan(operator)) return scanPricer(costing, operator, rows);
  if (isJoin(operator)) return joinPricer(costing, operator, input, inputs[1]);
  switch (operator.kind) {
    case "result":
      return (): Cost => ({ startup: 0, total: costing.graph.isEmpty ? 0 : settings.cpu_tuple_cost });
    case "materialize":
      return (s) => costMaterialize(settings, inputAt(input, s));
    case "sort":
      return (s) => costSort(settings, inputAt(input, s), operator.limit);
    case "aggregate":
      return aggregatePricer(costing, operator, input, rows);
    case "limit":
      return (s) => costLimit(inputAt(input, s), costing.query.offset, costing.rowsWanted);
  }
}

export function isEnabled(operator: Operator, settings: Settings): boolean {
  switch (operator.kind) {
    case "seq-scan":
      return settings.enable_seqscan;
    case "index-scan":
      return settings.enable_indexscan;
    case "bitmap-scan":
      return settings.enable_bitmapscan;
    case "nested-loop":
      return settings.enable_nestloop;
    case "hash-join":
      return settings.enable_hashjoin;
    case "merge-join":
      return settings.enable_mergejoin;
    case "sort":
      return settings.enable_sort;
    case "aggregate":
      return operator.strategy !== "hashed" || settings.enable_hashagg;
    default:
      return true;
  }
}
