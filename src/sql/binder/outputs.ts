// The select list, and the keys of GROUP BY, ORDER BY and DISTINCT ON, which may refer to it.
import { resolve } from "../coercion.ts";
import { distinctExpressions, type Expression } from "../expression.ts";
import { SqlError } from "../sql-error.ts";
import type { SelectClauses, Syntax } from "../syntax.ts";
import type { TypeName } from "../type-names.ts";
import { bindStar } from "./columns.ts";
import type { Context } from "./context.ts";
import type { Output } from "./derived.ts";
import { bindExpression } from "./parts.ts";
import { named } from "./scope.ts";

export const bindOutputs = (list: SelectClauses["outputs"], context: Context): Output[] =>
  list.flatMap(({ expression: syntax, alias }) => {
    if (syntax.kind === "star" && (!alias || syntax.path.length > 0)) {
      return bindStar(syntax, context).map(({ name, expression }) => ({ name, expression }));
    }
    const expression = bindExpression(syntax, { ...context, subqueries: "record" });
    return { name: alias?.value ?? ownName(syntax, context) ?? fallbackName(syntax), expression };
  });

/** The name of a column or function, which shows through casts and ELSE. */
function ownName(syntax: Syntax, context: Context): string | undefined {
  switch (syntax.kind) {
    case "column":
      return syntax.path[syntax.path.length - 1].value;
    case "call":
      return syntax.name;
    case "exists":
      return "exists";
    case "subquery":
      return context.level.subqueries.get(syntax.text)?.query.outputs[0].name;
    case "cast":
      return ownName(syntax.operand, context);
    case "case":
      return syntax.otherwise && ownName(syntax.otherwise, context);
    default:
      return undefined;
  }
}

const fallbackName = (syntax: Syntax): string =>
  syntax.kind === "cast" ? internalName(syntax.type) : syntax.kind === "case" ? "case" : "?column?";

/** SQL's names for types, and PostgreSQL's own. */
const INTERNAL_NAMES = new Map(
  Object.entries({
    int2: "smallint",
    int4: "int, integer",
    int8: "bigint",
    numeric: "decimal, dec",
    float4: "real",
    float8: "float, double precision",
    bool: "boolean",
    varchar: "character varying, char varying",
    bpchar: "char, character",
    timestamp: "timestamp without time zone",
    timestamptz: "timestamp with time zone",
  }).flatMap(([internal, names]) => names.split(", ").map((name) => [name, internal])),
);

const internalName = ({ name }: TypeName): string => INTERNAL_NAMES.get(name) ?? name;

export function bindKey(
  syntax: Syntax,
  outputs: readonly Output[],
  context: Context,
  clause: string,
): Expression {
  // GROUP BY takes an input column before an output of the same name. The other clauses do the opposite.
  const isInput =
    clause === "GROUP BY" && syntax.kind === "column" && named(syntax.at, context.scope.columns).length > 0;
  const output = isInput ? undefined : outputNamedBy(syntax, outputs, clause);
  return resolve(output ?? bindExpression(syntax, { ...context, subqueries: "reuse" }), "text", syntax.at);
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
