// A plan as EXPLAIN's tree, under one row model. It adds the nodes that a path folds into its parent: Hash,
// the bitmaps, a merge join's Materialize, the steps of a set operation, and subqueries.
import type { BitSet } from "../math/bit-set.ts";
import type { Costing } from "../planner/costing.ts";
import { type Figures, figuresFrom } from "../planner/figures.ts";
import {
  type Bitmap,
  isJoin,
  isScan,
  type Join,
  type Path,
  type Plan,
  type Scan,
  type Subplan,
} from "../planner/path.ts";
import {
  type DerivedScan,
  estimatesOf,
  isTrivial,
  setOperationSteps,
  type Step,
} from "../planner/price/derived.ts";
import { relationOf } from "../planner/price/join-terms.ts";
import type { LeafReads } from "../planner/price/leaves.ts";
import { figuresOf, priceJoin, projectsItself } from "../planner/price/price.ts";
import { foundBy, priceBitmap, scanEstimates, searchedRelation } from "../planner/price/scan.ts";
import { leadingSearch, outerOfInput, scanScope } from "../planner/scans/scope.ts";
import type { PlanNode } from "./explanation.ts";
import { bitmapLabel, type Label, labelOf, stepLabel } from "./labels.ts";
import { subplansAt } from "./plan-parts.ts";
import { Printer } from "./printer.ts";

/** Something that a node pays for. `scope` is the outer side that it was priced for. */
export type Origin = { readonly costing: Costing } & (
  | { readonly kind: "path"; readonly path: Path; readonly scope: BitSet }
  /** A projection that its input computes. */
  | { readonly kind: "folded"; readonly path: Path }
  /** What runs once before a query. */
  | { readonly kind: "prelude"; readonly plan: Plan }
  /** What a join keeps its inner side in. */
  | { readonly kind: "hash" | "merge-store"; readonly input: Path }
  | { readonly kind: "bitmap"; readonly scan: Scan; readonly bitmap: Bitmap; readonly scope: BitSet }
  | { readonly kind: "step"; readonly step: Step; readonly scan: DerivedScan }
);

/** The tree of one plan has the same shape under every row model. What a model would leave out is `isHidden`. */
export interface Node {
  readonly label: Label;
  readonly figures: Figures;
  /** Its own operator, and then whatever else its figures include. */
  readonly origins: readonly Origin[];
  /** Its rows as the model has them. */
  readonly estimates: readonly number[];
  /** For a search of an R-tree. */
  readonly leaves?: LeafReads;
  /** Set if those rows are derived from others, so that the truth does not know them. */
  readonly isDerived?: boolean;
  /** A hidden input gives way to its own input. A hidden subquery is left out. */
  readonly isHidden?: boolean;
  readonly relationship?: PlanNode["Parent Relationship"];
  /** For a subquery, whether it is run only once. */
  readonly runsOnce?: boolean;
  /** For a subquery in an expression. */
  readonly subplan?: Subplan;
  readonly children: readonly Node[];
}

export const treeOf = (plan: Plan, printer = Printer.of(plan)): Node => planNode(plan, printer);

/** The correlated EXISTS subqueries of a statement that EXPLAIN shows in their hashed form. */
export function hashedSubplans(plan: Plan): ReadonlySet<Subplan> {
  const printer = Printer.of(plan);
  planNode(plan, printer);
  return printer.hashed;
}

const named = (node: Node, relationship: "InitPlan" | "SubPlan", name: string, runsOnce: boolean): Node => ({
  ...node,
  label: { ...node.label, "Subplan Name": name },
  relationship,
  runsOnce,
});

function planNode(plan: Plan, printer: Printer): Node {
  const stored = [...plan.commonTables].map(([{ name }, cte]) =>
    named(planNode(cte, printer.within(cte)), "InitPlan", `CTE ${name}`, true),
  );
  const initial = [...plan.subplans.values()]
    .filter(({ mode }) => mode === "once")
    .map((subplan) => subplanNode(subplan, printer));
  const top = pathNode(plan, plan.path, 0, printer);
  const origins: Origin[] = [...top.origins, { kind: "prelude", costing: plan.costing, plan }];
  return { ...top, figures: plan.figures, origins, children: [...stored, ...initial, ...top.children] };
}

function subplanNode(subplan: Subplan, printer: Printer): Node {
  const { plan, call, mode } = subplan;
  const node = { ...planNode(plan, printer.within(plan, call)), subplan };
  return named(node, mode === "once" ? "InitPlan" : "SubPlan", printer.nameOf(subplan), mode !== "each-row");
}

/** Both forms of an EXISTS are there, so that the tree's shape does not depend on which one runs. */
function subplanNodes(plan: Plan, path: Path, printer: Printer): Node[] {
  return subplansAt(plan, path).flatMap(({ subplan, runsAs }) => {
    if (runsAs !== subplan) printer.hashes(subplan);
    const forms = subplan.hashedAs ? [subplan, subplan.hashedAs] : [subplan];
    return forms.map((form) => ({ ...subplanNode(form, printer), isHidden: form !== runsAs }));
  });
}

