// Views and the WHERE of partial indexes are kept as SQL. These try them out while a catalog is built.
import { type Catalog, CATALOG_VERSION, qualifiedName, type Table, type View } from "../catalog/catalog.ts";
import { PlanlabError } from "../errors.ts";
import type { Expression } from "../sql/expression.ts";
import { quoteName } from "../sql/keywords.ts";
import { prepareOne } from "../sql/statement.ts";
import { listed, type Reporter } from "./reporter.ts";

export const catalogOf = (tables: readonly Table[], views: readonly View[] = []): Catalog => ({
  format: "planlab-catalog",
  version: CATALOG_VERSION,
  seed: 1,
  methods: [],
  tables,
  ...(views.length > 0 && { views }),
});

/** Always with its schema. */
export const fullName = ({ schema = "public", name }: { schema?: string; name: string }): string =>
  `${quoteName(schema)}.${quoteName(name)}`;

/** The conditions of each partial index that planlab can read, by the index's name. */
export function boundPredicates(table: Table): ReadonlyMap<string, readonly Expression[]> {
  if (table.indexes.every(({ predicate }) => predicate === undefined)) return new Map();
  const { written } = prepareOne(`SELECT 1 FROM ${fullName(table)}`, catalogOf([table]));
  return written.relations[0].indexPredicates ?? new Map();
}

/** Names the views and partial indexes that are in the catalog but that no plan can use. */
export function noteUnusable(catalog: Catalog, reporter: Reporter): void {
  const views = (catalog.views ?? []).flatMap((view) => {
    try {
      prepareOne(`SELECT 1 FROM ${fullName(view)}`, catalog);
      return [];
    } catch (error) {
      if (!(error instanceof PlanlabError)) throw error;
      return `${qualifiedName(view)} (${error.message})`;
    }
  });
  if (views.length > 0) reporter.onNote?.(`these views cannot be planned: ${listed(views)}`);
  const indexes = catalog.tables.flatMap((table) => {
    const bound = boundPredicates(table);
    return table.indexes.filter(({ name, predicate }) => predicate !== undefined && !bound.has(name));
  });
  if (indexes.length > 0)
    reporter.onNote?.(
      `no plan will use these indexes, whose WHERE planlab cannot read: ${listed(indexes.map(({ name }) => name))}`,
    );
}
