// The statements that the calibration run times. Hints fix each one's plan, whatever the constants are.
import { SHAPES } from "./data.ts";

export interface MicroQuery {
  readonly kind: "scans" | "searches" | "automatic indexes" | "sorts";
  readonly sql: string;
}

const FILTERS = [
  "u < 50",
  "u < 10 AND v < 90",
  "u < 95 AND v < 95 AND w < 95",
  "u < 1",
  "ref < 1",
  "last < 50",
  "note < '55'",
];

/** The ways to join a `probe_` table to its table: the index, if not the rowid, and the condition. */
const KEYS = [
  ["pkey", "t.id = p.ref"],
  ["code", "t.code = p.code"],
  ["grp", "t.grp = p.grp"],
  ["run", "t.run = p.run"],
  ["tag", "t.tag = p.tag"],
  ["ab", "t.a = p.a AND t.b = p.b"],
];

function queriesOn(table: string): MicroQuery[] {
  const scan = (select: string, rest = "") => `/*+ SeqScan(t) */ SELECT ${select} FROM ${table} t ${rest}`;
  const join = (hint: string, conditions: string) =>
    `/*+ Leading((p t)) SeqScan(p) ${hint} */ SELECT count(*) FROM probe_${table} p, ${table} t WHERE ${conditions}`;
  const search = (index: string, conditions: string) => join(`IndexScan(t ${table}_${index})`, conditions);
  const statements: Record<MicroQuery["kind"], string[]> = {
    scans: [
      scan("count(id)"),
      scan("count(u)"),
      scan("count(u), count(v), count(w)"),
      ...FILTERS.map((filter) => scan("count(*)", `WHERE ${filter}`)),
      `/*+ IndexScan(t ${table}_grp) */ SELECT count(grp) FROM ${table} t WHERE grp >= 0`,
      ...["grp", "run"].map(
        (key) =>
          `/*+ IndexScan(t ${table}_${key}) */ SELECT count(*) FROM ${table} t WHERE ${key} < 2000 AND u < 50`,
      ),
    ],
    searches: KEYS.flatMap(([index, key]) => [search(index, key), search(index, `${key} AND t.u < 50`)]),
    "automatic indexes": [
      ...KEYS.slice(1).flatMap(([, key]) => [
        join("SeqScan(t)", `${key} AND t.u < 5`),
        join("SeqScan(t)", `${key} AND t.u < 40 AND p.u < 10`),
      ]),
      join("SeqScan(t)", "t.grp = p.grp AND t.u < 30"),
      // Stored, with nothing to index: once mostly written, and once mostly read.
      join("SeqScan(t)", "t.v < p.v AND t.u < 10 AND p.id <= 4"),
      join("SeqScan(t)", "t.v < p.v AND t.u < 1 AND p.id <= 400"),
    ],
    sorts: [
      `SELECT count(*) FROM (SELECT grp FROM ${table} s WHERE u < 30 ORDER BY grp + v OFFSET 1) t`,
      scan("v, count(*)", "WHERE u < 30 GROUP BY v"),
      `SELECT count(*) FROM (SELECT count(*) FROM ${table} s WHERE u < 50 GROUP BY grp + 1) t`,
      scan("DISTINCT v", "WHERE u < 50"),
    ],
  };
  return Object.entries(statements).flatMap(([kind, list]) =>
    list.map((sql) => ({ kind: kind as MicroQuery["kind"], sql })),
  );
}

/** A temporary table and its index, with hardly a row in them. */
const NEARLY_EMPTY = [20, 40].map((rows): MicroQuery => ({
  kind: "automatic indexes",
  sql: `/*+ Leading((p t)) SeqScan(t) */ SELECT count(*) FROM small p, small t WHERE t.v = p.v AND p.id <= ${rows} AND t.u < 3`,
}));

export const microQueries = (): MicroQuery[] => [
  ...SHAPES.flatMap(({ name }) => queriesOn(name)),
  ...NEARLY_EMPTY,
];
