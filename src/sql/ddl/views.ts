// Views are kept as text, and must go on reading the same tables and columns when those are renamed.
import { inSchema, qualifiedName, type View } from "../../catalog/catalog.ts";
import { PlanlabError } from "../../errors.ts";
import { named } from "../binder/scope.ts";
import type { Cursor } from "../cursor.ts";
import { displayName } from "../keywords.ts";
import { parseQuery } from "../parser/parse.ts";
import { storedTokens, withStandardQuotes } from "../parser/stored-sql.ts";
import type { FromItem, QuerySyntax } from "../syntax.ts";
import { is, type Token, tokenize } from "../tokens.ts";
import { type DeclaredTable, type Mutable, type SchemaDraft, textUpTo } from "./schema.ts";

export interface DeclaredView extends Mutable<View> {
  /** Found before the first change to any relation that it may read. */
  reads?: Read[];
  /** Set if `columns` were not written, and only follow a rename. */
  hasImpliedNames?: boolean;
  /** The search path under which it was created. */
  readonly searchPath?: readonly string[];
}

/** A table or view in a view's FROM. */
export interface Read {
  readonly item: FromItem & { readonly kind: "table" };
  /** The relation as it is now. */
  target: DeclaredTable | DeclaredView;
  /** Its qualified name when it was found. */
  readonly written: string;
  /** What the view calls its columns, by their names now, where the two differ. */
  aliases: Map<string, string>;
  /** The columns of a view that it reads. */
  columns?: readonly string[];
}

/** Keeps the SELECT as text, and gives the view's name. */
export function createView(cursor: Cursor, draft: SchemaDraft): string {
  const mayExist = cursor.accept("if", "not", "exists");
  const { name, schema, key, token } = draft.newName(cursor);
  const replaced = draft.views.get(key);
  if (draft.isTaken(name, schema) && !(replaced && is(cursor.tokens[1], "or"))) {
    draft.refuseTaken(`relation "${key}"`, token, mayExist);
    if (mayExist) return key;
  }
  const columns = cursor.sees("(") ? cursor.list(() => cursor.take("word", "name").value) : undefined;
  while (!cursor.accept("as")) cursor.skip();
  const sql = textUpTo(cursor, queryEnd(cursor));
  const fields = { name, ...inSchema(schema), columns, sql, reads: undefined, searchPath: draft.searchPath };
  const view = Object.assign(replaced ?? {}, fields);
  draft.views.set(key, view);
  draft.onViewCreated(view, token);
  return key;
}

/** Before WITH [CASCADED | LOCAL] CHECK OPTION, or WITH [NO] DATA. */
export function queryEnd({ tokens, index }: Cursor): number {
  const ending = is(tokens.at(-1), "option", "data")
    ? tokens.findLastIndex((token) => is(token, "with"))
    : -1;
  return ending > Math.max(index, tokens.length - 5) ? ending : tokens.length;
}

export function viewsOf({ tables, views }: SchemaDraft): View[] {
  for (const read of [...views.values()].flatMap(({ reads = [] }) => reads))
    read.target = tables.get(qualifiedName(read.target)) ?? read.target;
  return [...views.values()].map(viewOf);
}

/** A renamed relation keeps its old name as an alias, and its columns theirs in the alias's list. */
function viewOf({ name, schema, columns, sql, reads = [] }: DeclaredView): View {
  const changed = reads.filter(
    ({ item, target, written, aliases }) =>
      qualifiedName(target) !== written || aliases.size > 0 || item.alias?.columns.length,
  );
  let text = changed.length > 0 ? withStandardQuotes(sql) : sql;
  for (const read of changed.toSorted((a, b) => b.item.path[0].start - a.item.path[0].start)) {
    const { item, target, aliases } = read;
    const { path, alias } = item;
    const own = alias?.name ?? path[path.length - 1];
    const listed = alias?.columns.at(-1);
    const names = columnNames(read);
    const list = names
      .slice(0, names.findLastIndex((column) => aliases.has(column)) + 1)
      .map((column) => displayName(aliases.get(column) ?? column));
    const relation = [target.schema ?? "public", target.name].map((part) => displayName(part)).join(".");
    const from = `${relation} AS ${text.slice(own.start, own.end)}${list.length > 0 ? ` (${list.join(", ")})` : ""}`;
    text =
      text.slice(0, path[0].start) + from + text.slice(listed ? text.indexOf(")", listed.end) + 1 : own.end);
  }
  return { name, ...inSchema(schema), ...(columns && { columns }), sql: text };
}

