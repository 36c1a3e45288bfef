import { didYouMean } from "../../errors.ts";
import type { Cursor } from "../cursor.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import { is } from "../tokens.ts";

export interface ExplainPrefix {
  /** Whether the statement began with EXPLAIN ANALYZE. */
  readonly analyze: boolean;
}

/** Options that change what PostgreSQL prints, and not its plan. A parameter with no value is planned generically anyway. */
const IGNORED = "costs settings generic_plan buffers serialize wal timing summary memory io".split(" ");
const ON = ["true", "on", "1"];
const OFF = ["false", "off", "0"];

/** The shell takes these too. The command has flags for them, since they hold for all of its statements. */
export interface ExplainOptions extends ExplainPrefix {
  readonly why?: boolean;
  /** With `why`, lists every path of the search. */
  readonly verbose?: boolean;
  readonly format?: "text" | "json";
}

function readOption(cursor: Cursor, isShell: boolean): Partial<ExplainOptions> {
  const name = cursor.take("word");
  const option = name.value.toUpperCase();
  const given = cursor.sees(",") || cursor.sees(")") ? undefined : cursor.take("word", "number", "string");
  const value = given?.value.toLowerCase();
  if (name.value === "format") {
    if (value === "text" || (isShell && value === "json")) return { format: value };
    if (!isShell) throw unsupported("the EXPLAIN option FORMAT, unless TEXT,", name, "Use --format.");
    const hint = "`planlab explain --format` has svg, dot and html too.";
    throw unsupported("the EXPLAIN option FORMAT, unless TEXT or JSON,", given ?? name, hint);
  }
  if (name.value === "why" && !isShell) throw unsupported("the EXPLAIN option WHY", name, "Use --why.");
  const known = ["analyze", "why", "verbose", ...IGNORED];
  const key = name.value === "analyse" ? "analyze" : name.value;
  if (!known.includes(key)) throw unsupported(`the EXPLAIN option ${option}`, name, didYouMean(key, known));
  const allowed = key === "serialize" ? ["none", "off", "text", "binary"] : [...ON, ...OFF];
  if (value !== undefined && !allowed.includes(value))
    throw new SqlError(`unrecognized value for EXPLAIN option ${option}: "${value}"`, given ?? name);
  return IGNORED.includes(key) ? {} : { [key]: value === undefined || ON.includes(value) };
}

function readPrefix(cursor: Cursor, isShell: boolean): ExplainOptions {
  if (!cursor.accept("explain")) return { analyze: false };
  if (cursor.sees("(") && !is(cursor.peek(1), "select", "with", "values", "table", "("))
    return Object.assign({ analyze: false }, ...cursor.list(() => readOption(cursor, isShell)));
  const analyze = cursor.accept("analyze") || cursor.accept("analyse");
  const why = isShell && cursor.accept("why");
  return { analyze, why, verbose: cursor.accept("verbose") };
}

export const readExplainPrefix = (cursor: Cursor): ExplainPrefix => ({
  analyze: readPrefix(cursor, false).analyze,
});

export const readExplainOptions = (cursor: Cursor): ExplainOptions => readPrefix(cursor, true);
