// Queries and expressions hold one another, so each part of the binder reaches the rest through these.
import { resolve } from "../coercion.ts";
import { conjunctsOf, type Expression } from "../expression.ts";
import type { Query } from "../query.ts";
import { SqlError } from "../sql-error.ts";
import type { QuerySyntax, Syntax } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import type { Context, Environment } from "./context.ts";
import { convertOutputs } from "./derived.ts";

export const bindExpression = (syntax: Syntax, context: Context): Expression =>
  context.environment.binder.expression(syntax, context);

export function bindCondition(syntax: Syntax, context: Context, argumentOf: string): Expression {
  const bound = resolve(bindExpression(syntax, context), "boolean", syntax.at);
  if (bound.type === "boolean") return bound;
  throw new SqlError(`argument of ${argumentOf} must be type boolean, not type ${bound.type}`, syntax.at);
}

/** The terms of a WHERE or an ON, without those that are simply true. */
export const bindConditions = (syntax: Syntax, context: Context, argumentOf: string): Expression[] =>
  conjunctsOf(bindCondition(syntax, context, argumentOf)).filter(
    (term) => term.kind !== "constant" || term.value !== 1,
  );

/** An input of a set operation, whose untyped outputs wait for the types of the other inputs. */
export const bindInput = (syntax: QuerySyntax, environment: Environment): Query =>
  environment.binder.query(syntax, environment);

export const withTextOutputs = (query: Query, at: Token): Query =>
  convertOutputs(query, (output) => resolve(output, "text", at));

export const bindQuery = (syntax: QuerySyntax, environment: Environment): Query =>
  withTextOutputs(bindInput(syntax, environment), syntax.at);
