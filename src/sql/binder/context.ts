import type { Catalog, View } from "../../catalog/catalog.ts";
import { type Expression, type ExpressionOf, keyOf } from "../expression.ts";
import type { Query } from "../query.ts";
import type { CommonTableSyntax, QuerySyntax, Syntax, WindowSyntax } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import type { WithQuery } from "./common-tables.ts";
import type { NamedColumn, Scope } from "./scope.ts";

export interface Binder {
  query(syntax: QuerySyntax, environment: Environment): Query;
  expression(syntax: Syntax, context: Context): Expression;
}

/** What a query can see beyond its own FROM. */
export interface Environment {
  readonly binder: Binder;
  readonly catalog: Pick<Catalog, "tables" | "views" | "searchPath">;
  readonly parameters: ReadonlyMap<string, string | null>;
  /** The WITH clauses around it, innermost first. */
  readonly withQueries: readonly (readonly WithQuery[])[];
  /** The WITH queries that it is written in. */
  readonly defining: readonly CommonTableSyntax[];
  readonly caller?: Caller;
  /** The views that are being expanded, outermost first. */
  readonly views: readonly View[];
  /** Set in a view or an index predicate, which may be in SQLite's dialect. */
  readonly isStored: boolean;
}

/** The expression that holds a subquery, and the values that it must pass in. */
export interface Caller {
  readonly context: Context;
  readonly passed: Expression[];
}

/** What the expressions of one SELECT share. */
export interface Level {
  /** Where each column was written, for later errors. */
  readonly places: Map<Expression, Token>;
  readonly windows: Map<string, WindowSyntax>;
  /** The subqueries of the select list by their text, which GROUP BY and ORDER BY may repeat. */
  readonly subqueries: Map<string, ExpressionOf<"subquery">>;
  /** Folding may drop an aggregate, but the query is grouped all the same. */
  hasAggregates: boolean;
}

export interface Context {
  readonly environment: Environment;
  readonly scope: Scope;
  readonly level: Level;
  /** The error for an aggregate or a window function, where it is not allowed. */
  readonly noAggregates?: string;
  readonly noWindows?: string;
  /** Set in the select list, and in the clauses that can repeat its expressions. */
  readonly subqueries?: "record" | "reuse";
}

export const environmentOf = (
  binder: Binder,
  catalog: Environment["catalog"],
  parameters: Environment["parameters"] = new Map(),
): Environment => ({
  binder,
  catalog,
  parameters,
  withQueries: [],
  defining: [],
  views: [],
  isStored: false,
});

export const contextOf = (environment: Environment, scope: Scope): Context => ({
  environment,
  scope,
  level: { places: new Map(), windows: new Map(), subqueries: new Map(), hasAggregates: false },
});

export const withoutWindows = (context: Context, place: string): Context => ({
  ...context,
  noWindows: `window functions are not allowed in ${place}`,
});

/** For a place that sees one row at a time. */
export const rowByRow = (context: Context, place: string): Context => ({
  ...withoutWindows(context, place),
  noAggregates: `aggregate functions are not allowed in ${place}`,
});

/** What a subquery calls this value of its caller's. */
export function passIn({ passed }: Caller, value: Expression): Expression {
  const known = passed.findIndex((other) => keyOf(other) === keyOf(value));
  return { kind: "outer", type: value.type, args: [], slot: known >= 0 ? known : passed.push(value) - 1 };
}

/** The columns that `find` gives in the innermost scope that has any, as this query sees them. */
export function lookUp(
  context: Context,
  at: Token,
  find: (scope: Scope) => readonly NamedColumn[] | undefined,
): NamedColumn[] | undefined {
  const own = find(context.scope);
  if (own) return own.map((column) => ({ ...column, expression: placed(column.expression, context, at) }));
  const { caller } = context.environment;
  if (!caller) return undefined;
  return lookUp(caller.context, at, find)?.map((column) => ({
    ...column,
    expression: passIn(caller, column.expression),
  }));
}

function placed(expression: Expression, context: Context, at: Token): Expression {
  const copy = { ...expression, args: expression.args.map((arg) => placed(arg, context, at)) };
  context.level.places.set(copy, at);
  return copy;
}

/** From the innermost out. */
export const callersOf = ({ caller }: Environment): Caller[] =>
  caller ? [caller, ...callersOf(caller.context.environment)] : [];

/** This scope, then those of the queries around it. */
export const scopesOf = (context: Context): Scope[] => [
  context.scope,
  ...callersOf(context.environment).map((caller) => caller.context.scope),
];
