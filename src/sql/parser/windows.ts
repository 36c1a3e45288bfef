import { SqlError } from "../sql-error.ts";
import type { CallClauses, FrameBound, FrameSyntax, WindowSyntax } from "../syntax.ts";
import { is } from "../tokens.ts";
import { inParentheses, isName, type Reader, readName } from "./reader.ts";

const UNITS = ["rows", "range", "groups"] as const;

/** FILTER and OVER, after a call's arguments. */
export function readCallClauses(reader: Reader): Pick<CallClauses, "filter" | "over"> {
  const { cursor } = reader;
  const condition = () => (cursor.expect("where"), reader.expression());
  const filter = cursor.accept("filter") ? inParentheses(cursor, condition) : undefined;
  if (!cursor.accept("over")) return { filter };
  if (cursor.sees("(")) return { filter, over: readWindow(reader) };
  return { filter, over: { base: readName(cursor), isReference: true, partitionBy: [], orderBy: [] } };
}

export function readWindow(reader: Reader): WindowSyntax {
  const { cursor } = reader;
  return inParentheses(cursor, () => ({
    base: isName(cursor.peek()) && !is(cursor.peek(), "partition", ...UNITS) ? cursor.take() : undefined,
    partitionBy: cursor.accept("partition", "by") ? reader.list() : [],
    orderBy: cursor.accept("order", "by") ? reader.sortKeys() : [],
    frame: is(cursor.peek(), ...UNITS) ? readFrame(reader) : undefined,
  }));
}

function readFrame(reader: Reader): FrameSyntax {
  const { cursor } = reader;
  const at = cursor.take();
  const hasEnd = cursor.accept("between");
  const start = readBound(reader);
  if (hasEnd) cursor.expect("and");
  const end: FrameBound = hasEnd ? readBound(reader) : { at: start.at, side: "current row" };
  if (start.side === "following" && !start.offset)
    throw new SqlError("frame start cannot be UNBOUNDED FOLLOWING", start.at);
  if (end.side === "preceding" && !end.offset)
    throw new SqlError("frame end cannot be UNBOUNDED PRECEDING", end.at);
  if (start.side === "current row" && end.side === "preceding")
    throw new SqlError("frame starting from current row cannot have preceding rows", end.at);
  if (start.side === "following" && end.side !== "following") {
    const fault = hasEnd ? "have preceding rows" : "end with current row";
    throw new SqlError(`frame starting from following row cannot ${fault}`, end.at);
  }
  const frame = { at, unit: at.value as FrameSyntax["unit"], start, end };
  if (!cursor.accept("exclude") || cursor.accept("no", "others")) return frame;
  const exclude = (["current row", "group", "ties"] as const).find((form) =>
    cursor.accept(...form.split(" ")),
  );
  if (!exclude) throw cursor.error("EXCLUDE takes CURRENT ROW, GROUP, TIES or NO OTHERS.");
  return { ...frame, exclude };
}

function readBound(reader: Reader): FrameBound {
  const { cursor } = reader;
  const at = cursor.peek();
  if (!at) throw cursor.error();
  if (cursor.accept("current", "row")) return { at, side: "current row" };
  const offset = cursor.accept("unbounded") ? undefined : reader.expression();
  const side = (["preceding", "following"] as const).find((word) => cursor.accept(word));
  if (!side) throw cursor.error("Expected PRECEDING or FOLLOWING.");
  return { at, side, offset };
}
