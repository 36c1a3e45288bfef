import type { Catalog } from "../catalog/catalog.ts";
import { didYouMean } from "../errors.ts";
import { bindCondition } from "./bind-expression.ts";
import { unify } from "./coercion.ts";
import { comparison, type Expression } from "./expression.ts";
import { referenceTo, type Relation } from "./query.ts";
import { checkSchema, named, type NamedColumn, Scope } from "./scope.ts";
import { SqlError, unsupported } from "./sql-error.ts";
import type { FromItem } from "./syntax.ts";
import type { Token } from "./tokens.ts";

export interface BoundFrom {
  readonly relations: readonly Relation[];
  /** From ON, USING and NATURAL. */
  readonly conditions: readonly Expression[];
  readonly scope: Scope;
}

export function bindFrom(items: readonly FromItem[], catalog: Catalog): BoundFrom {
  const relations: Relation[] = [];
  const conditions: Expression[] = [];

  function bindTable(path: readonly Token[], aliasToken: Token | undefined): Scope {
    const name = path[path.length - 1];
    checkSchema(path.slice(0, -1));
    const [table] = named(name, catalog.tables);
    if (!table) {
      const names = catalog.tables.map((other) => other.name);
      const listed = `The tables are ${names.slice(0, 12).join(", ")}${names.length > 12 ? ", ..." : "."}`;
      throw new SqlError(
        `relation "${name.value}" does not exist`,
        name,
        didYouMean(name.value, names) ?? listed,
      );
    }
    const alias = aliasToken?.value ?? table.name;
    if (relations.some((other) => other.alias === alias)) {
      throw new SqlError(
        `table name "${alias}" specified more than once`,
        aliasToken ?? name,
        "Give each an alias.",
      );
    }
    const relation = relations.push({ table, alias }) - 1;
    const columns = table.columns.map((column, j) => ({
      name: column.name,
      owner: alias,
      expression: referenceTo({ relations }, relation, j),
    }));
    return new Scope([{ name: alias, table: table.name, columns }], columns);
  }

  function bindItem(item: FromItem): Scope {
    if (item.kind === "table") return bindTable(item.path, item.alias);
    const [left, right] = [bindItem(item.left), bindItem(item.right)];
    const sharedNames = left.columns
      .map(({ name }): Token => ({ ...item.at, kind: "word", value: name }))
      .filter((name) => named(name, right.columns).length > 0);
    const pairs = (item.natural ? sharedNames : (item.using ?? [])).map((name, i, all) => {
      if (!item.natural && all.slice(0, i).some((other) => other.value === name.value)) {
        throw new SqlError(`column name "${name.value}" appears more than once in USING clause`, name);
      }
      const pair = [sharedColumn(name, left, "left"), sharedColumn(name, right, "right")];
      const [a, b] = unify([pair[0].expression, pair[1].expression], [name, name], "=", name);
      conditions.push(comparison(a, "=", b));
      return pair;
    });
    const others = [...left.columns, ...right.columns].filter((column) => !pairs.flat().includes(column));
    const scope = new Scope(
      [...left.relations, ...right.relations],
      [...pairs.map(([first]) => first), ...others],
    );
    if (item.on) {
      conditions.push(
        bindCondition(item.on, { scope, noAggregatesIn: "JOIN conditions", places: new Map() }, "JOIN/ON"),
      );
    }
    return scope;
  }

  const scopes = items.map(bindItem);
  const scope = new Scope(
    scopes.flatMap((part) => part.relations),
    scopes.flatMap((part) => part.columns),
  );
  return { relations, conditions, scope };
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
