// Which views and partial indexes read a column.
import { type Catalog, qualifiedName, type Table } from "../../catalog/catalog.ts";
import { unanalyzedColumn } from "../../catalog/unanalyzed.ts";
import { PlanlabError } from "../../errors.ts";
import { bind } from "../binder/bind.ts";
import { named } from "../binder/scope.ts";
import { collect } from "../expression.ts";
import { quoteName } from "../keywords.ts";
import { parseQuery } from "../parser/parse.ts";
import { storedTokens, withStandardQuotes } from "../parser/stored-sql.ts";
import { type Query, queriesOf } from "../query.ts";
import { allQueries, expressionsOf } from "../rewrite/edit.ts";
import { is, type Token, tokenize } from "../tokens.ts";
import type { DeclaredColumn, DeclaredTable, SchemaDraft } from "./schema.ts";
import { type DeclaredView, mentions, readersOf, viewsOf } from "./views.ts";

/** As much of a catalog as binding needs. */
function outlineOf(draft: SchemaDraft): Pick<Catalog, "tables" | "views" | "searchPath"> {
  const tables = [...draft.tables.values()].map(({ name, schema, columns }): Table => ({
    name,
    schema,
    columns: columns.map((column) => unanalyzedColumn(column, 0)),
    rows: 0,
    pages: 0,
    indexes: [],
    foreignKeys: [],
    synopses: [],
  }));
  return { tables, views: viewsOf(draft), searchPath: draft.searchPath };
}

/** `SELECT *` of a view, or why it cannot be planned. */
export function bindView(
  draft: SchemaDraft,
  { schema = "public", name }: DeclaredView,
): Query | PlanlabError {
  try {
    return bind(
      parseQuery(storedTokens(`SELECT * FROM ${quoteName(schema)}.${quoteName(name)}`)),
      outlineOf(draft),
    );
  } catch (error) {
    if (error instanceof PlanlabError) return error;
    throw error;
  }
}

/** The view's own SELECT, from what `bindView` gave. */
export function definitionIn({ relations: [{ source }] }: Query): Query | undefined {
  return source && queriesOf(source)[0];
}

/** `isCertain` is unset for a view that cannot be planned, and has a name like the column's in it. */
export function viewsOnColumn(draft: SchemaDraft, table: DeclaredTable, column: DeclaredColumn) {
  const position = table.columns.indexOf(column);
  const reads = (query: Query) =>
    expressionsOf(query)
      .flatMap((root) => collect(root, "column"))
      .some((reference) => {
        const { table: read, source } = query.relations[reference.relation];
        return !source && qualifiedName(read) === qualifiedName(table) && reference.column === position;
      });
  return readersOf(draft, table).flatMap(({ view, read }) => {
    const isNamed = mentions(view.sql, read.aliases.get(column.name) ?? column.name);
    const bound = bindView(draft, view);
    if (bound instanceof PlanlabError) return isNamed ? { view, isCertain: false } : [];
    // SQLite expands a star whenever the view is read.
    return (isNamed || !draft.isSqlite) && allQueries(bound).some(reads) ? { view, isCertain: true } : [];
  });
}

/** Where a partial index's WHERE names a column, and not a function, a type or a typed literal. */
export function placesOf(predicate: string, table: DeclaredTable, column: DeclaredColumn): Token[] {
  const tokens = tokenize({ text: withStandardQuotes(predicate) });
  return tokens.filter(
    (token, i) =>
      /^(word|name)$/.test(token.kind) &&
      named(token, table.columns)[0] === column &&
      !is(tokens[i - 1], "::", "as", "collate", "with", "without") &&
      !is(tokens[i + 1], "(", ".") &&
      tokens[i + 1]?.kind !== "string",
  );
}
