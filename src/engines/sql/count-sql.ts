// SQL that gives one number: the exact value of a quantity that planning asks for.
import type { LeafSearch, Pairing, Quantity, Stage } from "../../cardinality/row-model.ts";
import { union, unionOf } from "../../math/bit-set.ts";
import { collect, type Expression, relationsOf } from "../../sql/expression.ts";
import { isVolatile } from "../../sql/functions/properties.ts";
import type { ValueOf } from "../../sql/generic.ts";
import { graphOf, type QueryGraph } from "../../sql/query-graph.ts";
import { hasLimit, type Query, upperExpressions } from "../../sql/query.ts";
import { passedBy, slotsOf } from "../../sql/rewrite/correlation.ts";
import { wholeQuery } from "../../sql/sub-query.ts";
import type { Dialect } from "../session.ts";
import { type Caller, callingRows, selecting } from "./callers.ts";
import { Uncountable } from "./derived.ts";
import { type Domain, domainOf, paired, visibly } from "./domain.ts";
import { writeFrom } from "./from.ts";
import { countLeaves } from "./leaves-sql.ts";
import { countNearPairs } from "./near-pairs.ts";
import { countOrderedPairs } from "./ordered-pairs.ts";
import { reduce } from "./reduce.ts";
import { asWritten, type Layout } from "./row-source.ts";
import { columnNames, NoCaller, type Scope } from "./scope.ts";
import { newStatement, takesWeights } from "./select.ts";

function refuse(node: Expression): void {
  if (node.kind === "parameter")
    throw new Uncountable(`the parameter ${node.name} has no value`, "Give it one with --param.");
  if (node.kind === "function" && isVolatile({ ...node, args: [] }))
    throw new Uncountable(`${node.name}() changes from call to call`);
}

/**
 * Where the quantity depends on values from `caller`, it is the mean over the calls.
 * Throws `Uncountable`.
 */
export function countSql(
  graph: QueryGraph,
  quantity: Quantity | LeafSearch,
  dialect: Dialect,
  caller?: Caller,
  values?: ValueOf,
): string {
  const statement = (write: (scope: Scope) => string) => {
    const scope = newStatement({ dialect, inspect: refuse, values });
    return scope.close(write(scope));
  };
  try {
    return statement((scope) => count(graph, quantity, scope));
  } catch (error) {
    if (!(error instanceof NoCaller)) throw error;
    if (!caller) throw new Uncountable("the values that its caller passes are not known");
  }
  return statement((root) => {
    const rows = overCalls(caller, root, (scope) => count(graph, quantity, scope));
    return `SELECT coalesce((${rows}) / nullif((${overCalls(caller, root, () => "SELECT 1")}), 0), 0)`;
  });
}

/** The sum of a one-number SELECT over all the calls. */
function overCalls(caller: Caller | undefined, root: Scope, select: (scope: Scope) => string): string {
  const values = caller ? passedBy(caller.call).length : 0;
  if (!caller || values === 0) return select(root);
  return overCalls(caller.caller, root, (scope) => {
    const { name, item } = scope.store("calls", scope.select(callingRows(caller, maySum(scope))));
    const inner = scope.called(columnNames(values).map((column) => `${name}.${column}`));
    const calls = `CAST(${name}.c${values} AS ${scope.spelling.countType})`;
    return `SELECT sum(${calls} * (${inner.close(select(inner))})) FROM ${item}`;
  });
}

/** One call reads a few rows, which an index can find. Sums would read them all. */
const maySum = (scope: Scope): boolean => scope === scope.root;

function count(graph: QueryGraph, quantity: Quantity | LeafSearch, scope: Scope): string {
  const { query } = graph;
  if (typeof quantity === "string") return countStage(graph, quantity, scope);
  if (!("kind" in quantity)) return countRows(query, domainOf(graph, quantity), scope);
  if (quantity.kind === "leaves") return countLeaves(graph, quantity, nested, scope);
  if (quantity.kind !== "values") return countPairing(graph, quantity, scope);
  const keys = visibly(graph, quantity.keys, [quantity.of.relations]);
  return countOutput({ ...selecting(query, keys), distinct: true }, domainOf(graph, quantity.of), scope);
}

