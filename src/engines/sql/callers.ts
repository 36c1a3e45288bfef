// The rows for which each correlated subquery of a statement is called.
import { overlaps, singleton, unionOf } from "../../math/bit-set.ts";
import { shortcutOf } from "../../planner/upper/min-max.ts";
import { collect, constant, type Expression, type ExpressionOf, relationsOf } from "../../sql/expression.ts";
import { graphOf } from "../../sql/query-graph.ts";
import { NO_CLAUSES, queriesOf, type Query, upperExpressions } from "../../sql/query.ts";
import { passedBy } from "../../sql/rewrite/correlation.ts";
import { expressionsOf } from "../../sql/rewrite/edit.ts";
import { hashableExists } from "../../sql/rewrite/rewrite.ts";
import { subQueryOf, wholeQuery } from "../../sql/sub-query.ts";
import { domainOf } from "./domain.ts";
import { reduce } from "./reduce.ts";
import { asWritten, type Layout } from "./row-source.ts";
import { COUNT_ALL } from "./select.ts";

type Call = ExpressionOf<"subquery">;

/** The call that gives a query its `outer` values. */
export interface Caller {
  readonly call: Call;
  /** The query that makes the call. */
  readonly query: Query;
  readonly caller: Caller | undefined;
}

/** By FROM list too, which the planner keeps when it asks for a query's rows in another order. */
export function callersIn(statement: Query): (query: Query) => Caller | undefined {
  const callers = new Map<Query | Query["from"]["inputs"], Caller | undefined>();
  const visit = (query: Query, caller: Caller | undefined): void => {
    if (callers.has(query)) return;
    callers.set(query, caller).set(query.from.inputs, caller);
    visit(shortcutOf(query) ?? query, caller);
    for (const inner of query.relations.flatMap(({ source }) => (source ? queriesOf(source) : [])))
      visit(inner, caller);
    for (const written of expressionsOf(query).flatMap(callsIn)) {
      for (const call of [written, hashableExists(written) ?? written])
        visit(call.query, { call, query, caller });
    }
  };
  visit(statement, undefined);
  return (query) => callers.get(callers.has(query) ? query : query.from.inputs);
}

const callsIn = (root: Expression): Call[] =>
  collect(root, "subquery").flatMap((call) => [call, ...call.args.flatMap(callsIn)]);

/** A query over these rows, with no clause but its select list. */
export const selecting = (query: Query, outputs: readonly Expression[]): Query => ({
  relations: query.relations,
  from: query.from,
  outputs: outputs.map((expression) => ({ name: "", expression })),
  ...NO_CLAUSES,
});

/**
 * The values that are passed, and last the number of calls with them. So that it is the same for every plan, a
 * call in a condition is made on the relations that it needs, under their conditions that call nothing.
 */
export function callingRows({ call, query }: Caller, sums: boolean): Layout {
  const graph = graphOf(query);
  const values = passedBy(call);
  const eachRow = selecting(query, [...values, constant(1, "bigint")]);
  const makesCall = (root: Expression) => callsIn(root).some((other) => other.query === call.query);
  const isAfterGrouping =
    query.isGrouped &&
    upperExpressions(query).some(makesCall) &&
    ![...query.groupBy, ...upperExpressions(query).flatMap((root) => collect(root, "aggregate"))].some(
      makesCall,
    );
  if (isAfterGrouping) {
    const having = query.having && !makesCall(query.having) ? query.having : undefined;
    return asWritten({ ...eachRow, isGrouped: true, groupBy: query.groupBy, having });
  }

  const predicate = graph.predicates.find(({ expression }) => makesCall(expression));
  const member = graph.classes
    .flatMap(({ members }) => members)
    .find(({ expression }) => makesCall(expression));
  const relations = predicate?.relations ?? (member && singleton(member.relation));
  const read = unionOf(values.map(relationsOf));
  let domain = domainOf(graph, wholeQuery(graph));
  if (relations !== undefined) {
    const { predicates, equalities } = subQueryOf(graph, relations);
    const callsNothing = ({ expression }: { expression: Expression }) =>
      callsIn(expression).every((other) => other.args.length === 0);
    const joins = graph.specialJoins.filter(
      (join) => join !== predicate?.join && !(join.kind === "semi" && overlaps(join.right, read)),
    );
    const rows = {
      relations,
      predicates: predicates.filter(callsNothing),
      equalities: equalities.map((members) => members.filter(callsNothing)),
    };
    domain = domainOf(graph, rows, joins);
  }
  if (values.some((value) => collect(value, "window").length > 0))
    return { ...asWritten(eachRow), from: reduce(query, domain, read, false) };
  const counted = { ...selecting(query, [...values, COUNT_ALL]), isGrouped: true, groupBy: values };
  return { ...asWritten(counted), from: reduce(query, domain, read, sums) };
}
