// A path as EXPLAIN's tree. It adds the nodes that a path folds into its parent: Hash, Bitmap Index Scan,
// and a merge join's Materialize.
import { summarize } from "../cardinality/estimator.ts";
import type { Cost } from "../cost/cost.ts";
import { hashTableSize } from "../cost/hash-table.ts";
import { costBtreeSearch } from "../cost/scans.ts";
import { mean, qError } from "../math/numbers.ts";
import type { Costing } from "../planner/costing.ts";
import type { Path } from "../planner/path.ts";
import { mergePricer } from "../planner/price-join.ts";
import { indexMatches, indexSearch } from "../planner/price-scan.ts";
import { isEnabled, modelRows, reprice } from "../planner/price.ts";
import type { PlanNode } from "./explanation.ts";
import { type Label, labelOf } from "./labels.ts";

/** The three sets of row counts under which a plan is shown. A count that could not be made is NaN. */
export interface Views {
  readonly point: Costing;
  readonly expected: Costing;
  readonly actual?: Costing;
}

/** A node's rows and cost in each scenario of one view. */
interface Figures {
  readonly rows: readonly number[];
  readonly costs: readonly Cost[];
}

interface Node {
  readonly label: Label;
  readonly width: number;
  readonly figures: (costing: Costing) => Figures;
  readonly children: readonly Node[];
}

export const roundTo = (x: number, places = 2): number => Number(x.toFixed(places));

export function planTree(path: Path, views: Views): PlanNode {
  return render(nodeOf(path, views.point), views, 1);
}

function nodeOf(path: Path, point: Costing): Node {
  const { operator, width } = path;
  const figures = (costing: Costing): Figures => {
    const { startup, total } = reprice(costing, path);
    return {
      rows: modelRows(costing, path),
      costs: total.map((_, s) => ({ startup: startup[s], total: total[s] })),
    };
  };
  const label: Label = {
    ...labelOf(path, point.query),
    Disabled: isEnabled(operator, point.settings) ? undefined : true,
    "One-Time Filter": operator.kind === "result" && point.graph.isEmpty ? "false" : undefined,
  };
  const children = path.inputs.map((input) => nodeOf(input, point));
  const wrapInner = (wrapper: Label, cost: (inner: Cost, rows: number) => Cost) => {
    const inner = children[1];
    const wrapped = (costing: Costing) => {
      const { rows, costs } = inner.figures(costing);
      return { rows, costs: costs.map((each, s) => cost(each, Math.max(1, rows[s]))) };
    };
    children[1] = { label: wrapper, width: inner.width, figures: wrapped, children: [inner] };
  };

  if (operator.kind === "hash-join") {
    const inner = reprice(point, path.inputs[1]);
    const { batches } = hashTableSize(point.settings, inner.rows[0], inner.width);
    wrapInner({ "Node Type": "Hash", "Hash Batches": batches }, ({ total }) => ({ startup: total, total }));
  } else if (operator.kind === "merge-join") {
    const [outer, inner] = reprice(point, path).inputs;
    if (mergePricer(point, operator, outer, inner)(0).materializes) {
      const perRow = point.settings.cpu_operator_cost;
      wrapInner({ "Node Type": "Materialize" }, ({ startup, total }, rows) => ({
        startup,
        total: total + perRow * rows,
      }));
    }
  } else if (operator.kind === "bitmap-scan") {
    children.push({
      label: {
        "Node Type": "Bitmap Index Scan",
        "Index Name": operator.access.index.name,
        "Index Cond": label["Recheck Cond"],
      },
      width: 0,
      children: [],
      figures(costing) {
        const rows = indexMatches(costing, operator);
        const search = indexSearch(costing, operator);
        return {
          rows,
          costs: rows.map((_, s) => ({
            startup: 0,
            total: costBtreeSearch(costing.settings, search(s)).total,
          })),
        };
      },
    });
  }
  return { label, width, figures, children };
}

function render(node: Node, views: Views, loops: number, relationship?: "Outer" | "Inner"): PlanNode {
  const { "Node Type": type, ...details } = node.label;
  const [cost] = node.figures(views.point).costs;
  const spread = node.figures(views.expected);
  const { rows, p05, p95 } = summarize(spread.rows, views.point.graph.isEmpty && spread.rows[0] === 0);
  const actualRows = (of: Node) => (views.actual ? of.figures(views.actual).rows[0] : NaN);
  const actual = actualRows(node);
  const isCounted = !Number.isNaN(actual);

  const children = node.children.map((child, i) => {
    // What a Materialize stores is computed once, however often it is read.
    const repeats = type === "Nested Loop" && i === 1 ? loops * actualRows(node.children[0]) : loops;
    return render(
      child,
      views,
      type === "Materialize" ? Math.min(1, loops) : repeats,
      i === 0 ? "Outer" : "Inner",
    );
  });
  return withoutUndefined({
    "Node Type": type,
    "Parent Relationship": relationship,
    "Parallel Aware": false,
    ...details,
    "Startup Cost": roundTo(cost.startup),
    "Total Cost": roundTo(cost.total),
    "Plan Rows": rows,
    "Plan Width": node.width,
    "Rows P05": p05,
    "Rows P95": p95,
    "Expected Cost": roundTo(mean(spread.costs.map(({ total }) => total))),
    "Actual Rows": isCounted ? roundTo(actual) : undefined,
    "Actual Loops": isCounted && !Number.isNaN(loops) ? loops : undefined,
    "Q-Error": isCounted ? roundTo(qError(rows, actual)) : undefined,
    Plans: children.length > 0 ? children : undefined,
  });
}

export const withoutUndefined = <T extends object>(fields: T): T =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;