function countPairing(graph: QueryGraph, pairing: Pairing, scope: Scope): string {
  const { query } = graph;
  const [outer, inner] = [pairing.outer, pairing.inner].map((side) => domainOf(graph, side));
  const conditions = visibly(graph, pairing.conditions, [outer.relations, inner.relations]);
  if (pairing.kind !== "matched") {
    const ordered =
      conditions.length === 1 && maySum(scope)
        ? countOrderedPairs({ query, nested }, [outer, inner], conditions[0], scope)
        : undefined;
    return ordered ?? countRows(query, paired(outer, inner, conditions), scope);
  }
  const matched: Domain = {
    ...outer,
    relations: union(outer.relations, inner.relations),
    attached: [...outer.attached, { kind: "semi", right: inner, conditions }],
  };
  return countRows(query, matched, scope);
}

function countRows(query: Query, domain: Domain, scope: Scope): string {
  const near = maySum(scope) ? countNearPairs({ query, nested }, domain, scope) : undefined;
  if (near) return near;
  const from = reduce(query, domain, 0, maySum(scope));
  const { sql, weight } = writeFrom({ query, from, nested }, scope, []);
  return `SELECT ${weight ? `coalesce(sum(${weight}), 0)` : "count(*)"}${sql}`;
}

function countOutput(query: Query, domain: Domain, scope: Scope): string {
  const select = scope.select(weighed(query, domain, maySum(scope)));
  return `SELECT count(*) FROM (${select}) AS ${scope.alias("counted")}`;
}

/** A query over the rows of `domain`. With `sums`, it must group them or make them distinct. */
function weighed(query: Query, domain: Domain, sums: boolean): Layout {
  const read = upperExpressions(query);
  const canWeigh = query.isGrouped
    ? read.flatMap((root) => collect(root, "aggregate")).every(takesWeights)
    : read.every((root) => collect(root, "window").length === 0);
  return { query, from: reduce(query, domain, unionOf(read.map(relationsOf)), sums && canWeigh), nested };
}

/** A query within the one that is counted. Unless it groups them, its rows must be produced. */
function nested(query: Query): Layout {
  if (readsWorkTable(query)) return asWritten(query);
  const graph = graphOf(query);
  const sums = (query.isGrouped || query.distinct) && slotsOf(query).length === 0;
  return weighed(query, domainOf(graph, wholeQuery(graph)), sums);
}

const readsWorkTable = ({ relations }: Query): boolean =>
  relations.some(({ source }) =>
    source?.kind === "subquery" ? readsWorkTable(source.query) : source?.kind === "work-table",
  );

function countStage(graph: QueryGraph, stage: Stage, scope: Scope): string {
  const { query } = graph;
  if (stage === "result" && hasLimit(query))
    return limited(query, countStage(graph, "distinct", scope), scope);
  const domain = domainOf(graph, wholeQuery(graph));
  const distinct = query.distinct && (stage === "distinct" || stage === "result");
  const having = stage === "groups" ? undefined : query.having;
  const { isGrouped, groupBy } = query;
  if (!isGrouped && !distinct) return countRows(query, domain, scope);
  // An aggregate with no GROUP BY has one group, whatever it reads.
  if (isGrouped && groupBy.length === 0 && !having) return "SELECT 1";
  const outputs = distinct ? query.outputs.map(({ expression }) => expression) : [];
  return countOutput({ ...selecting(query, outputs), isGrouped, groupBy, having, distinct }, domain, scope);
}

function limited(query: Query, before: string, scope: Scope): string {
  const unknown = query.unknownLimit ?? query.unknownOffset;
  if (unknown) collect(unknown, "parameter").forEach(refuse);
  const [greatest, least] = scope.isSqlite ? ["max", "min"] : ["greatest", "least"];
  const rest = `${greatest}((${before}) - ${query.offset}, 0)`;
  return `SELECT ${query.limit === undefined ? rest : `${least}(${rest}, ${query.limit})`}`;
}
