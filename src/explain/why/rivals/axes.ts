// The row counts that can be varied, and how far.
import { keyBound } from "../../../cardinality/key-bound.ts";
import type { RowModel } from "../../../cardinality/row-model.ts";
import { has, isSingleton, lowest, membersOf, singleton } from "../../../math/bit-set.ts";
import { clampRows, product } from "../../../math/numbers.ts";
import { collect } from "../../../sql/expression.ts";
import { displayName } from "../../../sql/keywords.ts";
import type { QueryGraph } from "../../../sql/query-graph.ts";
import { isDistinctOn } from "../../../sql/rewrite/uniqueness.ts";
import { filteredRelation, filtersOn } from "../../../sql/sub-query.ts";
import type { Choice } from "../../choice.ts";
import { aliasesOf, type Estimate, estimatesIn, kindOf, parametersOf } from "../../estimates.ts";
import { withoutUndefined } from "../../nodes.ts";
import { widthOf } from "../../sensitivity.ts";
import type { NamedEstimate } from "./report.ts";

export interface Axis extends Estimate {
  /** The most rows that it can have. A join's bound takes its tables' filters at their estimates. */
  readonly most: number;
  /** Its count in each scenario, as costs take it. */
  readonly draws: readonly number[];
  /** False for no rows at all, which no factor can move. */
  readonly canScale: boolean;
}

/** Whole numbers are exact well past this. */
const MOST_ROWS = 1e15;

/** The widest intervals first, and of equals the fewest relations. One that cannot pass 1 row is left out. */
export function axesOf({ plan, model }: Choice): Axis[] {
  return estimatesIn(plan, model)
    .map((estimate) => {
      const { graph, relations, rows } = estimate;
      const own = model.of(graph.query);
      const draws = own.joinRows(relations).map(clampRows);
      const bound = isSingleton(relations)
        ? mostPassing(graph, lowest(relations), own)
        : mostJoined(estimate, own);
      const most = Math.min(MOST_ROWS, Math.max(Math.round(bound), rows, ...draws));
      return { ...estimate, most, draws, canScale: own.point.joinRows(relations)[0] > 0 };
    })
    .filter(({ most, draws }) => most > 1 && Math.max(...draws) <= most)
    .toSorted((a, b) => spreadOf(b) - spreadOf(a) || aliasesOf(a).length - aliasesOf(b).length);
}

const spreadOf = (axis: Axis): number => Math.max(1, widthOf(axis));

function mostPassing(graph: QueryGraph, relation: number, model: RowModel): number {
  const { table, source } = graph.query.relations[relation];
  if (source) return Math.max(...model.rows(filteredRelation(relation, [])));
  const filters = filtersOn(graph, relation).map(({ expression }) => expression);
  return Math.min(table.rows, keyBound(table, filters));
}

/** The product of its tables' rows, but for those that are joined by a unique key and so add none. */
function mostJoined({ graph, relations }: Estimate, model: RowModel): number {
  const rowsOf = (relation: number) => Math.max(1, ...model.joinRows(singleton(relation)));
  const members = membersOf(relations);
  const joins = graph.specialJoins.filter(({ right }) => has(relations, lowest(right)));
  if (joins.some(({ kind }) => kind === "full")) return product(members.map((each) => rowsOf(each) + 1));
  const left = new Set(members);
  // A semi or anti join only filters its left side.
  for (const { kind, left: needed, right } of joins)
    if (kind !== "left" && has(relations, lowest(needed)))
      for (const each of membersOf(right)) left.delete(each);
  const isLookedUp = (relation: number) => {
    const isOthers = ({ relation: other }: { relation: number }) => other !== relation && left.has(other);
    const equal = graph.classes.filter((each) => each.members.some(isOthers)).flatMap((each) => each.members);
    // An outer join's equalities make no class.
    const on = graph.predicates.flatMap(({ join, expression }) =>
      join?.right === singleton(relation) && expression.kind === "compare" && expression.operator === "="
        ? [expression.args, expression.args.toReversed()]
        : [],
    );
    const keys = [
      ...equal.map(({ expression }) => expression),
      ...on.filter(([, value]) => collect(value, "column").every(isOthers)).map(([key]) => key),
    ].flatMap((key) => (key.kind === "column" && key.relation === relation ? key.column : []));
    return keys.length > 0 && isDistinctOn(graph.query.relations[relation], keys);
  };
  // Leaves go first, so that a chain of keys is followed to its end.
  const links = (relation: number) =>
    graph.classes.filter(
      (equal) =>
        has(equal.relations, relation) &&
        [...left].some((other) => other !== relation && has(equal.relations, other)),
    ).length;
  for (;;) {
    const [next] = [...left]
      .filter(isLookedUp)
      .toSorted((a, b) => links(a) - links(b) || rowsOf(b) - rowsOf(a));
    if (next === undefined) return product([...left].map(rowsOf));
    left.delete(next);
  }
}

export const aliasList = (aliases: readonly string[]): string => aliases.map(displayName).join(", ");

export function describeAxis(axis: Axis, counts?: RowModel): NamedEstimate {
  const [kind, aliases] = [kindOf(axis), aliasesOf(axis)];
  const subject = `the ${kind === "Join" ? "join of" : "filter on"} ${aliasList(aliases)}`;
  const actual = counts?.of(axis.graph.query).joinRows(axis.relations)[0] ?? NaN;
  return withoutUndefined({
    Kind: kind,
    Aliases: aliases,
    Name: kind === "Parameter" ? `${parametersOf(axis).join(", ")} in ${subject}` : subject,
    "Plan Rows": axis.rows,
    "Rows P05": axis.p05,
    "Rows P95": axis.p95,
    "Most Rows": axis.most,
    "Actual Rows": Number.isNaN(actual) ? undefined : actual,
  });
}
