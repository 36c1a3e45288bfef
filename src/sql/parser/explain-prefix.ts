import type { Cursor } from "../cursor.ts";
import { unsupported } from "../sql-error.ts";
import { is } from "../tokens.ts";

export interface ExplainPrefix {
  /** Whether the statement began with EXPLAIN ANALYZE. */
  readonly analyze: boolean;
}

export function readExplainPrefix(cursor: Cursor): ExplainPrefix {
  if (!cursor.accept("explain")) return { analyze: false };
  const option = () => {
    const name = cursor.take("word");
    if (!is(name, "analyze", "analyse")) {
      const hint = name.value === "format" ? "Use --format." : undefined;
      throw unsupported(`the EXPLAIN option ${name.value.toUpperCase()}`, name, hint);
    }
    if (cursor.accept("false") || cursor.accept("off")) return false;
    if (!cursor.accept("true")) cursor.accept("on");
    return true;
  };
  const hasList = cursor.sees("(") && !is(cursor.peek(1), "select", "with", "values", "table", "(");
  const analyze = hasList ? cursor.list(option).at(-1) : cursor.accept("analyze") || cursor.accept("analyse");
  if (cursor.sees("verbose")) throw unsupported("the EXPLAIN option VERBOSE", cursor.take());
  return { analyze: Boolean(analyze) };
}
