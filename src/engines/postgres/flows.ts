// The ways, other than foreign keys, in which a server's schema puts one column's values into another.
import { inSchema } from "../../catalog/catalog.ts";
import { columnPath } from "../exclusion/names.ts";
import type { Flow } from "../exclusion/resolve.ts";
import { select, type ServerQuery } from "./system-catalogs.ts";

const REASONS = {
  generated: "it is generated from",
  inherited: "it is one column, by inheritance, with",
  materialized: "its materialized view reads",
};

type Path = [schema: string, table: string, column: string];

/**
 * A parent's statistics cover its children's rows. The catalogs tell which columns a view reads, but not into
 * which of its own, so each is taken to hold them all. Column 0 is a whole row. A partition stands for its root.
 */
const FLOWS = `
  WITH RECURSIVE columns AS (
    SELECT attrelid, attnum, attname, relkind, ARRAY[nspname, relname, attname]::text[] AS path
    FROM pg_attribute JOIN pg_class c ON c.oid = coalesce(pg_partition_root(attrelid), attrelid)
      JOIN pg_namespace n ON n.oid = relnamespace
    WHERE attnum > 0 AND NOT attisdropped AND relkind IN ('r', 'p', 'f', 'm') AND nspname !~ '^pg_'
  ), direct AS (
    SELECT DISTINCT ev_class AS reader, refobjid AS source,
      CASE WHEN strpos(ev_action::text, ':varattno 0 ') > 0 THEN 0 ELSE refobjsubid END AS number
    FROM pg_rewrite r JOIN pg_depend ON classid = 'pg_rewrite'::regclass AND objid = r.oid
    WHERE refclassid = 'pg_class'::regclass AND refobjid <> ev_class AND ev_type = '1'
      AND (refobjsubid > 0 OR strpos(ev_action::text, ':varattno 0 ') > 0)
  ), reads AS (
    SELECT direct.* FROM direct JOIN pg_class c ON c.oid = reader AND relkind = 'm'
    UNION SELECT reads.reader, direct.source, direct.number FROM reads JOIN direct ON direct.reader = reads.source
  )
  SELECT a.path AS "from", b.path AS "to", 'generated' AS kind
  FROM pg_attrdef JOIN columns b ON b.attrelid = adrelid AND b.attnum = adnum
    JOIN columns a ON a.attrelid = adrelid AND strpos(adbin::text, ':varattno ' || a.attnum || ' ') > 0
  UNION SELECT a.path, b.path, 'inherited'
  FROM (SELECT inhrelid, inhparent FROM pg_inherits UNION SELECT inhparent, inhrelid FROM pg_inherits) pairs
    JOIN columns a ON a.attrelid = inhparent JOIN columns b ON b.attrelid = inhrelid AND b.attname = a.attname
  WHERE a.path <> b.path
  UNION SELECT a.path, b.path, 'materialized'
  FROM reads JOIN columns a ON a.attrelid = source AND number IN (0, a.attnum) JOIN columns b ON b.attrelid = reader
  ORDER BY 1, 2, 3`;

const pathOf = ([schema, name, column]: Path): string => columnPath({ name, ...inSchema(schema) }, column);

export async function readFlows(query: ServerQuery): Promise<Flow[]> {
  const rows = await select<{ from: Path; to: Path; kind: keyof typeof REASONS }>(query, FLOWS);
  return rows.map(({ from, to, kind }) => ({
    from: pathOf(from),
    to: pathOf(to),
    reason: `${REASONS[kind]} ${pathOf(from)}`,
  }));
}
