// Looks up a statement's names and checks its types, by PostgreSQL's rules and with its messages.
import type { TableSchema } from "../../catalog/catalog.ts";
import type { Expression } from "../expression.ts";
import type { Query } from "../query.ts";
import type { QuerySyntax } from "../syntax.ts";
import { bindWith } from "./common-tables.ts";
import { type Binder, type Environment, environmentOf } from "./context.ts";
import { bindAnyExpression } from "./expressions.ts";
import { bindPredicate } from "./index-predicates.ts";
import { bindLimits } from "./limits.ts";
import { bindInput, bindQuery } from "./parts.ts";
import { bindSelect } from "./select.ts";
import { bindValues, combine, selectFrom } from "./set-operations.ts";

const BINDER: Binder = { query: bindAnyQuery, expression: bindAnyExpression };

function bindAnyQuery(syntax: QuerySyntax, outer: Environment): Query {
  const environment = bindWith(syntax.with, outer);
  if (syntax.kind === "values") return selectFrom(bindValues(syntax, environment), syntax, environment);
  if (syntax.kind === "set-operation") {
    const inputs = syntax.inputs.map((input) => bindInput(input, environment));
    return selectFrom(combine(syntax, inputs), syntax, environment);
  }
  const { query, context } = bindSelect(syntax, environment);
  return { ...query, ...bindLimits(syntax, context) };
}

/** Aliases are left as they were written, so two queries of the statement may share one. */
export const bind = (
  syntax: QuerySyntax,
  catalog: Environment["catalog"],
  parameters?: Environment["parameters"],
): Query => bindQuery(syntax, environmentOf(BINDER, catalog, parameters));

/** A partial index's WHERE as conditions on relation 0. It throws a PlanlabError if that cannot be done. */
export const bindIndexPredicate = (
  table: Pick<TableSchema, "name" | "columns">,
  predicate: string,
): Expression[] => bindPredicate(table, predicate, BINDER);
