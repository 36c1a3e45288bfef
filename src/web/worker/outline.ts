// What the page shows of a catalog, and the options that its controls stand for.
import { estimatorsOf, nameOf } from "../../cardinality/models.ts";
import { DISTRIBUTIONS } from "../../cardinality/table-rows.ts";
import { type Catalog, keyOrder, qualifiedName, type Table } from "../../catalog/catalog.ts";
import { DEFAULT_SETTINGS, printSetting } from "../../cost/settings.ts";
import { OBJECTIVES, type PlanOptions, resolveOptions } from "../../explain/options.ts";
import { viewableColumns } from "../../explain/synopsis-view/columns.ts";
import type { Outline, TableOutline } from "../questions.ts";
import type { Site } from "../site.ts";
import type { Controls } from "../state.ts";

const SETTINGS = Object.keys(DEFAULT_SETTINGS) as (keyof typeof DEFAULT_SETTINGS)[];

/** A link may hold any word, and `resolveOptions` refuses those that it does not know. */
export const optionsOf = ({ options }: Site, { settings, hide, add, ...names }: Controls): PlanOptions => ({
  ...options,
  ...Object.fromEntries(Object.entries(names).filter(([, value]) => value !== undefined)),
  settings: { ...options.settings, ...settings },
  hideIndexes: hide ?? options.hideIndexes,
  addIndexes: add ?? options.addIndexes,
});

function tableOutline(table: Table): TableOutline {
  const { schema, name, rows, pages, indexes, rtrees = [] } = table;
  return {
    id: qualifiedName(table),
    schema,
    name,
    rows,
    pages,
    columns: table.columns.map((column) => ({
      name: column.name,
      type: column.declared ?? column.type,
      ...(!column.unanalyzed && { distinct: column.distinct, nullShare: column.nullShare }),
    })),
    viewable: viewableColumns(table),
    indexes: [
      ...indexes.map((index) => {
        const keys = index.columns.map((column, i) => column + keyOrder(index, i)).join(", ");
        const where = index.predicate === undefined ? "" : ` where ${index.predicate}`;
        return [index.name, `${index.unique ? "unique " : ""}(${keys})${where}`];
      }),
      ...rtrees.map((tree) => [tree.name, `point(${tree.columns.join(", ")})`]),
    ].map(([own, definition]) => ({ id: qualifiedName({ schema, name: own }), definition })),
    references: table.foreignKeys.map(
      (key) =>
        `${key.columns.join(", ")} → ${qualifiedName({ schema: key.schema, name: key.table })} (${key.references.join(", ")})`,
    ),
  };
}

export function outlineOf(site: Site, catalog: Catalog): Outline {
  const { options } = site;
  const { objective, settings } = resolveOptions(catalog, options);
  return {
    tables: catalog.tables.map(tableOutline),
    views: catalog.views?.map(qualifiedName) ?? [],
    estimators: [
      ...new Set(["auto", ...estimatorsOf(catalog).map(nameOf), ...(site.database ? ["true"] : [])]),
    ],
    distributions: DISTRIBUTIONS,
    objectives: OBJECTIVES,
    defaults: {
      estimator: options.estimator?.toLowerCase() ?? "auto",
      distribution: options.distribution?.toLowerCase() ?? "calibrated",
      objective,
      settings: Object.fromEntries(SETTINGS.map((name) => [name, printSetting(name, settings[name])])),
      hide: options.hideIndexes,
      add: options.addIndexes,
    },
  };
}
