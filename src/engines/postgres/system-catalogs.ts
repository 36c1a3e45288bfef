// The queries on PostgreSQL's system catalogs, from version 12 on. None needs a right on any table.

/** All that reading needs of a client. Rows are keyed by column name. */
export type ServerQuery = (sql: string, params?: unknown[]) => Promise<readonly unknown[]>;

/** Rows by way of JSON, so that no client's conversions of arrays, big integers or times come into it. */
export async function select<Row>(query: ServerQuery, sql: string, params?: unknown[]): Promise<Row[]> {
  const rows = await query(`SELECT row_to_json(q)::text AS json FROM (${sql}) q`, params);
  return rows.map((row) => JSON.parse((row as { json: string }).json) as Row);
}

/** Whether `c`, in the schema `n`, is the user's own, and not PostgreSQL's or an extension's. */
const IS_OWN = `n.nspname !~ '^pg_' AND n.nspname <> 'information_schema' AND NOT EXISTS (
  SELECT FROM pg_depend d WHERE d.classid = 'pg_class'::regclass AND d.objid = c.oid AND d.deptype = 'e')`;

const TABLE_IDS = `SELECT c.oid FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind IN ('r', 'p', 'f', 'm') AND NOT c.relispartition AND ${IS_OWN}`;

export interface ServerRow {
  readonly version: number;
  readonly user: string;
  readonly searchPath: string[];
  readonly characterBytes: number;
  /** Whether the database's default collation goes by code point. */
  readonly isPlain: boolean;
}

export const SERVER = `
  SELECT current_setting('server_version_num')::int AS version, current_user AS user,
    current_schemas(false) AS "searchPath", pg_encoding_max_length(encoding) AS "characterBytes",
    CASE to_jsonb(d) ->> 'datlocprovider' WHEN 'b' THEN true WHEN 'i' THEN false
      ELSE datcollate IN ('C', 'POSIX') END AS "isPlain"
  FROM pg_database d WHERE datname = current_database()`;

export const SETTINGS = `SELECT name, current_setting(name) AS value FROM pg_settings WHERE name = ANY($1) ORDER BY name`;

export interface TableRow {
  readonly id: string;
  readonly schema: string;
  readonly name: string;
  readonly kind: "r" | "p" | "f" | "m";
  readonly mayUseSchema: boolean;
  readonly hasRowSecurity: boolean;
  readonly isPopulated: boolean;
}

export const TABLES = `
  SELECT c.oid AS id, n.nspname AS schema, c.relname AS name, c.relkind AS kind,
    has_schema_privilege(n.oid, 'USAGE') AS "mayUseSchema", row_security_active(c.oid) AS "hasRowSecurity",
    c.relispopulated AS "isPopulated"
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.oid IN (${TABLE_IDS}) ORDER BY n.nspname, c.relname`;

/** A table or index that holds rows: the one asked about, or a partition or child of it. */
export interface PartRow {
  /** The table or index that it belongs to. */
  readonly id: string;
  readonly kind: string;
  readonly hasChildren: boolean;
  /** As it is now. */
  readonly pages: number;
  /** As ANALYZE or VACUUM last found them. The rows are −1 if neither has run. */
  readonly relpages: number;
  readonly reltuples: number;
  readonly relallvisible: number;
  readonly fillFactor: number | null;
}

export const PARTS = `
  WITH RECURSIVE tables AS (${TABLE_IDS}), tree(id, part) AS (
    SELECT oid, oid FROM (TABLE tables UNION ALL SELECT indexrelid FROM pg_index WHERE indrelid IN (TABLE tables)) roots
    UNION SELECT id, inhrelid FROM tree JOIN pg_inherits ON inhparent = part)
  SELECT id, relkind AS kind, relhassubclass AS "hasChildren", relpages, reltuples::float8, relallvisible,
    coalesce(pg_relation_size(c.oid), 0) / current_setting('block_size')::int AS pages,
    (SELECT option_value::int FROM pg_options_to_table(reloptions) WHERE option_name = 'fillfactor') AS "fillFactor"
  FROM tree JOIN pg_class c ON c.oid = part WHERE relkind NOT IN ('p', 'I') ORDER BY c.oid`;

export interface ColumnRow {
  /** Its table's. */
  readonly id: string;
  readonly name: string;
  readonly notNull: boolean;
  /** Under any domains, with modifiers. */
  readonly typeName: string;
  readonly isDomain: boolean;
  readonly isEnum: boolean;
  /** Bytes, or less than 0 if they vary. */
  readonly length: number;
  /** "default", "plain" for one that goes by code point, "other", or null for a type that has none. */
  readonly collation: string | null;
  readonly mayRead: boolean;
}

