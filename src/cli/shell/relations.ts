// The catalog's tables, views and indexes, by the patterns of psql's \d commands.
import type { Catalog, Index, RTree, Table, View } from "../../catalog/catalog.ts";
import { displayName } from "../../sql/keywords.ts";

export type Relation = { readonly name: string; readonly schema: string } & (
  | { readonly kind: "table"; readonly table: Table }
  | { readonly kind: "view"; readonly view: View }
  | { readonly kind: "index"; readonly table: Table; readonly index: Index | RTree }
);

export const indexesOf = ({ indexes, rtrees = [] }: Table): (Index | RTree)[] => [...indexes, ...rtrees];

/** As SQL would name it. */
export const sqlName = ({ name, schema = "public" }: { name: string; schema?: string }): string =>
  (schema === "public" ? "" : `${displayName(schema)}.`) + displayName(name);

/** In order of schema and name. */
export function relationsIn({ tables, views = [] }: Catalog): Relation[] {
  const all = tables.flatMap((table): Relation[] => {
    const { name, schema = "public" } = table;
    const indexes = indexesOf(table).map(
      (index) => ({ kind: "index", name: index.name, schema, table, index }) as const,
    );
    return [{ kind: "table", name, schema, table }, ...indexes];
  });
  for (const view of views)
    all.push({ kind: "view", name: view.name, schema: view.schema ?? "public", view });
  return all.toSorted((a, b) => (`${a.schema}\0${a.name}` < `${b.schema}\0${b.name}` ? -1 : 1));
}

const literally = (text: string): string => text.replaceAll(/[\\^$.*+?()[\]{}|/]/g, "\\$&");

/**
 * `*` and `?` are wild outside double quotes, and a dot ends the schema. Without quotes, case is ignored, since
 * SQLite and CSV files keep the capitals that PostgreSQL would have folded.
 */
export function matching(relations: readonly Relation[], pattern = "*"): Relation[] {
  const parts = [{ source: "", isQuoted: false }];
  for (const [piece, quoted] of pattern.matchAll(/"((?:[^"]|"")*)"|./gsu)) {
    const part = parts[parts.length - 1];
    if (piece === ".") parts.push({ source: "", isQuoted: false });
    else if (quoted === undefined)
      part.source += { "*": ".*", "?": "." }[piece] ?? literally(piece.toLowerCase());
    else [part.source, part.isQuoted] = [part.source + literally(quoted.replaceAll('""', '"')), true];
  }
  const [name, schema, database] = parts
    .toReversed()
    .map(
      ({ source, isQuoted }) =>
        new RegExp(`^${source.replaceAll(/(\.\*)+/g, ".*")}$`, isQuoted ? "su" : "isu"),
    );
  return database ? [] : relations.filter((one) => name.test(one.name) && (schema?.test(one.schema) ?? true));
}
