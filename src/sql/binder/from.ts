import { didYouMean } from "../../errors.ts";
import { cast, commonType, unify } from "../coercion.ts";
import { comparison, type Expression } from "../expression.ts";
import { type JoinTree, referenceTo, type Relation } from "../query.ts";
import { SqlError } from "../sql-error.ts";
import type { Alias, FromItem, JoinType } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import { contextOf, type Environment, rowByRow } from "./context.ts";
import { derivedRelation, UNNAMED } from "./derived.ts";
import { bindConditions, bindQuery } from "./parts.ts";
import { bindRelationName } from "./relations.ts";
import { EMPTY_SCOPE, merge, named, type NamedColumn, renamed, type Scope } from "./scope.ts";

type Join = FromItem & { readonly kind: "join" };

interface Part {
  readonly tree: JoinTree;
  readonly scope: Scope;
}

export function bindFrom(
  items: readonly FromItem[],
  environment: Environment,
): { relations: Relation[]; inputs: JoinTree[]; scope: Scope } {
  const relations: Relation[] = [];

  function add(relation: Relation, { at, alias, kind }: FromItem, schema?: string): Part {
    const name = alias?.name.value ?? relation.alias;
    const number = relations.push({ ...relation, alias: name }) - 1;
    const own = relation.table.columns.map((column, i) => ({
      name: column.name,
      owner: name,
      expression: referenceTo({ relations }, number, i),
    }));
    const columns = renamed(own, alias?.columns ?? [], `table "${name}"`);
    const entry = {
      name,
      at: alias?.name ?? at,
      table: relation.table.name,
      schema: alias ? undefined : schema,
      columns,
      witness: own.find((_, i) => relation.table.columns[i].notNull)?.expression,
    };
    const scope = { relations: kind === "subquery" && !alias ? [] : [entry], columns };
    return { tree: { kind: "relation", relation: number }, scope };
  }

  function bindItem(item: FromItem): Part {
    if (item.kind === "join") return bindJoin(item, bindItem(item.left), bindItem(item.right), environment);
    if (item.kind === "table") {
      const { relation, schema } = bindRelationName(item.path, relations.length, environment);
      return add(relation, item, schema);
    }
    const query = bindQuery(item.query, environment);
    return add(derivedRelation(UNNAMED, query.outputs, { kind: "subquery", query }), item);
  }

  const parts = items.map(bindItem);
  const scope = parts.map((part) => part.scope).reduce(merge, EMPTY_SCOPE);
  return { relations, inputs: parts.map(({ tree }) => tree), scope };
}

function bindJoin(join: Join, left: Part, right: Part, environment: Environment): Part {
  const { type, on, usingAlias, alias } = join;
  const sideOf = ({ scope }: Part, side: JoinType): Scope =>
    type === "inner" || type === side
      ? scope
      : { ...scope, relations: scope.relations.map((relation) => ({ ...relation, isNullable: true })) };
  const both = merge(sideOf(left, "left"), sideOf(right, "right"));

  const pairs = sharedNames(join, left.scope, right.scope).map((name) => {
    const [a, b] = [sharedColumn(name, left.scope, "left"), sharedColumn(name, right.scope, "right")];
    const [first, second] = unify([a.expression, b.expression], [name, name], "=", name);
    return { a, b, condition: comparison(first, "=", second), column: mergedColumn(type, a, b, name) };
  });
  const conditions = on
    ? bindConditions(on, rowByRow(contextOf(environment, both), "JOIN conditions"), "JOIN/ON")
    : pairs.map(({ condition }) => condition);
  const tree: JoinTree =
    type === "inner"
      ? { kind: "inner", inputs: [left.tree, right.tree], conditions }
      : type === "right"
        ? { kind: "left", left: right.tree, right: left.tree, conditions }
        : { kind: type, left: left.tree, right: right.tree, conditions };

  const shared = pairs.map(({ column }) => column);
  const paired = new Set(pairs.flatMap(({ a, b }) => [a, b]));
  const columns = [...shared, ...both.columns.filter((column) => !paired.has(column))];
  if (alias) return { tree, scope: scopeNamed(alias, columns) };
  const { relations } = usingAlias
    ? merge(both, scopeNamed({ name: usingAlias, columns: [] }, shared))
    : both;
  return { tree, scope: { relations, columns } };
}

function scopeNamed({ name, columns: names }: Alias, written: readonly NamedColumn[]): Scope {
  const owned = written.map((column) => ({ ...column, owner: name.value }));
  const columns = renamed(owned, names, `join expression "${name.value}"`);
  return { relations: [{ name: name.value, at: name, columns }], columns };
}

function sharedNames({ at, natural, using = [] }: Join, left: Scope, right: Scope): readonly Token[] {
  if (natural) {
    const names = left.columns.map(({ name }): Token => ({ ...at, kind: "word", value: name }));
    return names.filter((name) => named(name, right.columns).length > 0);
  }
  const repeated = using.find((name, i) => using.findIndex((other) => other.value === name.value) < i);
  if (!repeated) return using;
  throw new SqlError(`column name "${repeated.value}" appears more than once in USING clause`, repeated);
}

function sharedColumn(name: Token, scope: Scope, side: string): NamedColumn {
  const matches = named(name, scope.columns);
  if (matches.length === 1) return matches[0];
  if (matches.length > 1)
    throw new SqlError(`common column name "${name.value}" appears more than once in ${side} table`, name);
  const names = scope.columns.map((column) => column.name);
  throw new SqlError(
    `column "${name.value}" specified in USING clause does not exist in ${side} table`,
    name,
    didYouMean(name.value, names),
  );
}

/** The one column that USING makes of two: that of the side whose rows are all kept. */
function mergedColumn(join: JoinType, left: NamedColumn, right: NamedColumn, at: Token): NamedColumn {
  const type = commonType([left.expression, right.expression], "JOIN/USING", at);
  const args = [cast(left.expression, type, at), cast(right.expression, type, at)];
  if (join === "full") {
    const expression: Expression = { kind: "function", type, name: "coalesce", args };
    return { ...left, expression };
  }
  const takesRight = join === "right" || (join === "inner" && left.expression.type !== type);
  return takesRight ? { ...right, expression: args[1] } : { ...left, expression: args[0] };
}
