// What a block's search starts from: its join graph and its interesting orders.
import type { Quantity, RowModel } from "../../../cardinality/row-model.ts";
import { summarize } from "../../../cardinality/summary.ts";
import { type BitSet, has, membersOf, singleton } from "../../../math/bit-set.ts";
import { remember } from "../../../math/remember.ts";
import type { Costing } from "../../../planner/costing.ts";
import { directionOf, type Order, subjectOf } from "../../../planner/orders.ts";
import { windowGroups } from "../../../planner/upper/targets.ts";
import { comparison, keyOf, relationsOf } from "../../../sql/expression.ts";
import { conditionsIn } from "../../../sql/join-tree.ts";
import type { Printer } from "../../printer.ts";
import type { InterestingOrder, SearchEdge, SearchRelation, SearchRows } from "./trace.ts";

/** As EXPLAIN gives them, whatever scenarios the search saw. Nothing if an exact count could not be made. */
export function rowsOf(model: RowModel, of: BitSet | Quantity): SearchRows | undefined {
  const [draws, [point]] = [model, model.point].map((each) =>
    typeof of === "number" || typeof of === "bigint" ? each.joinRows(of) : each.rows(of),
  );
  if (Number.isNaN(point)) return undefined;
  const { rows, p05, p95 } = summarize(draws, false, point);
  return { "Plan Rows": rows, "Rows P05": p05, "Rows P95": p95 };
}

export const NO_ROWS: SearchRows = { "Plan Rows": 0, "Rows P05": 0, "Rows P95": 0 };

export const relationsIn = (costing: Costing, model: RowModel, printer: Printer): SearchRelation[] =>
  costing.query.relations.map(({ alias, table }, relation) => ({
    Alias: alias,
    "Relation Name": table.name,
    // Under a contradiction the subqueries of conditions are not planned, and so have no name.
    Filters: costing.graph.isEmpty
      ? []
      : costing.filtersOf(relation).map(({ expression }) => printer.expression(expression, relation)),
    ...((costing.graph.isEmpty ? undefined : rowsOf(model, singleton(relation))) ?? NO_ROWS),
  }));

const KINDS = { left: "Left", full: "Full", semi: "Semi", anti: "Anti" } as const;

export function edgesIn({ graph, query, log }: Costing, printer: Printer): SearchEdge[] {
  const written = new Set(conditionsIn(query.from).map(keyOf));
  const edge = (a: number, b: number): SearchEdge => {
    const reads = (relations: BitSet) => has(relations, a) && has(relations, b);
    const predicates = graph.predicates.filter(({ relations, join, expression }) =>
      reads(join ? relationsOf(expression) : relations),
    );
    const equalities = graph.classes
      .filter(({ relations }) => reads(relations))
      .map(({ members }) => {
        const [own, other] = [a, b].map((side) => members.filter(({ relation }) => relation === side));
        const forms = own.flatMap((x) =>
          other.flatMap((y) => [
            comparison(x.expression, "=", y.expression),
            comparison(y.expression, "=", x.expression),
          ]),
        );
        return forms.find((form) => written.has(keyOf(form))) ?? forms[0];
      });
    const conditions = [...equalities, ...predicates.map(({ expression }) => expression)];
    const special =
      predicates.find(({ join }) => join)?.join ??
      graph.specialJoins.find(
        ({ left, right }) => (has(left, a) && has(right, b)) || (has(left, b) && has(right, a)),
      );
    const isReversed = special !== undefined && has(special.right, a) && !has(special.right, b);
    const isWithin = special !== undefined && has(special.right, a) === has(special.right, b);
    return {
      From: isReversed ? b : a,
      To: isReversed ? a : b,
      Kind: special && !isWithin ? KINDS[special.kind] : conditions.length > 0 ? "Inner" : "Cross",
      Conditions: conditions.map((condition) => printer.expression(condition)),
      Implied:
        predicates.length === 0 &&
        equalities.length > 0 &&
        !equalities.some((each) => written.has(keyOf(each))),
    };
  };
  return (log?.joins?.edges ?? []).flatMap((neighbours, a) =>
    membersOf(neighbours).flatMap((b) => (b > a ? edge(a, b) : [])),
  );
}

export function interestingOrders(costing: Costing, printer: Printer): InterestingOrder[] {
  const { graph, query, orders, settings } = costing;
  if (graph.isEmpty) return [];
  const found = new Map<string, { Keys: string[]; Uses: string[] }>();
  const keyText = (key: number) => {
    const equal = orders.expressionsOf(subjectOf(key));
    const last = printer.sortKey({ expression: equal[equal.length - 1], ...directionOf(key) });
    return [...equal.slice(0, -1).map((expression) => printer.expression(expression)), last].join(" = ");
  };
  const add = (order: Order, use: string) => {
    if (order.length === 0) return;
    const { Uses } = remember(found, order.join(), () => ({ Keys: order.map(keyText), Uses: [] }));
    if (!Uses.includes(use)) Uses.push(use);
  };
  // SQLite has no merge join.
  for (const key of settings.isSqlite ? [] : orders.mergeKeys) add([key], "merge join");
  const first = query.isGrouped
    ? "GROUP BY"
    : windowGroups(query).length > 0
      ? "window"
      : query.distinct
        ? "DISTINCT"
        : "ORDER BY";
  add(orders.wanted, query.isGrouped && query.groupBy.length === 0 ? "aggregate" : first);
  if (!query.isGrouped || query.groupBy.length > 0) add(orders.of(query.orderBy), "ORDER BY");
  return [...found.values()];
}
