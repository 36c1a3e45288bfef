// Tells what a statement asks of the shell, and refuses those that would write.
import type { Cursor } from "../../sql/cursor.ts";
import { SqlError } from "../../sql/sql-error.ts";
import { is, type Token } from "../../sql/tokens.ts";
import type { State } from "./state.ts";
import { readName, readValue, withValue } from "./variables.ts";

const CHANGING_ROWS = ["insert", "update", "delete", "merge"];
const WRITING = [
  ...CHANGING_ROWS,
  ..."create alter drop truncate copy grant revoke comment vacuum reindex cluster refresh call do lock".split(
    " ",
  ),
];

/** `tokens` have no EXPLAIN before them. The database is opened read-only whatever this lets through. */
export function refuseWriting(tokens: readonly Token[]): void {
  const [first] = tokens;
  if (is(first, "analyze", "analyse"))
    throw new SqlError(
      "cannot execute ANALYZE: the shell never writes",
      first,
      "`planlab analyze` builds a catalog of statistics.",
    );
  const inner = tokens.find(
    (token, i) =>
      is(first, "with") &&
      is(token, ...CHANGING_ROWS) &&
      is(tokens[i - 1], "(", ")") &&
      (is(tokens[i + 1], "into", "from")
        ? !is(token, "update")
        : tokens.slice(i + 2, i + 7).some((next) => is(next, "set"))),
  );
  const found = is(first, ...WRITING) ? first : inner;
  if (found)
    throw new SqlError(
      `cannot execute ${found.value.toUpperCase()}: the shell never writes to the database`,
      found,
      "It runs and explains SELECT. CREATE INDEX and DROP INDEX change only this session's plans.",
    );
}

export interface Change {
  readonly state: State;
  /** What psql prints when it is done. */
  readonly tag: string;
  readonly note?: string;
}

function withValues(state: State, change: (values: State["values"]) => State["values"]): State {
  const { transaction } = state;
  return {
    ...state,
    values: change(state.values),
    transaction: transaction && { ...transaction, lasting: change(transaction.lasting) },
  };
}

/** Scripts for PostgreSQL often turn these off, to get plans that are easier to read. */
const ALWAYS_OFF = ["max_parallel_workers_per_gather", "max_parallel_workers", "jit", "geqo"];

function set(cursor: Cursor, state: State, first: State): Change {
  const isLocal = cursor.accept("local");
  if (!isLocal) cursor.accept("session");
  if (is(cursor.peek(), ...ALWAYS_OFF)) {
    const { value: name } = cursor.take();
    if (!(cursor.accept("=") || cursor.accept("to")) || !/^(0|off|false)$/i.test(cursor.peek()?.value ?? ""))
      throw cursor.error(`planlab leaves out what ${name} controls, so it can only be set to 0 or off.`);
    cursor.take();
    return { tag: "SET", state };
  }
  const name = readName(cursor);
  const value = readValue(cursor, name) ?? first.values[name];
  const change = (values: State["values"]) => withValue(values, name, value);
  if (!isLocal) return { tag: "SET", state: withValues(state, change) };
  return state.transaction
    ? { tag: "SET", state: { ...state, values: change(state.values) } }
    : { tag: "SET", state, note: "SET LOCAL can only be used in transaction blocks" };
}

/** A transaction holds only settings and hypothetical indexes. Each statement sees the database as it then is. */
function transact(cursor: Cursor, state: State): Change | undefined {
  const { transaction, values, addIndexes, hideIndexes } = state;
  const word = cursor.peek();
  if (!is(word, "begin", "start", "commit", "end", "rollback", "abort")) return undefined;
  cursor.take();
  if (!cursor.accept("transaction")) cursor.accept("work");
  if (is(word, "begin", "start")) {
    cursor.accept("read", "only");
    if (transaction) return { tag: "BEGIN", state, note: "there is already a transaction in progress" };
    const before = { values, addIndexes, hideIndexes };
    return { tag: "BEGIN", state: { ...state, transaction: { before, lasting: values } } };
  }
  const tag = is(word, "commit", "end") ? "COMMIT" : "ROLLBACK";
  if (!transaction) return { tag, state, note: "there is no transaction in progress" };
  const kept = tag === "COMMIT" ? { values: transaction.lasting } : transaction.before;
  return { tag, state: { ...state, ...kept, transaction: undefined } };
}

/** What SET, RESET, DISCARD ALL and the statements of a transaction do. `first` is the state that the shell began in. */
export function readChange(cursor: Cursor, state: State, first: State): Change | undefined {
  if (cursor.accept("set")) return set(cursor, state, first);
  if (cursor.accept("reset", "all")) return { tag: "RESET", state: withValues(state, () => first.values) };
  if (cursor.accept("reset")) {
    const name = readName(cursor);
    return {
      tag: "RESET",
      state: withValues(state, (values) => withValue(values, name, first.values[name])),
    };
  }
  if (!cursor.accept("discard")) return transact(cursor, state);
  cursor.expect("all");
  return { tag: "DISCARD ALL", state: { ...first, isTimed: state.isTimed, expanded: state.expanded } };
}
