// Where SQLite and PostgreSQL spell the same thing differently.
import type { ColumnSchema, TableSchema } from "../../catalog/catalog.ts";
import type { Expression } from "../../sql/expression.ts";
import { quoteName } from "../../sql/keywords.ts";
import type { Naming } from "../naming.ts";
import { render as renderPostgres } from "../postgres/render.ts";
import type { Dialect } from "../session.ts";
import { readColumn, render as renderSqlite } from "../sqlite/render.ts";

export interface Spelling {
  render(expression: Expression, naming: Naming): string;
  table(table: TableSchema): string;
  column(column: ColumnSchema, alias: string): string;
  /** A type in which products of row counts cannot overflow. SQLite's is exact to 2^53. */
  readonly countType: string;
  readonly true: string;
  readonly false: string;
  readonly noLimit: string;
}

export const SPELLINGS: Readonly<Record<Dialect, Spelling>> = {
  sqlite: {
    render: renderSqlite,
    table: ({ name, engineName = name }) => quoteName(engineName),
    column: readColumn,
    countType: "REAL",
    true: "1",
    false: "0",
    noLimit: "-1",
  },
  postgres: {
    render: renderPostgres,
    table: ({ schema = "public", name }) => `${quoteName(schema)}.${quoteName(name)}`,
    column: ({ name }, alias) => `${alias}.${quoteName(name)}`,
    countType: "numeric",
    true: "true",
    false: "false",
    noLimit: "ALL",
  },
};
