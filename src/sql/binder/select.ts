import { resolve } from "../coercion.ts";
import { collect, distinctExpressions, type Expression, keyOf } from "../expression.ts";
import { columnOf, type Query, upperExpressions } from "../query.ts";
import { SqlError } from "../sql-error.ts";
import type { QuerySyntaxOf, Syntax } from "../syntax.ts";
import type { Token } from "../tokens.ts";
import { type Context, contextOf, type Environment, rowByRow, withoutWindows } from "./context.ts";
import type { Output } from "./derived.ts";
import { firstOfEach } from "./distinct-on.ts";
import { bindCondition, bindConditions } from "./parts.ts";
import { bindFrom } from "./from.ts";
import { bindKey, bindOutputs } from "./outputs.ts";
import { defineWindows } from "./windows.ts";

/** All of a SELECT but its WITH and its limits. */
export function bindSelect(
  select: QuerySyntaxOf<"select">,
  environment: Environment,
): { query: Query; context: Context } {
  const { relations, inputs, scope } = bindFrom(select.from, environment);
  const context = contextOf(environment, scope);
  defineWindows(select.windows, context);
  const listed = bindOutputs(select.outputs, context);
  // DISTINCT compares its outputs, so their types cannot wait.
  const outputs = select.distinct
    ? listed.map(({ name, expression }) => ({ name, expression: resolve(expression, "text", select.at) }))
    : listed;
  const conditions = select.where ? bindConditions(select.where, rowByRow(context, "WHERE"), "WHERE") : [];
  const havingContext: Context = { ...withoutWindows(context, "HAVING"), subqueries: "reuse" };
  const having = select.having && bindCondition(select.having, havingContext, "HAVING");
  const groupBy = distinctExpressions(select.groupBy.flatMap((key) => bindGroupKeys(key, outputs, context)));

  const distinct = select.distinct && select.distinctOn.length === 0;
  const orderBy = (select.orderBy ?? []).map((key) => {
    const expression = bindKey(key.expression, outputs, context, "ORDER BY");
    if (distinct && !outputs.some((output) => keyOf(output.expression) === keyOf(expression))) {
      const message = "for SELECT DISTINCT, ORDER BY expressions must appear in select list";
      throw new SqlError(message, key.expression.at);
    }
    return { ...key, expression };
  });
  const distinctOn = select.distinctOn.map((key) => bindKey(key, outputs, context, "DISTINCT ON"));

  const isGrouped = context.level.hasAggregates || groupBy.length > 0 || having !== undefined;
  const from = { kind: "inner", inputs, conditions } as const;
  const plain: Query = {
    relations,
    from,
    outputs,
    isGrouped,
    groupBy,
    aggregates: [],
    having,
    distinct,
    orderBy,
    offset: 0,
  };
  const upper = [...upperExpressions(plain), ...distinctOn];
  if (isGrouped) checkGrouping(plain, upper, context, select.at);
  const query = {
    ...plain,
    aggregates: distinctExpressions(upper.flatMap((root) => collect(root, "aggregate"))),
  };
  return {
    query: distinctOn.length > 0 ? firstOfEach(query, distinctOn, select.distinctOn[0].at) : query,
    context,
  };
}

function bindGroupKeys(syntax: Syntax, outputs: readonly Output[], context: Context): Expression[] {
  if (syntax.kind === "row") return syntax.elements.flatMap((key) => bindGroupKeys(key, outputs, context));
  const key = bindKey(syntax, outputs, rowByRow(context, "GROUP BY"), "GROUP BY");
  const kind = (["aggregate", "window"] as const).find((banned) => collect(key, banned).length > 0);
  if (kind) throw new SqlError(`${kind} functions are not allowed in GROUP BY`, syntax.at);
  return [key];
}

/** Each column outside an aggregate must be grouped, or belong to a table whose primary key is. */
function checkGrouping(query: Query, upper: readonly Expression[], context: Context, fallback: Token): void {
  const grouped = new Set(query.groupBy.map(keyOf));
  const isKeyGrouped = (relation: number) =>
    query.relations[relation].table.indexes
      .find((index) => index.primary)
      ?.columns.every((name) =>
        query.groupBy.some(
          (key) => key.kind === "column" && key.relation === relation && columnOf(query, key).name === name,
        ),
      );
  const check = (expression: Expression, isPassed: boolean): void => {
    if (expression.kind === "aggregate" || grouped.has(keyOf(expression))) return;
    if (expression.kind !== "column") {
      const firstPassed = expression.kind === "subquery" ? expression.operands : Infinity;
      return expression.args.forEach((arg, i) => check(arg, isPassed || i >= firstPassed));
    }
    if (isKeyGrouped(expression.relation)) return;
    const name = `${query.relations[expression.relation].alias}.${columnOf(query, expression).name}`;
    throw new SqlError(
      isPassed
        ? `subquery uses ungrouped column "${name}" from outer query`
        : `column "${name}" must appear in the GROUP BY clause or be used in an aggregate function`,
      context.level.places.get(expression) ?? fallback,
    );
  };
  for (const root of upper) check(root, false);
}