function pathNode(plan: Plan, path: Path, outer: BitSet, printer: Printer): Node {
  const { costing } = plan;
  const { operator } = path;
  const figures = figuresOf(costing, path);
  const inputs = path.inputs.map((input, i) => pathNode(plan, input, outerOfInput(path, i, outer), printer));
  const subplans = subplanNodes(plan, path, printer);
  const isFolded =
    operator.kind === "project" &&
    (projectsItself(path.inputs[0]) || costing.work(operator.values, operator.computed).perRow === 0);
  if (isFolded) {
    const origins: Origin[] = [...inputs[0].origins, { kind: "folded", costing, path }];
    return { ...inputs[0], figures, origins, children: [...inputs[0].children, ...subplans] };
  }

  const scope = isScan(operator) ? scanScope(costing, operator, outer) : outer;
  const label = {
    ...labelOf(operator, plan.graph, printer),
    Disabled: costing.rules.allows(operator, path.relations) ? undefined : (true as const),
  };
  const node = (estimates: readonly number[], children: readonly Node[]): Node => ({
    label,
    figures,
    origins: [{ kind: "path", costing, path, scope }],
    estimates,
    children: [...children, ...subplans],
  });
  if (isJoin(operator)) {
    const search = leadingSearch(path);
    const { estimates } = search
      ? searchedRelation(costing, path.relations, search, outer)
      : relationOf(costing, path);
    // Within a join that is run for each outer row, a search is counted over all rows and not just those reached.
    const inner =
      search && leadingSearch(path.inputs[1])
        ? uncounted(inputs[1])
        : wrapInner(plan, path, operator, inputs[1]);
    return node(estimates, [inputs[0], { ...inner, relationship: "Inner" }]);
  }
  if (isScan(operator)) {
    const estimates = scanEstimates(costing, operator, scope);
    if (operator.kind === "index-scan" && operator.access.spatial)
      return {
        ...node(estimates, []),
        leaves: foundBy(costing, operator.relation, operator.access, scope).leaves,
      };
    if (operator.kind !== "derived-scan")
      return node(
        estimates,
        operator.kind === "bitmap-scan" ? [bitmapNode(plan, operator, operator.bitmap, scope, printer)] : [],
      );
    const source = sourceNode(plan, operator, printer);
    if (source && isTrivial(costing, operator)) return { ...source, figures };
    return node(estimates, source ? [{ ...source, relationship: "Subquery" }] : []);
  }
  if (operator.kind === "result" || operator.kind === "unique")
    return node(relationOf(costing, path).estimates, inputs);
  if (operator.kind === "aggregate") return node(costing.model.rows(operator.stage), inputs);
  return node(operator.kind === "limit" ? costing.model.rows("result") : inputs[0].estimates, inputs);
}

const uncounted = (node: Node): Node => ({
  ...node,
  isDerived: true,
  children: node.children.map(uncounted),
});

function wrapInner({ costing }: Plan, path: Path, join: Join, inner: Node): Node {
  if (join.kind === "nested-loop") return inner;
  const { rows, width, startups, totals } = inner.figures;
  const wrapper = { estimates: inner.estimates, children: [inner] };
  if (join.kind === "hash-join") {
    const [batches] = relationOf(costing, path.inputs[1]).hashTable(costing.settings).batches;
    return {
      ...wrapper,
      label: { "Node Type": "Hash", "Hash Batches": batches },
      figures: { rows, width, startups: totals, totals },
      origins: [{ kind: "hash", costing, input: path.inputs[1] }],
    };
  }
  const figures = figuresFrom(rows, width, (s) => ({
    startup: startups[s],
    total: totals[s] + costing.settings.cpu_operator_cost * rows[s],
  }));
  return {
    ...wrapper,
    label: { "Node Type": "Materialize" },
    figures,
    origins: [{ kind: "merge-store", costing, input: path.inputs[1] }],
    isHidden: !priceJoin(costing, join, path.inputs, 0).pricer.materializes,
  };
}

function bitmapNode(plan: Plan, scan: Scan, bitmap: Bitmap, scope: BitSet, printer: Printer): Node {
  const { matches, shown } = priceBitmap(plan.costing, scan, bitmap, scope);
  const inputs = bitmap.kind === "index" ? [] : bitmap.inputs;
  return {
    label: bitmapLabel(bitmap, scan.relation, printer),
    figures: {
      rows: matches,
      width: 0,
      startups: bitmap.kind === "index" ? plan.costing.zeros : shown,
      totals: shown,
    },
    origins: [{ kind: "bitmap", costing: plan.costing, scan, bitmap, scope }],
    estimates: matches,
    leaves:
      bitmap.kind === "index" && bitmap.access.spatial
        ? foundBy(plan.costing, scan.relation, bitmap.access, scope).leaves
        : undefined,
    isDerived: bitmap.kind === "or" || inputs.some(({ kind }) => kind !== "index"),
    children: inputs.map((input) => ({
      ...bitmapNode(plan, scan, input, scope, printer),
      relationship: "Member",
    })),
  };
}

function sourceNode({ costing }: Plan, scan: DerivedScan, printer: Printer): Node | undefined {
  const { source } = costing.query.relations[scan.relation];
  const nested = (plan: Plan) => planNode(plan, printer.within(plan));
  if (source?.kind !== "set-operation")
    return source?.kind === "subquery" ? nested(scan.plans[0]) : undefined;
  const stepNode = (step: Step | Plan): Node => {
    if (!("kind" in step)) return nested(step);
    const children = step.inputs.map(stepNode).map((child, i): Node => ({
      ...child,
      relationship: step.kind.endsWith("append") ? "Member" : i === 0 ? "Outer" : "Inner",
    }));
    return {
      label: stepLabel(step, source, scan, printer.within(scan.plans[0])),
      figures: step.figures,
      origins: [{ kind: "step", costing, step, scan }],
      estimates: estimatesOf(step),
      children,
    };
  };
  return stepNode(setOperationSteps(costing, scan, source));
}