export const columnNames = ({ target, columns = [] }: Pick<Read, "target" | "columns">): readonly string[] =>
  "sql" in target ? columns : target.columns.map(({ name }) => name);

export const mentions = (sql: string, name: string): boolean =>
  tokenize({ text: sql }).some(
    (token) => token.kind !== "string" && token.value.toLowerCase() === name.toLowerCase(),
  );

/** The items of FROM, at any depth, that do not name a WITH query. */
function tableItems(node: unknown, common: readonly string[]): Read["item"][] {
  if (typeof node !== "object" || node === null || "source" in node) return [];
  if (Array.isArray(node)) return node.flatMap((child) => tableItems(child, common));
  if ("kind" in node && node.kind === "table") {
    const item = node as Read["item"];
    return item.path.length === 1 && common.includes(item.path[0].value) ? [] : [item];
  }
  const { with: clause, ...rest } = node as Partial<QuerySyntax>;
  const names = clause?.tables.map(({ name }) => name.value) ?? [];
  return [
    ...(clause?.tables ?? []).flatMap(({ query }, i) =>
      tableItems(query, [...common, ...(clause?.recursive ? names : names.slice(0, i))]),
    ),
    ...Object.values(rest).flatMap((child) => tableItems(child, [...common, ...names])),
  ];
}

/** Of a view that planlab cannot parse, only the names straight after FROM and JOIN are found. */
function itemsOf(sql: string): Read["item"][] {
  try {
    const items = tableItems(parseQuery(storedTokens(sql)), []);
    return [...new Map(items.map((item) => [item.path[0].start, item])).values()];
  } catch (error) {
    if (!(error instanceof PlanlabError)) throw error;
    const tokens = tokenize({ text: withStandardQuotes(sql) }).filter((token) => !is(token, "("));
    return tokens.flatMap((at, i) => {
      const path: Token[] = is(tokens[i + 1], ".") ? [at, tokens[i + 2] ?? at] : [at];
      return is(tokens[i - 1], "from", "join") ? { kind: "table", at, path } : [];
    });
  }
}

function readsOf(view: DeclaredView, draft: SchemaDraft): Read[] {
  const all = [...draft.tables.values(), ...draft.views.values()];
  return (view.reads ??= itemsOf(view.sql).flatMap((item) => {
    const { path, alias } = item;
    const candidates = named(path[path.length - 1], all);
    const schemas =
      path.length > 1 ? [path[0].value.replace(/^main$/, "public")] : (view.searchPath ?? draft.searchPath);
    const [target] = [
      ...schemas.flatMap((wanted) => candidates.filter(({ schema = "public" }) => schema === wanted)),
      ...(path.length === 1 ? candidates : []),
    ];
    if (!target) return [];
    const names = columnNames({ target });
    const aliases = (alias?.columns ?? []).map(({ value }, j) => [names[j] ?? value, value] as const);
    const columns = "sql" in target ? aliases.map(([name]) => name) : undefined;
    return { item, target, columns, written: qualifiedName(target), aliases: new Map(aliases) };
  }));
}

/** Where views read a relation. It must be asked before the relation is changed. */
export const readersOf = (
  draft: SchemaDraft,
  relation: DeclaredTable | DeclaredView,
): { view: DeclaredView; read: Read }[] =>
  [...draft.views.values()]
    .filter((view) => view.reads ?? mentions(view.sql, relation.name))
    .flatMap((view) =>
      readsOf(view, draft)
        .filter(({ target }) => qualifiedName(target) === qualifiedName(relation))
        // SQLite's rebuild puts a new table in the place of one that was dropped.
        .map((read) => ({ view, read: Object.assign(read, { target: relation }) })),
    );
