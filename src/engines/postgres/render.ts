// Expressions as SQL for a PostgreSQL server whose TimeZone is UTC.
import type { Expression, ExpressionOf } from "../../sql/expression.ts";
import { quoteText, spell, spellWindow } from "../../sql/spell.ts";
import { named, type Naming } from "../naming.ts";

/** The same text whatever `standard_conforming_strings` is. */
const quoted = (text: string): string =>
  text.includes("\\") ? `E${quoteText(text.replaceAll("\\", "\\\\"))}` : quoteText(text);

/** Always with a type, so that an integer is never read as a position in GROUP BY or ORDER BY. */
function renderConstant({ value, type }: ExpressionOf<"constant">): string {
  return `${value === null ? "NULL" : quoted(`${value}`)}::${type}`;
}

/**
 * Whether text constants among the arguments take their type from the others. The catalog calls a uuid, an
 * enum or a char(n) column text, and a constant must compare with it as the server's own type.
 */
const infersText = (node: Expression): boolean =>
  ["compare", "distinct", "in", "case"].includes(node.kind) ||
  (node.kind === "function" && ["coalesce", "nullif", "greatest", "least"].includes(node.name));

export function render(expression: Expression, naming: Naming): string {
  const own = named(expression, naming);
  if (own !== undefined) return own;
  const args = expression.args.map((arg) => {
    if (arg.kind !== "constant") return render(arg, naming);
    if (arg.type === "integer" && arg.value !== null && Number(arg.value) >= 0) return `${arg.value}`;
    return arg.type === "text" && infersText(expression)
      ? renderConstant(arg).replace(/::text$/, "")
      : renderConstant(arg);
  });
  const [a, b] = args;
  switch (expression.kind) {
    case "constant":
      return renderConstant(expression);
    case "in":
      return `(${a} ${expression.negated ? "NOT " : ""}IN (${args.slice(1).join(", ")}))`;
    case "like": {
      const escape = expression.escape === "\\" ? "" : ` ESCAPE ${quoted(expression.escape)}`;
      return `(${a} ${expression.negated ? "NOT " : ""}${expression.ignoreCase ? "ILIKE" : "LIKE"} ${b}${escape})`;
    }
    case "aggregate": {
      const isPlain = !expression.filtered && args.length <= 1;
      return (isPlain ? naming.aggregate?.(expression, a) : undefined) ?? spell(expression, args);
    }
    case "window":
      return spellWindow(expression, args);
    case "column":
    case "subquery":
    case "outer":
    case "parameter":
      throw new Error(`the statement has no name for this ${expression.kind}`);
    default:
      return spell(expression, args);
  }
}
