// Column names and stars, looked up in a query and then in those around it.
import { didYouMean, nearest } from "../../errors.ts";
import type { Expression } from "../expression.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import type { SyntaxOf } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import { type Context, lookUp, scopesOf } from "./context.ts";
import { findRelation, named, type NamedColumn, qualifiedName, type Scope, spell } from "./scope.ts";

export function bindColumn({ path }: SyntaxOf<"column">, context: Context): Expression {
  const name = path[path.length - 1];
  const qualifiers = path.slice(0, -1);
  const find = (scope: Scope) => {
    const candidates = qualifiers.length > 0 ? findRelation(scope, qualifiers)?.columns : scope.columns;
    const matches = named(name, candidates ?? []);
    if (matches.length === 1) return matches;
    if (matches.length > 1) {
      const choices = [...new Set(matches.map(qualifiedName))];
      const hint = choices.length > 1 ? `Write ${choices.join(" or ")}.` : undefined;
      throw new SqlError(`column reference "${name.value}" is ambiguous`, path[0], hint);
    }
    if (candidates && qualifiers.length > 0) throw noColumn(path, candidates, context);
    return undefined;
  };
  const found = lookUp(context, path[0], find);
  if (found) return found[0].expression;
  if (qualifiers.length > 0) throw noRelation(qualifiers, context);
  if (scopesOf(context).some((scope) => named(name, scope.relations).length > 0))
    throw unsupported("a whole row as a value", name);
  throw noColumn(path, context.scope.columns, context);
}

export function bindStar({ at, path }: SyntaxOf<"star">, context: Context): NamedColumn[] {
  if (path.length === 0 && context.scope.relations.length + context.scope.columns.length === 0)
    throw new SqlError("SELECT * with no tables specified is not valid", at);
  const columns = lookUp(
    context,
    at,
    (scope) => (path.length > 0 ? findRelation(scope, path) : scope)?.columns,
  );
  if (!columns) throw noRelation(path, context);
  return columns;
}

/** The argument, if it needs one, with which count() counts the rows that `t.*` or `*` stands for. */
export function countedBy({ at, path }: SyntaxOf<"star">, context: Context): Expression[] {
  if (path.length === 0) return [];
  const relation = findRelation(context.scope, path);
  if (!relation) throw noRelation(path, context);
  if (!relation.isNullable) return [];
  if (relation.witness) return [relation.witness];
  throw unsupported(`count(${spell(path)}.*) of an outer-joined relation with no NOT NULL column`, at);
}

function noRelation(path: readonly Token[], context: Context): SqlError {
  const name = path[path.length - 1];
  const relations = scopesOf(context).flatMap((scope) => scope.relations);
  const aliased = relations.find(
    ({ table, schema }) => !schema && table?.toLowerCase() === name.value.toLowerCase(),
  );
  const others = relations.map((other) => other.name).filter((other) => other !== name.value);
  const hint = aliased ? `Did you mean its alias, "${aliased.name}"?` : didYouMean(name.value, others);
  return new SqlError(`missing FROM-clause entry for table "${name.value}"`, name, hint);
}

function noColumn(path: readonly Token[], candidates: readonly NamedColumn[], context: Context): SqlError {
  const name = path[path.length - 1];
  const closest = (columns: readonly NamedColumn[]) => {
    const guess = nearest(
      name.value,
      columns.map((column) => column.name),
    );
    return columns.find((column) => column.name === guess);
  };
  const relations = scopesOf(context).flatMap((scope) => scope.relations);
  const guess = closest(candidates) ?? closest(relations.flatMap((relation) => relation.columns));
  const quoting = name.kind === "name" && `Double quotes make a name. For text, write '${name.value}'.`;
  const hint = [guess && `Did you mean ${qualifiedName(guess)}?`, quoting].filter(Boolean).join(" ");
  return new SqlError(`column "${spell(path)}" does not exist`, path[0], hint || undefined);
}
