// Gives a table, view or column another name, in all that refers to it.
import { indexNames, qualifiedName } from "../../catalog/catalog.ts";
import { PlanlabError } from "../../errors.ts";
import { displayName } from "../keywords.ts";
import { SqlError } from "../sql-error.ts";
import { is, type Token, tokenize } from "../tokens.ts";
import { bindView, definitionIn, placesOf } from "./dependents.ts";
import type { DeclaredColumn, DeclaredTable, SchemaDraft } from "./schema.ts";
import { type DeclaredView, readersOf } from "./views.ts";

function moveTo(item: { schema?: string }, schema: string | undefined): void {
  if (schema === undefined) delete item.schema;
  else item.schema = schema;
}

/** A table's indexes go with it to another schema. */
export function renameRelation(
  draft: SchemaDraft,
  relation: DeclaredTable | DeclaredView,
  { name, schema }: { name: string; schema?: string },
  at: Token,
): void {
  const [from, to] = [qualifiedName(relation), qualifiedName({ name, schema })];
  const moved = "sql" in relation || schema === relation.schema ? [] : indexNames(relation);
  const taken = [name, ...moved].find((other) => draft.isTaken(other, schema));
  if (taken !== undefined)
    return draft.refuseTaken(`relation "${qualifiedName({ name: taken, schema })}"`, at);
  const readers = readersOf(draft, relation);
  if (draft.renamesAlone) for (const { read } of readers) read.target = { ...relation };
  for (const { key } of draft.renamesAlone ? [] : draft.referrers(relation)) {
    key.table = name;
    moveTo(key, schema);
  }
  for (const [part, parent] of draft.partitions) if (parent === from) draft.partitions.set(part, to);
  relation.name = name;
  moveTo(relation, schema);
  if ("sql" in relation) rekey(draft.views);
  else rekey(draft.tables);
}

/** In the same order. */
function rekey<T extends DeclaredTable | DeclaredView>(relations: Map<string, T>): void {
  const all = [...relations.values()];
  relations.clear();
  for (const relation of all) relations.set(qualifiedName(relation), relation);
}

export function renameColumn(
  draft: SchemaDraft,
  table: DeclaredTable,
  column: DeclaredColumn,
  to: string,
): void {
  const from = column.name;
  const swap = (name: string) => (name === from ? to : name);
  for (const index of table.indexes) {
    index.columns = index.columns.map(swap);
    if (index.included) index.included = index.included.map(swap);
    if (index.predicate === undefined) continue;
    const places = placesOf(index.predicate, table, column);
    index.predicate = places.reduceRight(
      (text, { start, end }) => text.slice(0, start) + displayName(to) + text.slice(end),
      places.at(0)?.source.text ?? index.predicate,
    );
  }
  for (const rtree of table.rtrees ?? []) rtree.columns = [swap(rtree.columns[0]), swap(rtree.columns[1])];
  for (const key of table.foreignKeys) key.columns = key.columns.map(swap);
  for (const { key } of draft.referrers(table)) key.references = key.references.map(swap);
  renameInViews(draft, table, from, to, () => (column.name = to));
}

/** `change` gives the column its new name. */
function renameInViews(
  draft: SchemaDraft,
  relation: DeclaredTable | DeclaredView,
  from: string,
  to: string,
  change: () => void,
): void {
  const readers = readersOf(draft, relation);
  const views = draft.isSqlite ? new Set(readers.map(({ view }) => view)) : [];
  const showing = [...views].filter((view) => showsColumn(draft, view, relation, from));
  for (const { read } of readers) {
    const alias = read.aliases.get(from) ?? from;
    read.aliases.delete(from);
    if (alias !== to) read.aliases.set(to, alias);
  }
  change();
  for (const view of showing) renameViewColumn(draft, view, from, to);
}

/** In SQLite, an output that is a bare column is renamed with it, unless the view lists its names. */
function showsColumn(
  draft: SchemaDraft,
  view: DeclaredView,
  relation: DeclaredTable | DeclaredView,
  name: string,
): boolean {
  const tokens = tokenize({ text: view.sql });
  const isAlias = tokens.some((token, i) => token.value === name && is(tokens[i - 1], "as"));
  const bound = bindView(draft, view);
  if (isAlias || bound instanceof PlanlabError || (view.columns && !view.hasImpliedNames)) return false;
  const query = definitionIn(bound);
  const output = query?.outputs[bound.outputs.findIndex((other) => other.name === name)]?.expression;
  return output?.kind === "column" && query?.relations[output.relation].table.name === relation.name;
}

export function renameViewColumn(
  draft: SchemaDraft,
  view: DeclaredView,
  from: string,
  to: string,
  at?: Token,
): void {
  const bound = bindView(draft, view);
  // No query can read it, under either name.
  if (bound instanceof PlanlabError) return;
  const names = bound.outputs.map(({ name }) => name);
  if (at && !names.includes(from))
    return draft.refuseMissing(`column "${from}"`, { ...at, value: from }, names);
  if (at && names.includes(to)) return draft.refuse(new SqlError(`column "${to}" already exists`, at));
  const renamed = names.map((name) => (name === from ? to : name));
  const reads = readersOf(draft, view).map(({ read }) => read);
  for (const read of reads) {
    const listed = (read.columns ?? []).flatMap((name, j) => {
      const alias = read.aliases.get(name);
      return alias === undefined ? [] : [[names[j], alias] as const];
    });
    read.aliases = new Map(listed);
    read.columns = names;
  }
  renameInViews(draft, view, from, to, () => {
    view.hasImpliedNames ??= !view.columns;
    view.columns = renamed.slice(0, Math.max(view.columns?.length ?? 0, names.indexOf(from) + 1));
    for (const read of reads) read.columns = renamed;
  });
}
