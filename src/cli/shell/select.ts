// A bare SELECT: its rows, with the meaning and in the form that they have in PostgreSQL.
import { isNumber, type SqlType } from "../../catalog/values.ts";
import type { Session } from "../../engines/session.ts";
import { writeQuery } from "../../engines/sql/select.ts";
import { PlanlabError } from "../../errors.ts";
import { printDecimal, printDouble } from "../../sql/decimal.ts";
import type { Expression } from "../../sql/expression.ts";
import type { ParameterValues } from "../../sql/parameters.ts";
import type { Query } from "../../sql/query.ts";
import type { Statement } from "../../sql/statement.ts";
import { tokenize } from "../../sql/tokens.ts";
import type { Grid } from "./table.ts";

/** SQLite keeps no zeros at the end of a numeric, but `round` says how many places PostgreSQL would print. */
function scaleOf(expression: Expression): number | undefined {
  const places =
    expression.kind === "function" && expression.name === "round" ? expression.args[1] : undefined;
  return places?.kind === "constant" ? Number(places.value) : undefined;
}

function printValue(value: unknown, type: SqlType, scale = 0): string {
  if (value === null) return "";
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString("hex")}`;
  if (typeof value !== "number") return `${value}`;
  if (type === "boolean") return value ? "t" : "f";
  if (type === "double precision") return printDouble(value);
  const [whole, fraction = ""] = printDecimal(value).split(".");
  const places = fraction.padEnd(Math.min(scale, 1000), "0");
  return places === "" ? whole : `${whole}.${places}`;
}

async function sqliteRows(session: Session, query: Query, limit: number): Promise<string[][]> {
  // A double would lose a bigint's last digits.
  const outputs = query.outputs.map(({ name, expression }): Query["outputs"][number] => ({
    name,
    expression:
      expression.type === "bigint" ? { kind: "cast", type: "text", args: [expression] } : expression,
  }));
  const capped = { ...query, outputs, limit: Math.min(limit, query.limit ?? limit) };
  const { rows } = await session.run(writeQuery(capped, "sqlite"));
  const printers = query.outputs.map(({ expression }) => {
    const scale = scaleOf(expression);
    return (value: unknown) => printValue(value, expression.type, scale);
  });
  return rows.map((row) => printers.map((print, i) => print(row[i])));
}

/** The server reads the statement as it was written, and prints each value itself. */
async function serverRows(session: Session, statement: Statement, limit: number, values?: ParameterValues) {
  const { serverSql } = await import("../../engines/postgres/server-sql.ts");
  const { isServerSession } = await import("../../engines/postgres/explain.ts");
  if (!isServerSession(session)) return [];
  const { text } = serverSql(tokenize({ text: statement.text }), values);
  const names = statement.written.outputs.map((_, i) => `c${i}`);
  const printed = names.map((name) => `pg_catalog.format('%s', ${name}) AS ${name}`);
  const sql = `SELECT ${printed} FROM (${text}) AS result (${names}) LIMIT ${limit}`;
  const rows = await session.transaction((query) => query(sql));
  return rows.map((row) => Object.values(row as Record<string, string>));
}

/** At most `limit` rows, and whether there are more. */
export async function selectRows(
  session: Session,
  statement: Statement,
  limit: number,
  values?: ParameterValues,
): Promise<{ grid: Grid; isCut: boolean }> {
  const [unbound] = statement.parameters;
  if (unbound !== undefined)
    throw new PlanlabError(
      `there is no value for the parameter ${unbound}`,
      "Write the value in, or start the shell with --param. EXPLAIN needs none.",
    );
  const { outputs } = statement.written;
  const rows =
    session.dialect === "sqlite"
      ? await sqliteRows(session, statement.written, limit + 1)
      : await serverRows(session, statement, limit + 1, values);
  const grid = {
    columns: outputs.map(({ name }) => name),
    isNumeric: outputs.map(({ expression }) => isNumber(expression.type)),
    rows: rows.slice(0, limit),
  };
  return { grid, isCut: rows.length > limit };
}
