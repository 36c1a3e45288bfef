// Rows from SQLite and from PostgreSQL, in one form.
import Sqlite from "better-sqlite3";
import { defineFunctions } from "../../src/engines/sqlite/functions.ts";
import { splitSetup } from "../../src/engines/sqlite/rtree/scratch-tree.ts";

const [BOOLEAN, DATE, TIMESTAMP, NUMERIC] = [16, 1082, 1114, 1700];
const parsers = {
  [BOOLEAN]: (text) => Number(text === "t"),
  [DATE]: String,
  [TIMESTAMP]: String,
  [NUMERIC]: Number,
};

const sessionOf = (dialect, rowsOf, close) => ({
  dialect,
  timeout: 0,
  close,
  async run(sql) {
    const rows = await rowsOf(sql);
    return { rows, count: rows.length, ms: 0 };
  },
});

export const pgliteSession = (postgres) =>
  sessionOf(
    "postgres",
    async (sql) => (await postgres.query(sql, [], { rowMode: "array", parsers })).rows,
    () => postgres.close(),
  );

/** In this process, which is quicker than the product's worker. */
export function sqliteSession(file) {
  const connection = defineFunctions(new Sqlite(file, { readonly: true }));
  return sessionOf(
    "sqlite",
    (sql) => {
      const { setups, statement } = splitSetup(sql);
      return connection.exec(setups.join("")).prepare(statement).raw().all();
    },
    () => connection.close(),
  );
}

/** A line for each row, sorted unless their order is to be compared too. */
export async function linesOf(session, sql, isOrdered = false) {
  const { rows } = await session.run(sql);
  const lines = rows.map((row) =>
    JSON.stringify(row.map((v) => (typeof v === "number" ? Number(v.toFixed(6)) : v))),
  );
  return isOrdered ? lines : lines.toSorted();
}
