// What surrounds and combines SELECTs: WITH, set operations, VALUES, ORDER BY and the limits.
import { syntaxError } from "../cursor.ts";
import { SqlError, unsupported } from "../sql-error.ts";
import {
  type CommonTableSyntax,
  type FromItem,
  impliedLiteral,
  type QuerySyntax,
  type Syntax,
} from "../syntax.ts";
import { is } from "../tokens.ts";
import { inParentheses, readAlias, type Reader, readName, readSubquery } from "./reader.ts";
import { readTableName } from "./tables.ts";
import { refuseStatement } from "./unsupported.ts";
import { readWindow } from "./windows.ts";

/** Deeper trees would overflow the stack of the code that walks them. */
const MOST_SET_OPERATIONS = 100;

export function readQuery(reader: Reader): QuerySyntax {
  const { cursor } = reader;
  const at = cursor.peek();
  const common = cursor.accept("with") ? readWith(reader) : undefined;
  const terms = () => readRun(reader, ["intersect"], () => readTerm(reader));
  const body = readRun(reader, ["union", "except"], terms);
  const orderBy = cursor.accept("order") ? (cursor.expect("by"), reader.sortKeys()) : undefined;
  const { limit, offset } = readLimits(reader);
  // Clauses outside parentheses belong to the query within them.
  const once = <T>(clause: string, inner: T | undefined, outer: T | undefined) => {
    if (inner && outer) throw new SqlError(`multiple ${clause} clauses not allowed`, at ?? body.at);
    return inner ?? outer;
  };
  return {
    ...body,
    with: once("WITH", body.with, common),
    orderBy: once("ORDER BY", body.orderBy, orderBy),
    limit: once("LIMIT", body.limit, limit),
    offset: once("OFFSET", body.offset, offset),
  };
}

function readWith(reader: Reader): QuerySyntax["with"] {
  const { cursor } = reader;
  const recursive = !is(cursor.peek(1), "as", "(") && cursor.accept("recursive");
  const tables: CommonTableSyntax[] = [];
  do {
    const alias = readAlias(cursor);
    cursor.expect("as");
    const materialized = cursor.accept("not", "materialized")
      ? false
      : cursor.accept("materialized") || undefined;
    tables.push({ ...alias, materialized, query: readSubquery(reader) });
    if (is(cursor.peek(), "search", "cycle")) {
      const at = cursor.take();
      throw unsupported(at.value.toUpperCase(), at);
    }
  } while (cursor.accept(","));
  return { recursive, tables };
}

/** Set operations of one precedence, which group to the left. */
function readRun(
  { cursor }: Reader,
  operators: readonly ("union" | "intersect" | "except")[],
  readInput: () => QuerySyntax,
): QuerySyntax {
  let left = readInput();
  for (let depth = 0; is(cursor.peek(), ...operators);) {
    const at = cursor.take();
    const operator = at.value as (typeof operators)[number];
    const all = !cursor.accept("distinct") && cursor.accept("all");
    const right = readInput();
    const isPlain = !left.with && !left.orderBy && !left.limit && !left.offset;
    const isUnion = left.kind === "set-operation" && left.operator === "union" && operator === "union";
    if (left.kind === "set-operation" && isUnion && isPlain && left.all === all) {
      left = { ...left, inputs: [...left.inputs, right] };
    } else if (++depth > MOST_SET_OPERATIONS) {
      throw new SqlError(`more than ${MOST_SET_OPERATIONS} set operations are nested here`, at);
    } else left = { kind: "set-operation", at, operator, all, inputs: [left, right] };
  }
  return left;
}

function readTerm(reader: Reader): QuerySyntax {
  const { cursor } = reader;
  const at = cursor.peek();
  if (!at) throw cursor.error();
  const list = () => inParentheses(cursor, () => reader.list());
  if (cursor.sees("(")) return readSubquery(reader);
  if (cursor.accept("values")) {
    const rows = [list()];
    while (cursor.accept(",")) rows.push(list());
    return { kind: "values", at, rows };
  }
  if (cursor.accept("table")) return selectAll(readTableName(cursor));
  refuseStatement(at);
  cursor.expect("select");
  const distinct = !cursor.accept("all") && cursor.accept("distinct");
  const distinctOn = distinct && cursor.accept("on") ? list() : [];
  const first = cursor.index;
  const clauses = reader.clauses();
  if (distinct && clauses.outputs.length === 0) throw syntaxError(cursor.tokens, first);
  const windows = [];
  while (cursor.accept(windows.length === 0 ? "window" : ",")) {
    const name = readName(cursor);
    cursor.expect("as");
    windows.push({ name, window: readWindow(reader) });
  }
  return { kind: "select", at, distinct, distinctOn, ...clauses, windows };
}

const selectAll = (table: FromItem): QuerySyntax => ({
  kind: "select",
  at: table.at,
  distinct: false,
  distinctOn: [],
  outputs: [{ expression: { kind: "star", at: table.at, path: [] } }],
  from: [table],
  groupBy: [],
  windows: [],
});

/** LIMIT, OFFSET and FETCH, in any order. */
function readLimits(reader: Reader): { limit?: Syntax; offset?: Syntax } {
  const { cursor } = reader;
  const acceptRows = () => cursor.accept("rows") || cursor.accept("row");
  let limit: Syntax | undefined;
  let offset: Syntax | undefined;
  for (let at = cursor.peek(); at; at = cursor.peek()) {
    if (!offset && cursor.accept("offset")) {
      offset = reader.expression();
      acceptRows();
    } else if (!limit && cursor.accept("limit")) {
      limit = cursor.accept("all") ? impliedLiteral(at, "word", "null") : reader.expression();
      if (cursor.sees(",")) throw unsupported("LIMIT with two numbers", limit.at, "Write LIMIT and OFFSET.");
    } else if (!limit && (cursor.accept("fetch", "first") || cursor.accept("fetch", "next"))) {
      const isOne = is(cursor.peek(), "row", "rows") && is(cursor.peek(1), "only");
      limit = isOne ? impliedLiteral(at, "number", "1") : reader.expression();
      if (!acceptRows()) throw cursor.error("Expected ROWS.");
      cursor.expect("only");
    } else break;
  }
  return { limit, offset };
}
