// Generic statements: planned without some of their values, which are known only when they run.
import { remember } from "../math/remember.ts";
import { cast, inUtc, literal } from "./coercion.ts";
import { collect, type Expression, type ExpressionOf, relationsOf, substitute } from "./expression.ts";
import { graphOf, type QueryGraph } from "./query-graph.ts";
import type { Query } from "./query.ts";
import {
  allExpressions,
  allQueries,
  mapCalls,
  mapConditions,
  mapList,
  mapSources,
  update,
  withFrom,
} from "./rewrite/edit.ts";
import { rewrite } from "./rewrite/rewrite.ts";
import type { Statement } from "./statement.ts";
import type { Token } from "./tokens.ts";

/** The constant that a parameter stands for in one run, if it is known. */
export type ValueOf = (parameter: ExpressionOf<"parameter">) => Expression | undefined;

const isTest = ({ kind }: Expression): boolean =>
  kind === "compare" || kind === "in" || kind === "like" || kind === "distinct";

/**
 * The statement with a parameter for each constant that WHERE or ON compares with a column's value, and those
 * constants. It works on the bound query, so that each parameter has just the type that its literal had.
 */
export function withoutLiterals(
  statement: Statement,
  findsContradictions: boolean,
): { statement: Statement; values: ValueOf } {
  const literals = new Map<string, Expression>();
  const operand = (node: Expression): Expression => {
    if (node.kind !== "constant" || node.value === null) return condition(node);
    // No statement can spell this name, so it is not one of the statement's own.
    const name = `$literal${literals.size + 1}`;
    literals.set(name, node);
    return { kind: "parameter", type: node.type, args: [], name };
  };
  const condition = (root: Expression): Expression =>
    substitute(root, (node) =>
      isTest(node) && relationsOf(node) !== 0
        ? update(node, { args: mapList(node.args, operand) })
        : undefined,
    );
  const changed = new Map<Query, Query>();
  const visit = (query: Query): Query =>
    remember(changed, query, () => {
      const own = withFrom(query, mapConditions(query.from, condition));
      return mapCalls(mapSources(own, visit), (call) => update(call, { query: visit(call.query) }));
    });

  const written = visit(statement.written);
  let graph: QueryGraph | undefined;
  const { text, analyze, hints, parameters } = statement;
  return {
    values: ({ name }) => literals.get(name),
    statement: {
      text,
      analyze,
      hints,
      parameters: [...parameters, ...literals.keys()],
      written,
      get graph() {
        return (graph ??= graphOf(rewrite(written, findsContradictions)));
      },
    },
  };
}

/** Values as a driver sends them, each read as the type that its place needs. A fault in one points `at` there. */
export function valuesFor(query: Query, texts: ReadonlyMap<string, string | null>, at: Token): ValueOf {
  const isZoned = (node: Expression) => collect(node, "column").some(({ zoned }) => zoned);
  const zonedIn = (node: Expression): string[] =>
    node.args.flatMap((arg) => (arg.kind === "parameter" && isZoned(node) ? arg.name : zonedIn(arg)));
  const zoned = new Set(allExpressions(query).flatMap(zonedIn));
  return ({ name, type }) => {
    const text = texts.get(name);
    if (text === undefined) return undefined;
    const value = literal({ ...at, kind: text === null ? "word" : "string", value: text ?? "null" });
    return cast(type === "timestamp" && zoned.has(name) ? inUtc(value) : value, type, at);
  };
}

/**
 * The parameters that give a query its shape: those of LIMIT and OFFSET, and arrays. A plan that was made
 * without them is priced for a guess at them, whatever the row counts.
 */
export function shapingParameters(query: Query): Set<string> {
  const namesIn = (roots: readonly Expression[]) =>
    roots.flatMap((root) => collect(root, "parameter").map(({ name }) => name));
  const limits = allQueries(query).flatMap((one) => [one.unknownLimit ?? [], one.unknownOffset ?? []].flat());
  const arrays = namesIn(allExpressions(query)).flatMap((name) => /^(.*)\[\d+\]$/.exec(name)?.[1] ?? []);
  return new Set([...namesIn(limits), ...arrays]);
}
