// The statements that `analyze` is given, from which it learns what is joined.
import type { Catalog } from "../catalog/catalog.ts";
import type { JoinEdge } from "../catalog/joins/join-edge.ts";
import { PlanlabError } from "../errors.ts";
import { equiJoins } from "../sql/equi-joins.ts";
import { prepare } from "../sql/statement.ts";
import { splitStatements, type Token } from "../sql/tokens.ts";
import type { Reporter } from "./reporter.ts";

/** SQL text of any number of statements, or several such texts. A `name` is for messages. */
export type Workload = string | readonly (string | { readonly text: string; readonly name?: string })[];

/** Statements past so many are counted, and not named. */
const MOST_NOTES = 10;

/** The tokens of each statement. */
export function splitWorkload(workload: Workload = []): Token[][] {
  return [workload].flat().flatMap((item) => {
    const source = typeof item === "string" ? { text: item } : item;
    if (typeof source?.text !== "string")
      throw new PlanlabError("the workload must be SQL text, or a list of texts");
    return splitStatements(source);
  });
}

/** The equi-joins of the statements, with repeats. The catalog needs no statistics. */
export function workloadJoins(
  catalog: Catalog,
  { workload, onNote }: { readonly workload: readonly (readonly Token[])[] } & Reporter,
): JoinEdge[] {
  let failures = 0;
  const edges = workload.flatMap((tokens) => {
    try {
      return equiJoins(prepare(tokens, catalog).written, catalog.tables);
    } catch (error) {
      if (!(error instanceof PlanlabError)) throw error;
      if (++failures <= MOST_NOTES)
        onNote?.(`the statement at ${placeOf(tokens[0])} was passed over: ${error.message}`);
      return [];
    }
  });
  if (failures > MOST_NOTES)
    onNote?.(`${failures} of the workload's ${workload.length} statements were passed over in all`);
  return edges;
}

function placeOf({ source, start }: Token): string {
  const line = source.text.slice(0, start).split(/\r\n?|\n/).length;
  return source.name ? `${source.name}:${line}` : `line ${line} of the workload`;
}
