// The catalog that a migration's draft stands for: its schema, with the statistics that still hold.
import {
  type Catalog,
  type Column,
  columnIndex,
  type ForeignKey,
  qualifiedName,
  type Table,
} from "../../catalog/catalog.ts";
import { sketchLayoutOf } from "../../catalog/sketch/sketch.ts";
import { heapPages } from "../../catalog/storage.ts";
import { isInteger } from "../../catalog/values.ts";
import { sizedTable } from "../../engines/schema/catalog.ts";
import { sampledColumns } from "../../explain/index-size.ts";
import { referencesOf } from "../../sql/ddl/constraints.ts";
import type { DeclaredTable } from "../../sql/ddl/schema.ts";
import { viewsOf } from "../../sql/ddl/views.ts";
import { type Values, withType } from "./column-values.ts";
import { asStored, migratedIndexes } from "./migrated-indexes.ts";
import type { MigrationDraft } from "./migration-draft.ts";

/** In a synopsis, for a dimension whose column is gone. No column has this name, so it is summed out. */
const NO_COLUMN = "";

export function migratedCatalog(draft: MigrationDraft): Catalog {
  const { views: _, ...catalog } = draft.catalog;
  const views = viewsOf(draft);
  const tables = [...draft.tables.values()].map((table) => migratedTable(draft, table));
  return { ...catalog, tables, ...(views.length > 0 && { views }) };
}

function migratedTable(draft: MigrationDraft, declared: DeclaredTable): Table {
  const contents = draft.contents.get(declared);
  const foreignKeys = foreignKeysOf(draft, declared);
  if (!contents?.analyzed) {
    const indexes = declared.indexes.map((index) => asStored(draft, declared, index));
    return {
      ...sizedTable({ ...declared, indexes }, contents?.rows, []),
      foreignKeys,
      ...draft.namesOf(declared),
    };
  }
  const { analyzed, isRewritten } = contents;
  const {
    schema: _schema,
    rtrees: _rtrees,
    anchors: _anchors,
    sketch: _sketch,
    checks: _checks,
    unmodelledIndexes: _unmodelled,
    ...kept
  } = analyzed;
  const values = declared.columns.map((column) => draft.valuesOf(column));
  const columns = declared.columns.map((column, j): Column => {
    const { extremes, ...rest } = withType(values[j].column, column);
    // The planner sees a column's ends only through an index.
    const leads = ({ indexes }: Pick<DeclaredTable, "indexes"> | Table, name: string) =>
      indexes.some((index) => index.columns[0] === name && index.predicate === undefined);
    const hasLostIndex = leads(analyzed, values[j].column.name) && !leads(declared, column.name);
    return extremes && !hasLostIndex ? { ...rest, extremes } : rest;
  });
  const table: Table = {
    ...kept,
    name: declared.name,
    ...(declared.schema !== undefined && { schema: declared.schema }),
    pages: isRewritten ? pagesAfterRewrite(analyzed, values) : analyzed.pages,
    columns,
    indexes: [],
    foreignKeys,
    ...draft.namesOf(declared),
    ...synopsesOf(analyzed, columns, values),
  };
  return { ...table, ...migratedIndexes(draft, declared, table, analyzed) };
}

/** By the ratio of the sizes that the statistics give, which cancels most of their error. */
function pagesAfterRewrite(analyzed: Table, values: readonly Values[]): number {
  const pagesOf = (columns: readonly Column[]) => heapPages(sampledColumns({ ...analyzed, columns }), 1e9);
  return Math.ceil(
    analyzed.pages * (pagesOf(values.map(({ column }) => column)) / pagesOf(analyzed.columns)),
  );
}

/** With the columns that they refer to. One that the migration adds a second time counts once. */
function foreignKeysOf(draft: MigrationDraft, table: DeclaredTable): ForeignKey[] {
  const seen = new Set<string>();
  return table.foreignKeys.flatMap((key) => {
    const name = qualifiedName({ name: key.table, schema: key.schema });
    const parent = draft.tables.get(name);
    const references = parent ? referencesOf(key, parent) : key.references;
    const text = JSON.stringify([key.columns, name, references]);
    const isRepeat = seen.has(text) && key.name === undefined && draft.foreignKeyNames.has(key);
    const isWhole =
      references.length === key.columns.length &&
      references.every((column) => !parent || columnIndex(parent, column) >= 0);
    seen.add(text);
    return isWhole && !isRepeat ? { ...draft.named(key), references } : [];
  });
}

/** They go on describing the columns whose values are unchanged, under their names now. */
function synopsesOf(
  analyzed: Table,
  columns: readonly Column[],
  values: readonly Values[],
): Pick<Table, "synopses" | "anchors" | "sketch"> {
  const holderOf = (name: string): Column | undefined => {
    const holders = columns.filter((_, j) => values[j].position === columnIndex(analyzed, name));
    return holders.find((column) => column.name === name) ?? holders[0];
  };
  const renamed = (names: readonly string[]) => {
    const now = names.flatMap((name) => holderOf(name)?.name ?? []);
    return now.length === names.length ? now : undefined;
  };
  const synopses = analyzed.synopses.map((stored) => {
    const names = stored.columns.map((name) => {
      const [before, holder] = [analyzed.columns[columnIndex(analyzed, name)], holderOf(name)];
      // A raw axis has other steps for integers.
      const keepsAxis =
        holder && (stored.mapping === "rank" || isInteger(holder.type) === isInteger(before.type));
      return keepsAxis ? holder.name : NO_COLUMN;
    });
    return names.every((name, i) => name === stored.columns[i]) ? stored : { ...stored, columns: names };
  });
  const anchors = (analyzed.anchors ?? []).flatMap((stored) => {
    const pair = renamed(stored.columns);
    return pair ? { ...stored, columns: [pair[0], pair[1]] as const } : [];
  });
  const carried = { synopses, ...(anchors.length > 0 && { anchors }) };
  const { sketch } = analyzed;
  const isSame =
    columns.length === analyzed.columns.length &&
    columns.every(
      ({ name, type }, j) =>
        values[j].position === j && name === analyzed.columns[j].name && type === analyzed.columns[j].type,
    );
  if (!sketch || isSame) return { ...carried, ...(sketch && { sketch }) };

  const before = sketchLayoutOf(analyzed, sketch);
  const keys = sketch.keys.flatMap((key, i) => {
    const names = renamed(key.columns);
    return names ? { key: { ...key, columns: names }, coded: before.keys[i] } : [];
  });
  const layout = {
    ...before,
    columns: values.map(({ position }) => (position === undefined ? undefined : before.columns[position])),
    keys: keys.map(({ coded }) => coded),
  };
  return { ...carried, sketch: { ...sketch, keys: keys.map(({ key }) => key), layout } };
}
