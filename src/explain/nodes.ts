// Puts a plan's figures under three row models into one tree.
import { summarize } from "../cardinality/summary.ts";
import { fromDraws } from "../math/distribution.ts";
import { mean, qError } from "../math/numbers.ts";
import type { Plan } from "../planner/path.ts";
import type { PlanNode } from "./explanation.ts";
import { type Node, treeOf } from "./tree.ts";

/** One plan or node under the point estimates, all the scenarios, and the exact counts, where a missing one is NaN. */
export interface Views<T> {
  readonly point: T;
  readonly expected: T;
  readonly actual?: T;
}

export const roundTo = (x: number, places = 2): number => Number(x.toFixed(places));

export interface TreeOptions {
  /** Gives each node its `Row Scenarios`. */
  readonly scenarios?: boolean;
}

export function planTree({ point, expected, actual }: Views<Plan>, options: TreeOptions = {}): PlanNode {
  const tree = treeOf(point);
  return render(
    { point: tree, expected: expected === point ? tree : treeOf(expected), actual: actual && treeOf(actual) },
    options,
    1,
  );
}

const childOf = ({ point, expected, actual }: Views<Node>, i: number): Views<Node> => ({
  point: point.children[i],
  expected: expected.children[i],
  actual: actual?.children[i],
});

function render(
  views: Views<Node>,
  options: TreeOptions,
  loops: number,
  relationship?: Node["relationship"],
): PlanNode {
  const { label, figures, estimates, isDerived, leaves } = views.point;
  const { "Node Type": type, ...details } = label;
  const { rows, p05, p95 } = summarize(
    views.expected.estimates,
    label["One-Time Filter"] === "false",
    estimates[0],
  );
  const costs = fromDraws(views.expected.figures.totals);
  const actual = isDerived ? NaN : (views.actual?.estimates[0] ?? NaN);
  const isCounted = !Number.isNaN(actual);
  const counted = views.actual?.leaves;

  let outerRows = NaN;
  const children = views.point.children.flatMap((node, i) => {
    const child = childOf(views, i);
    const role = node.relationship ?? "Outer";
    if (node.runsOnce !== undefined)
      return node.isHidden ? [] : render(child, options, node.runsOnce ? Math.min(1, loops) : NaN, role);
    if (role === "Outer") outerRows = child.actual?.estimates[0] ?? NaN;
    // What a Materialize stores is computed once, however often it is read. A Memoize's misses are not counted.
    // Like a Hash, an Automatic Index is shown as it is built.
    if (node.label["Node Type"] === "Automatic Index")
      return render(child, options, Math.min(1, loops), role);
    const stored = type === "Materialize" ? Math.min(1, loops) : type === "Memoize" ? NaN : loops;
    return render(
      node.isHidden ? childOf(child, 0) : child,
      options,
      type === "Nested Loop" && role === "Inner" ? loops * outerRows : stored,
      role,
    );
  });
  return withoutUndefined({
    "Node Type": type,
    "Parent Relationship": relationship,
    "Parallel Aware": false,
    ...details,
    "Startup Cost": roundTo(figures.startups[0]),
    "Total Cost": roundTo(figures.totals[0]),
    "Plan Rows": rows,
    "Plan Width": figures.width,
    "Rows P05": p05,
    "Rows P95": p95,
    "Row Scenarios": options.scenarios
      ? Array.from(views.expected.estimates, (estimate) => (rows === 0 ? 0 : roundTo(estimate)))
      : undefined,
    "Expected Cost": roundTo(mean(views.expected.figures.totals)),
    "Cost P05": roundTo(costs.quantile(0.05)),
    "Cost P95": roundTo(costs.quantile(0.95)),
    "Actual Rows": isCounted ? roundTo(actual) : undefined,
    "Actual Loops": isCounted && !Number.isNaN(loops) ? loops : undefined,
    "Q-Error": isCounted ? roundTo(qError(rows, actual)) : undefined,
    "Plan Leaves": leaves && roundTo(leaves.needed[0], 1),
    "Actual Leaves": counted?.isCounted ? roundTo(counted.needed[0]) : undefined,
    Plans: children.length > 0 ? children : undefined,
  });
}

export const withoutUndefined = <T extends object>(fields: T): T =>
  Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)) as T;
