import { didYouMean } from "../../errors.ts";
import type { Cursor } from "../cursor.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import { is } from "../tokens.ts";

export interface ExplainPrefix {
  /** Whether the statement began with EXPLAIN ANALYZE. */
  readonly analyze: boolean;
}

/** Options that change what PostgreSQL prints, and not its plan. A parameter with no value is planned generically anyway. */
const IGNORED = "verbose costs settings generic_plan buffers serialize wal timing summary memory io".split(
  " ",
);
const ON = ["true", "on", "1"];
const OFF = ["false", "off", "0"];

/** Gives the value of ANALYZE, and nothing for any other option. */
function readOption(cursor: Cursor): boolean[] {
  const name = cursor.take("word");
  const option = name.value.toUpperCase();
  const given = cursor.sees(",") || cursor.sees(")") ? undefined : cursor.take("word", "number", "string");
  const value = given?.value.toLowerCase();
  if (name.value === "format") {
    if (value === "text") return [];
    throw unsupported("the EXPLAIN option FORMAT, unless TEXT,", name, "Use --format.");
  }
  const isAnalyze = is(name, "analyze", "analyse");
  if (!isAnalyze && !IGNORED.includes(name.value))
    throw unsupported(`the EXPLAIN option ${option}`, name, didYouMean(name.value, ["analyze", ...IGNORED]));
  const allowed = name.value === "serialize" ? ["none", "off", "text", "binary"] : [...ON, ...OFF];
  if (value !== undefined && !allowed.includes(value))
    throw new SqlError(`unrecognized value for EXPLAIN option ${option}: "${value}"`, given ?? name);
  return isAnalyze ? [value === undefined || ON.includes(value)] : [];
}

export function readExplainPrefix(cursor: Cursor): ExplainPrefix {
  if (!cursor.accept("explain")) return { analyze: false };
  if (cursor.sees("(") && !is(cursor.peek(1), "select", "with", "values", "table", "(")) {
    const values = cursor.list(() => readOption(cursor)).flat();
    return { analyze: values.at(-1) ?? false };
  }
  const analyze = cursor.accept("analyze") || cursor.accept("analyse");
  cursor.accept("verbose");
  return { analyze };
}
