import type { Catalog } from "../catalog/catalog.ts";
import { bindCondition, bindExpression, type Context } from "./bind-expression.ts";
import { bindFrom } from "./bind-from.ts";
import { collect, conjunctsOf, distinctExpressions, type Expression, keyOf } from "./expression.ts";
import { and } from "./logic.ts";
import { columnOf, type Query, upperExpressions } from "./query.ts";
import { named } from "./scope.ts";
import { SqlError } from "./sql-error.ts";
import type { SelectSyntax, Syntax } from "./syntax.ts";
import type { Token } from "./tokens.ts";

type Output = Query["outputs"][number];

/** Looks up a statement's names and checks its types, by PostgreSQL's rules and with its messages. */
export function bind(select: SelectSyntax, catalog: Catalog): Query {
  const from = bindFrom(select.from, catalog);
  const context: Context = { scope: from.scope, places: new Map() };
  const where = select.where
    ? [bindCondition(select.where, { ...context, noAggregatesIn: "WHERE" }, "WHERE")]
    : [];
  const outputs = select.outputs.flatMap(({ expression, alias }) => bindOutput(expression, alias, context));

  const groupBy = select.groupBy.map((syntax) => {
    // GROUP BY takes an input column before an output of the same name. ORDER BY does the opposite.
    const isInput = syntax.kind === "column" && named(syntax.at, from.scope.columns).length > 0;
    const key =
      (isInput ? undefined : outputNamedBy(syntax, outputs, "GROUP BY")) ?? bindExpression(syntax, context);
    if (collect(key, "aggregate").length === 0) return key;
    throw new SqlError("aggregate functions are not allowed in GROUP BY", syntax.at);
  });
  const orderBy = select.orderBy.map(({ expression: syntax, descending, nullsFirst }) => {
    const expression = outputNamedBy(syntax, outputs, "ORDER BY") ?? bindExpression(syntax, context);
    if (select.distinct && !outputs.some((output) => keyOf(output.expression) === keyOf(expression))) {
      throw new SqlError("for SELECT DISTINCT, ORDER BY expressions must appear in select list", syntax.at);
    }
    return { expression, descending, nullsFirst };
  });

  const conditions = conjunctsOf(and([...from.conditions, ...where]));
  const ungrouped: Query = {
    relations: from.relations,
    from: {
      kind: "inner",
      inputs: from.relations.map((_, relation) => ({ kind: "relation", relation })),
      conditions: conditions.filter((condition) => condition.kind !== "constant" || condition.value !== 1),
    },
    outputs,
    isGrouped: false,
    groupBy: distinctExpressions(groupBy),
    aggregates: [],
    having: select.having && bindCondition(select.having, context, "HAVING"),
    distinct: select.distinct,
    orderBy,
    limit: select.limit,
    offset: select.offset,
  };
  const aggregates = distinctExpressions(
    upperExpressions(ungrouped).flatMap((root) => collect(root, "aggregate")),
  );
  if (aggregates.length === 0 && groupBy.length === 0 && !select.having) return ungrouped;
  checkGrouping(ungrouped, context.places, select.at);
  return { ...ungrouped, isGrouped: true, aggregates };
}

function bindOutput(syntax: Syntax, alias: Token | undefined, context: Context): Output[] {
  if (syntax.kind !== "star" || alias) {
    return [{ name: alias?.value ?? defaultName(syntax), expression: bindExpression(syntax, context) }];
  }
  const columns = context.scope.columnsOf(syntax.path);
  if (columns.length === 0) throw new SqlError("SELECT * with no tables specified is not valid", syntax.at);
  for (const { expression } of columns) context.places.set(expression, syntax.at);
  return columns.map(({ name, expression }) => ({ name, expression }));
}

function defaultName(syntax: Syntax): string {
  if (syntax.kind === "cast") return defaultName(syntax.operand);
  if (syntax.kind === "column") return syntax.path[syntax.path.length - 1].value;
  return syntax.kind === "call" ? syntax.at.value : "?column?";
}

/** The output that a position or a bare name stands for, if the syntax is one of those. */
function outputNamedBy(syntax: Syntax, outputs: readonly Output[], clause: string): Expression | undefined {
  const { at } = syntax;
  const unsigned = syntax.kind === "sign" && syntax.operator === "-" ? syntax.operand : syntax;
  if (unsigned.kind === "literal") {
    const digits =
      unsigned.at.kind === "number" && /^\d+$/.test(unsigned.at.value) ? unsigned.at.value : undefined;
    if (!digits) throw new SqlError(`non-integer constant in ${clause}`, at);
    const position = unsigned === syntax ? Number(digits) : -Number(digits);
    if (position >= 1 && position <= outputs.length) return outputs[position - 1].expression;
    throw new SqlError(`${clause} position ${position} is not in select list`, at);
  }
  if (syntax.kind !== "column" || syntax.path.length > 1) return undefined;
  const matches = distinctExpressions(named(at, outputs).map((output) => output.expression));
  if (matches.length > 1) throw new SqlError(`${clause} "${at.value}" is ambiguous`, at);
  return matches[0];
}

/** Each column outside an aggregate must be grouped, or belong to a table whose primary key is. */
function checkGrouping(query: Query, places: Context["places"], fallback: Token): void {
  const grouped = new Set(query.groupBy.map(keyOf));
  const isKeyGrouped = (relation: number) =>
    query.relations[relation].table.indexes
      .find((index) => index.primary)
      ?.columns.every((name) =>
        query.groupBy.some(
          (key) => key.kind === "column" && key.relation === relation && columnOf(query, key).name === name,
        ),
      );
  const check = (expression: Expression): void => {
    if (expression.kind === "aggregate" || grouped.has(keyOf(expression))) return;
    if (expression.kind !== "column") return expression.args.forEach(check);
    if (isKeyGrouped(expression.relation)) return;
    const name = `${query.relations[expression.relation].alias}.${columnOf(query, expression).name}`;
    throw new SqlError(
      `column "${name}" must appear in the GROUP BY clause or be used in an aggregate function`,
      places.get(expression) ?? fallback,
    );
  };
  upperExpressions(query).forEach(check);
}
