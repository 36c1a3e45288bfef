import type { Catalog } from "../catalog/catalog.ts";
import { PlanlabError } from "../errors.ts";
import { bind } from "./bind.ts";
import { parseStatement } from "./parse.ts";
import { graphOf, type QueryGraph } from "./query-graph.ts";
import { SqlError } from "./sql-error.ts";
import { splitStatements, type Token } from "./tokens.ts";

/** A statement that is ready to plan. */
export interface Statement {
  /** As written, without comments around it or its semicolon. */
  readonly text: string;
  /** Whether it began with EXPLAIN ANALYZE. */
  readonly analyze: boolean;
  readonly graph: QueryGraph;
}

export function prepare(tokens: readonly Token[], catalog: Catalog): Statement {
  const { analyze, select } = parseStatement(tokens);
  const text = select.at.source.text.slice(select.at.start, tokens[tokens.length - 1].end);
  return { text, analyze, graph: graphOf(bind(select, catalog)) };
}

/** Prepares text that must hold exactly one statement. */
export function prepareOne(sql: string, catalog: Catalog): Statement {
  const [first, second] = splitStatements({ text: sql });
  if (!first) throw new PlanlabError("there is no SQL statement");
  if (second) throw new SqlError("expected one statement, and a second starts here", second[0]);
  return prepare(first, catalog);
}
