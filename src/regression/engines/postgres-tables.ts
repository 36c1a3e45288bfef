// The tables behind a server's plan, with what the catalog leaves out: partitions, and indexes of every kind.
import { type Catalog, inSchema, qualifiedName } from "../../catalog/catalog.ts";
import { select, type ServerQuery } from "../../engines/postgres/system-catalogs.ts";
import { displayName } from "../../sql/keywords.ts";
import { is, tokenize } from "../../sql/tokens.ts";
import type { RecordedTable } from "../baseline.ts";
import { byName, digest, recordTables } from "../record.ts";

/** Planning locks all that it looks at: also a table behind a view or a function, and one that it leaves out. */
const LOCKED = `
  SELECT DISTINCT c.oid AS id, nspname AS schema, relname AS name
  FROM pg_locks JOIN pg_class c ON c.oid = coalesce(pg_partition_root(relation), relation)
    JOIN pg_namespace n ON n.oid = relnamespace
  WHERE pid = pg_backend_pid() AND relkind IN ('r', 'p', 'f', 'm') AND nspname <> 'pg_catalog'`;

interface Named {
  readonly schema: string;
  readonly name: string;
}

/** A table itself, or a partition of it. */
interface PartRow extends Named {
  readonly statistics: string;
  readonly indexes: {
    readonly name: string;
    /** The index on a partitioned table that this is part of. */
    readonly whole: string | null;
    readonly sql: string;
    readonly pages: number;
  }[];
}

const rowsOf = (view: string): string =>
  `ARRAY(SELECT s::text COLLATE "C" FROM ${view} s WHERE schemaname = nspname AND tablename = c.relname ORDER BY 1)`;

/** An index that is not valid is left out, since no plan can use it. */
const PARTS = `
  SELECT nspname AS schema, c.relname AS name,
    encode(sha256(convert_to(
      (reltuples, relpages, relallvisible, ${rowsOf("pg_stats")}, ${rowsOf("pg_stats_ext")})::text, 'UTF8')), 'hex'
    ) AS statistics,
    ARRAY(SELECT json_build_object('name', i.relname, 'sql', pg_get_indexdef(i.oid, 0, true),
      'pages', coalesce(pg_relation_size(i.oid), 0) / current_setting('block_size')::int, 'whole', (
        SELECT w.relname FROM pg_class w JOIN pg_index x ON x.indexrelid = w.oid
        WHERE w.oid = pg_partition_root(i.oid) AND w.oid <> i.oid AND x.indisvalid))
      FROM pg_index JOIN pg_class i ON i.oid = indexrelid WHERE indrelid = c.oid AND indisvalid) AS indexes
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
  WHERE c.oid IN (SELECT $1::oid UNION SELECT relid FROM pg_partition_tree($1::oid)) ORDER BY nspname, c.relname`;

export const nameOf = ({ schema, name }: { schema?: string; name: string }): string =>
  qualifiedName({ name, ...inSchema(schema) });

/** What follows the table's name in CREATE INDEX. */
function definitionOf(sql: string): string {
  const tokens = tokenize({ text: sql });
  const using = tokens.findIndex((token) => is(token, "using"));
  const rest = sql.slice(tokens[is(tokens[using + 1], "btree") ? using + 2 : using].start);
  return is(tokens[1], "unique") ? `UNIQUE ${rest}` : rest;
}

export interface Partition {
  /** The table at the top of its tree. */
  readonly table: string;
  /** That table's indexes, by the names of their parts here. */
  readonly indexes: ReadonlyMap<string, string>;
}

/** Reads each table once. */
export class ServerTables {
  /** Of the tables that were read, by their qualified names. */
  readonly partitions = new Map<string, Partition>();
  readonly #catalog: Catalog;
  readonly #recorded = new Map<string, RecordedTable[]>();

  constructor(catalog: Catalog) {
    this.#catalog = catalog;
  }

  /** The catalog's tables that this transaction has planned a statement on. */
  async planned(query: ServerQuery): Promise<RecordedTable[]> {
    const tables: RecordedTable[] = [];
    for (const row of await select<Named & { id: string }>(query, LOCKED)) {
      const recorded =
        this.#recorded.get(row.id) ?? this.#record(nameOf(row), await select(query, PARTS, [row.id]));
      this.#recorded.set(row.id, recorded);
      tables.push(...recorded);
    }
    return tables.toSorted((a, b) => (a.name < b.name ? -1 : 1));
  }

  #record(table: string, parts: readonly PartRow[]): RecordedTable[] {
    for (const part of parts.filter((each) => nameOf(each) !== table)) {
      const indexes = new Map(part.indexes.map(({ name, whole }) => [name, whole ?? name]));
      this.partitions.set(nameOf(part), { table, indexes });
    }
    const indexes = parts.flatMap((part) => {
      const within = nameOf(part) === table ? "" : ` in the partition ${displayName(part.name)}`;
      return part.indexes.flatMap(({ name, whole, sql }) =>
        whole === null ? [[name, definitionOf(sql) + within] as const] : [],
      );
    });
    const sizes = new Map<string, number>();
    for (const { name, whole, pages } of parts.flatMap((part) => part.indexes))
      sizes.set(whole ?? name, (sizes.get(whole ?? name) ?? 0) + pages);
    return recordTables(this.#catalog, [table]).map((recorded) => ({
      ...recorded,
      statistics: digest(JSON.stringify([recorded.pages, parts.map(({ statistics }) => statistics)])),
      indexes: byName(indexes),
      indexPages: byName(sizes),
    }));
  }
}
