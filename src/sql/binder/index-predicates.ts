import type { Table, TableSchema } from "../../catalog/catalog.ts";
import { PlanlabError } from "../../errors.ts";
import { remember } from "../../math/remember.ts";
import { collect, type Expression, substitute } from "../expression.ts";
import { isVolatile } from "../functions/properties.ts";
import { parseExpression } from "../parser/parse.ts";
import { storedTokens } from "../parser/stored-sql.ts";
import type { Relation } from "../query.ts";
import { referenceAt } from "../query.ts";
import { SqlError } from "../sql-error.ts";
import { type Binder, contextOf, environmentOf, rowByRow } from "./context.ts";
import { bindConditions } from "./parts.ts";
import type { NamedColumn } from "./scope.ts";

export function bindPredicate(
  table: Pick<TableSchema, "name" | "columns">,
  predicate: string,
  binder: Binder,
): Expression[] {
  const syntax = parseExpression(storedTokens(predicate));
  const { at } = syntax;
  const columns = table.columns.map((column, position): NamedColumn => ({
    name: column.name,
    owner: table.name,
    expression: referenceAt(column, 0, position),
  }));
  const environment = { ...environmentOf(binder, { tables: [] }), isStored: true };
  const context = contextOf(environment, { relations: [{ name: table.name, at, columns }], columns });
  const conditions = bindConditions(syntax, rowByRow(context, "index predicates"), "WHERE");
  if (conditions.some((condition) => collect(condition, "subquery").length > 0))
    throw new SqlError("cannot use subquery in index predicate", at);
  if (conditions.some(isVolatile))
    throw new SqlError("functions in index predicate must be marked IMMUTABLE", at);
  return conditions;
}

const known = new WeakMap<Table, readonly (readonly [string, Expression[]])[]>();

/** An index whose predicate cannot be bound is left out, and so is never used. */
export function indexPredicatesOf(
  table: Table,
  relation: number,
  binder: Binder,
): Relation["indexPredicates"] {
  const predicates = remember(known, table, () =>
    table.indexes.flatMap(({ name, predicate }) => {
      try {
        return predicate === undefined ? [] : [[name, bindPredicate(table, predicate, binder)] as const];
      } catch (error) {
        if (error instanceof PlanlabError) return [];
        throw error;
      }
    }),
  );
  if (predicates.length === 0) return undefined;
  const moved = (root: Expression) =>
    substitute(root, (node) => (node.kind === "column" ? { ...node, relation } : undefined));
  return new Map(predicates.map(([name, conditions]) => [name, conditions.map(moved)]));
}
