// The two ends of a statement that node-sql-parser rejects: EXPLAIN before it, and FETCH FIRST after.
import type { Cursor } from "./cursor.ts";
import { SqlError, unsupported } from "./sql-error.ts";
import { is } from "./tokens.ts";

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
  const hasList = cursor.sees("(") && !cursor.sees("(", "select");
  const analyze = hasList ? cursor.list(option).at(-1) : cursor.accept("analyze") || cursor.accept("analyse");
  if (cursor.sees("verbose")) throw unsupported("the EXPLAIN option VERBOSE", cursor.take());
  return { analyze: Boolean(analyze) };
}

/** LIMIT, OFFSET and FETCH in any order, which must end the statement. */
export function readLimits(cursor: Cursor): { limit?: number; offset: number } {
  const found = new Map<string, number | undefined>();
  const acceptRows = () => cursor.accept("rows") || cursor.accept("row");
  const count = (clause: string) => {
    if (cursor.accept("null")) return undefined;
    const token = cursor.take();
    if (is(token, "-")) throw new SqlError(`${clause} must not be negative`, token);
    if (cursor.sees(",")) throw unsupported("LIMIT with two numbers", token, "Write LIMIT and OFFSET.");
    if (token.kind !== "number" || is(cursor.peek(), "+", "-", "*", "/", "::")) {
      throw unsupported(`${clause} with anything but a number`, token);
    }
    return Math.min(Number.MAX_SAFE_INTEGER, Math.round(Number(token.value)));
  };

  while (!cursor.done) {
    const clause = cursor.sees("offset") ? "OFFSET" : "LIMIT";
    if (found.has(clause)) throw cursor.error();
    if (cursor.accept("offset")) {
      found.set(clause, count(clause));
      acceptRows();
    } else if (cursor.accept("limit")) {
      found.set(clause, cursor.accept("all") ? undefined : count(clause));
    } else if (cursor.accept("fetch", "first") || cursor.accept("fetch", "next")) {
      found.set(clause, is(cursor.peek(), "row", "rows") ? 1 : count("FETCH"));
      if (!acceptRows()) throw cursor.error("Expected ROWS.");
      cursor.expect("only");
    } else throw cursor.error();
  }
  return { limit: found.get("LIMIT"), offset: found.get("OFFSET") ?? 0 };
}
