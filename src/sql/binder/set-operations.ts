// Set operations and VALUES: relations whose columns take one type from several expressions.
import { cast, commonType } from "../coercion.ts";
import { constant, type Expression } from "../expression.ts";
import type { Query, Relation } from "../query.ts";
import { SqlError } from "../sql-error.ts";
import type { QuerySyntax, QuerySyntaxOf } from "../syntax.ts";
import { contextOf, type Environment, rowByRow } from "./context.ts";
import { convertOutputs, derivedRelation, selectAllOf } from "./derived.ts";
import { bindLimits } from "./limits.ts";
import { bindKey } from "./outputs.ts";
import { bindExpression } from "./parts.ts";
import { EMPTY_SCOPE } from "./scope.ts";

/** `recursive` names the WITH query whose union this is. */
export function combine(
  { operator, all, at, inputs: written }: QuerySyntaxOf<"set-operation">,
  bound: readonly Query[],
  recursive?: string,
): Relation {
  const word = operator.toUpperCase();
  const placeOf = (input: number) =>
    (input === bound.length - 1 && recursive ? written.at(-1) : written[input])?.at ?? at;
  const uneven = bound.findIndex(({ outputs }) => outputs.length !== bound[0].outputs.length);
  if (uneven >= 0)
    throw new SqlError(`each ${word} query must have the same number of columns`, placeOf(uneven));
  // Types are settled two inputs at a time, so two NULLs make text even if a number follows.
  const columns = bound[0].outputs.map(({ expression: first }, column) =>
    bound.slice(1).reduce<Expression>((settled, { outputs }, i) => {
      return constant(null, commonType([settled, outputs[column].expression], word, placeOf(i + 1)));
    }, first),
  );
  const inputs = bound.map((input, i) =>
    convertOutputs(input, (output, column) => cast(output, columns[column].type, placeOf(i))),
  );
  return derivedRelation(`*${word}*`, inputs[0].outputs, {
    kind: "set-operation",
    operator,
    all,
    inputs,
    recursive,
  });
}

export function bindValues({ rows: written }: QuerySyntaxOf<"values">, environment: Environment): Relation {
  const uneven = written.find((row) => row.length !== written[0].length);
  if (uneven) throw new SqlError("VALUES lists must all be the same length", uneven[0].at);
  const context = rowByRow(contextOf(environment, EMPTY_SCOPE), "VALUES");
  const bound = written.map((row) => row.map((value) => bindExpression(value, context)));
  const types = written[0].map(({ at }, column) =>
    commonType(
      bound.map((row) => row[column]),
      "VALUES",
      at,
    ),
  );
  const rows = bound.map((row, i) =>
    row.map((value, column) => cast(value, types[column], written[i][column].at)),
  );
  const outputs = rows[0].map((expression, column) => ({ name: `column${column + 1}`, expression }));
  return derivedRelation("*VALUES*", outputs, { kind: "values", rows });
}

/** All of a set operation or of VALUES, under the query's ORDER BY and limits. */
export function selectFrom(relation: Relation, syntax: QuerySyntax, environment: Environment): Query {
  const query = selectAllOf(relation);
  const columns = query.outputs.map((output) => ({ ...output, owner: relation.alias }));
  const context = rowByRow(contextOf(environment, { relations: [], columns }), "this ORDER BY");
  const orderBy = (syntax.orderBy ?? []).map((key) => {
    const expression = bindKey(key.expression, query.outputs, context, "ORDER BY");
    if (expression.kind === "column" || syntax.kind === "values") return { ...key, expression };
    const hint = "Only result column names can be used. Move the set operation into a FROM clause.";
    throw new SqlError("invalid UNION/INTERSECT/EXCEPT ORDER BY clause", key.expression.at, hint);
  });
  return { ...query, orderBy, ...bindLimits(syntax, contextOf(environment, EMPTY_SCOPE)) };
}
