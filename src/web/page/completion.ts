// What the editor offers: the names of the schema, and the words of a SELECT.
import { type Completion, type CompletionSource, ifNotIn } from "@codemirror/autocomplete";
import { PostgreSQL, schemaCompletionSource } from "@codemirror/lang-sql";
import { displayName } from "../../sql/keywords.ts";
import type { TableOutline } from "../questions.ts";

/** The library's list is all of PostgreSQL's, which buries the names. */
const KEYWORDS: readonly Completion[] =
  `SELECT DISTINCT FROM JOIN LEFT RIGHT FULL CROSS ON USING WHERE AND OR NOT IN
  EXISTS BETWEEN LIKE IS NULL CASE WHEN THEN ELSE END AS GROUP BY HAVING ORDER ASC DESC LIMIT OFFSET UNION INTERSECT
  EXCEPT ALL ANY WITH MATERIALIZED OVER PARTITION count sum avg min max`
    .split(/\s+/)
    .map((label) => ({ label, boost: -1 }));

/** The library completes tables, and columns after a table's name or alias. */
function qualified(tables: readonly TableOutline[]): CompletionSource {
  // It reads a dot in a key as a path, so one within a name is escaped.
  const keyOf = ({ schema, name }: TableOutline) =>
    [schema ?? [], name]
      .flat()
      .map((part) => part.replaceAll(".", "\\."))
      .join(".");
  const schema = Object.fromEntries(
    tables.map((table) => [keyOf(table), table.columns.map(({ name }) => name)]),
  );
  return schemaCompletionSource({ dialect: PostgreSQL, schema });
}

/** Keywords, and the columns of the tables that the text names. */
const bare =
  (tables: readonly TableOutline[]): CompletionSource =>
  (context) => {
    const word = context.matchBefore(/\.?[\p{L}\p{N}_]*/u);
    if (!word || word.text.startsWith(".") || (word.text === "" && !context.explicit)) return null;
    const text = context.state.doc.toString().toLowerCase();
    const columns = tables
      .filter(({ name }) => text.includes(name.toLowerCase()))
      .flatMap((table) =>
        table.columns.map(({ name }) => ({ label: name, apply: displayName(name), detail: table.name })),
      );
    return { from: word.from, options: [...columns, ...KEYWORDS] };
  };

export const completionsFor = (tables: readonly TableOutline[]): CompletionSource[] =>
  [qualified(tables), ifNotIn(["QuotedIdentifier"], bare(tables))].map((source) =>
    ifNotIn(["String", "LineComment", "BlockComment"], source),
  );
