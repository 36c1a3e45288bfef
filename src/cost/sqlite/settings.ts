import type { Settings } from "../settings.ts";

/**
 * The settings of the SQLite cost model. Expressions, aggregates, windows, subqueries and set operations keep
 * PostgreSQL's formulas, so those get SQLite's constants, and never spill.
 */
export const forSqlite = (settings: Settings): Settings => ({
  ...settings,
  isSqlite: true,
  cpu_tuple_cost: settings.sqlite_row_cost,
  cpu_operator_cost: settings.sqlite_operator_cost,
  work_mem: Infinity,
});
