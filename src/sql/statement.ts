import type { Catalog } from "../catalog/catalog.ts";
import { PlanlabError } from "../errors.ts";
import { withUniqueAliases } from "./binder/aliases.ts";
import { bind } from "./binder/bind.ts";
import { parseHints } from "./hint-parser.ts";
import type { Hint } from "./hint.ts";
import { type ParameterValues, readParameters } from "./parameters.ts";
import { parseStatement } from "./parser/parse.ts";
import { graphOf, type QueryGraph } from "./query-graph.ts";
import type { Query } from "./query.ts";
import { rewrite } from "./rewrite/rewrite.ts";
import { SqlError } from "./sql-error.ts";
import { is, splitStatements, type Token } from "./tokens.ts";

/** A statement that is ready to plan. */
export interface Statement {
  /** As written, without EXPLAIN, the comments around it or its semicolon. */
  readonly text: string;
  /** Whether it began with EXPLAIN ANALYZE. */
  readonly analyze: boolean;
  /** The names of the parameters that were given no value. */
  readonly parameters: readonly string[];
  readonly hints: readonly Hint[];
  /** Before rewriting. */
  readonly written: Query;
  /** Rewriting is part of planning, so it is done when this is first read. */
  readonly graph: QueryGraph;
}

/** `findsContradictions` is as for `rewrite`. */
export const prepare = (
  tokens: readonly Token[],
  catalog: Catalog,
  parameters?: ParameterValues,
  findsContradictions = true,
): Statement => withinStack(tokens[0], () => compile(tokens, catalog, parameters, findsContradictions));

/** Each kind of nesting has its limit, but several kinds together, or a chain of WITH queries, can be too deep. */
function withinStack<T>(at: Token, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof RangeError && error.message.includes("call stack"))) throw error;
    throw new SqlError("stack depth limit exceeded: the statement is nested too deeply", at);
  }
}

function compile(
  written: readonly Token[],
  catalog: Catalog,
  parameters: ParameterValues | undefined,
  findsContradictions: boolean,
): Statement {
  const { tokens, values, unbound } = readParameters(written, parameters);
  const { analyze, start, query } = parseStatement(tokens);
  const bound = bind(query, catalog, values);
  let graph: QueryGraph | undefined;
  const afterSelect = tokens[tokens.findIndex((token) => is(token, "select")) + 1] as Token | undefined;
  const hint = tokens[0].hint ?? start.hint ?? afterSelect?.hint;
  return {
    text: start.source.text.slice(start.start, tokens[tokens.length - 1].end),
    analyze,
    parameters: unbound,
    hints: hint === undefined ? [] : parseHints(hint),
    written: withUniqueAliases(bound),
    // Rewriting makes its own aliases unique, so that, as in EXPLAIN, a relation that it removes takes none.
    get graph() {
      return (graph ??= withinStack(tokens[0], () => graphOf(rewrite(bound, findsContradictions))));
    },
  };
}

/** Prepares text that must hold exactly one statement. */
export function prepareOne(
  sql: string,
  catalog: Catalog,
  parameters?: ParameterValues,
  findsContradictions = true,
): Statement {
  const [first, second] = splitStatements({ text: sql });
  if (!first) throw new PlanlabError("there is no SQL statement");
  if (second) throw new SqlError("expected one statement, and a second starts here", second[0]);
  return prepare(first, catalog, parameters, findsContradictions);
}