export const COLUMNS = `
  WITH RECURSIVE bases(type, base, modifier) AS (
    SELECT oid, typbasetype, typtypmod FROM pg_type WHERE typtype = 'd'
    UNION ALL SELECT type, typbasetype, greatest(modifier, typtypmod) FROM bases JOIN pg_type ON oid = base AND typtype = 'd')
  SELECT attrelid AS id, attname AS name,
    attnotnull AND NOT EXISTS (SELECT FROM pg_constraint
      WHERE conrelid = attrelid AND contype = 'n' AND conkey[1] = attnum AND NOT convalidated) AS "notNull",
    format_type(t.oid, coalesce(modifier, atttypmod)) AS "typeName", base IS NOT NULL AS "isDomain",
    t.typtype = 'e' AS "isEnum", attlen AS length,
    CASE WHEN collname = 'default' THEN 'default'
      WHEN collprovider = 'b' OR collprovider = 'c' AND collcollate IN ('C', 'POSIX') THEN 'plain'
      WHEN collname IS NOT NULL THEN 'other' END AS collation,
    has_column_privilege(attrelid, attnum, 'SELECT') AS "mayRead"
  FROM pg_attribute
    LEFT JOIN (SELECT bases.* FROM bases JOIN pg_type ON oid = base AND typtype <> 'd') domains ON type = atttypid
    JOIN pg_type t ON t.oid = coalesce(base, atttypid)
    LEFT JOIN pg_collation o ON o.oid = attcollation
  WHERE attrelid IN (${TABLE_IDS}) AND attnum > 0 AND NOT attisdropped ORDER BY attrelid, attnum`;

export interface StatisticsRow {
  readonly name: string;
  /** Whether it covers the table's partitions or children. */
  readonly inherited: boolean;
  readonly nullShare: number;
  readonly width: number;
  /** Less than 0, it is minus a share of the rows. 0 is unknown. */
  readonly distinct: number;
  readonly correlation: number | null;
  readonly commonValues: string[] | null;
  readonly commonShares: number[] | null;
  readonly histogram: string[] | null;
}

/** Of the table `$2` in the schema `$1`. The planner computes with the float4s widened, and so does planlab. */
export const STATISTICS = `
  SELECT attname AS name, inherited, null_frac::float8 AS "nullShare", avg_width AS width,
    n_distinct::float8 AS distinct, correlation::float8, most_common_vals::text::text[] AS "commonValues",
    most_common_freqs::float8[] AS "commonShares", histogram_bounds::text::text[] AS histogram
  FROM pg_stats WHERE schemaname = $1 AND tablename = $2`;

export interface IndexRow {
  /** Its table's. */
  readonly id: string;
  readonly indexId: string;
  readonly name: string;
  readonly method: string;
  readonly isValid: boolean;
  readonly unique: boolean;
  readonly primary: boolean;
  readonly isConstraint: boolean;
  readonly predicate: string | null;
  /** Of the keys that are not columns, as SQL. */
  readonly expressions: string | null;
  readonly columns: {
    /** Null for an expression. */
    readonly name: string | null;
    /** 1 for DESC, plus 2 for NULLS FIRST. Null for an included column. */
    readonly option: number | null;
    /** Whether it has the column's own operator class and collation. */
    readonly isUsual: boolean | null;
  }[];
}

/** In order of creation, by which the planner breaks ties. */
export const INDEXES = `
  SELECT indrelid AS id, indexrelid AS "indexId", relname AS name, amname AS method, indisvalid AS "isValid",
    indisunique AND indimmediate AS unique, indisprimary AS primary, pg_get_expr(indpred, indrelid, true) AS predicate,
    pg_get_expr(indexprs, indrelid, true) AS expressions,
    indexrelid IN (SELECT conindid FROM pg_constraint WHERE contype IN ('p', 'u')) AS "isConstraint",
    (SELECT json_agg(json_build_object('name', attname, 'option', indoption[i],
        'isUsual', opcdefault AND indcollation[i] = attcollation) ORDER BY i)
      FROM generate_series(0, indnatts - 1) i
        LEFT JOIN pg_attribute ON attrelid = indrelid AND attnum = indkey[i]
        LEFT JOIN pg_opclass o ON o.oid = indclass[i]) AS columns
  FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am a ON a.oid = relam
  WHERE indrelid IN (${TABLE_IDS}) ORDER BY indexrelid`;

export interface ForeignKeyRow {
  /** Its table's. */
  readonly id: string;
  readonly name: string;
  readonly columns: string[];
  readonly table: string;
  readonly schema: string;
  readonly references: string[];
}

const columnNames = (table: string, numbers: string): string => `
  ARRAY(SELECT attname FROM unnest(${numbers}) WITH ORDINALITY u(number, place)
    JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY place)`;

export const FOREIGN_KEYS = `
  SELECT conrelid AS id, conname AS name, ${columnNames("conrelid", "conkey")} AS columns, relname AS table,
    nspname AS schema, ${columnNames("confrelid", "confkey")} AS references
  FROM pg_constraint k JOIN pg_class c ON c.oid = confrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE contype = 'f' AND conparentid = 0 AND to_jsonb(k) ->> 'conenforced' IS DISTINCT FROM 'false'
  ORDER BY k.oid`;

export interface CheckRow {
  /** Its table's. */
  readonly id: string;
  readonly name: string;
}

export const CHECKS = `SELECT conrelid AS id, conname AS name FROM pg_constraint WHERE contype = 'c' ORDER BY conname`;

export interface ViewRow {
  readonly schema: string;
  readonly name: string;
  readonly sql: string;
}

export const VIEWS = `
  SELECT n.nspname AS schema, c.relname AS name, pg_get_viewdef(c.oid) AS sql
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relkind = 'v' AND ${IS_OWN} ORDER BY n.nspname, c.relname`;
