// Asks a server for its plan of a statement. The statement is never run.
import { DEFAULT_SETTINGS, resolveSettings, type SettingValues } from "../../cost/settings.ts";
import { PlanlabError } from "../../errors.ts";
import { type ComparedExplanation, type ComparedNode, comparePlans } from "../../explain/compare.ts";
import type { Explanation } from "../../explain/explanation.ts";
import type { PlanOptions } from "../../explain/options.ts";
import { SqlError } from "../../sql/sql-error.ts";
import { tokenize } from "../../sql/tokens.ts";
import type { Session } from "../session.ts";
import { type ServerSql, serverSql } from "./server-sql.ts";
import type { PostgresSession } from "./session.ts";
import { select, type ServerQuery } from "./system-catalogs.ts";

/** What planlab leaves out. */
const LEFT_OUT = { jit: "off", max_parallel_workers_per_gather: "0" };

const MEMORY_SETTINGS = ["work_mem", "effective_cache_size"];

/** The classes of error that are no fault of a statement: of the connection, resources, an operator, the system. */
const SERVER_FAULTS = /^(08|40|53|55P03|57|58|XX)/;

/** A prepared statement outlives a transaction that fails, so each has a name of its own. */
let prepared = 0;

export const notAServer = (): PlanlabError =>
  new PlanlabError(
    "plans can be compared only with a PostgreSQL server",
    "Name one with --db postgres://user@host/database.",
  );

export const isServerSession = (session: Session): session is PostgresSession =>
  session.dialect === "postgres";

/** planlab's settings, checked and spelt as a server takes them. */
export function spellSettings(given: SettingValues = {}): Record<string, string> {
  const named = Object.keys(given).map((name) => name.trim().toLowerCase());
  const values: Record<string, number | boolean> = resolveSettings(given);
  return Object.fromEntries(
    Object.keys(DEFAULT_SETTINGS)
      .filter((name) => named.includes(name))
      .map((name) => [
        name,
        MEMORY_SETTINGS.includes(name) ? `${Math.round(Number(values[name]) / 1024)}kB` : `${values[name]}`,
      ]),
  );
}

/**
 * For this transaction, with parallel plans and JIT off. `default` is the server's built-in value. A setting
 * that the server lacks, such as one of planlab's own, is passed over.
 */
export async function applySettings(
  query: ServerQuery,
  settings: Readonly<Record<string, string>>,
): Promise<void> {
  await query(
    `SELECT set_config(name, CASE value WHEN 'default' THEN boot_val ELSE value END, true)
    FROM json_each_text($1) JOIN pg_settings ON name = key`,
    [JSON.stringify({ ...settings, ...LEFT_OUT })],
  );
}

/** Such as `15.8`. */
export async function serverVersion(query: ServerQuery): Promise<string> {
  const sql = "SELECT substring(current_setting('server_version') FROM '^\\S+') AS version";
  return (await select<{ version: string }>(query, sql))[0].version;
}

/** Sends `sql` after `prefix`. If the server refuses it, that is an error at its place in the user's text. */
async function send(query: ServerQuery, sql: ServerSql, prefix: string, body = sql.text) {
  try {
    return await query(prefix + body);
  } catch (error) {
    const { severity, code = "", message, position, hint } = error as Partial<Record<string, string>>;
    if (severity === undefined || SERVER_FAULTS.test(code)) throw error;
    // The server counts characters from 1, and a string has code units.
    const characters = body === sql.text ? Math.max(0, Number(position ?? 0) - 1 - prefix.length) : 0;
    const offset = Array.from(sql.text).slice(0, characters).join("").length;
    const untyped = code === "42P18" ? "Give the parameter a value, or a cast." : undefined;
    throw new SqlError(`PostgreSQL: ${message}`, sql.placeOf(offset), hint ?? untyped);
  }
}

/** EXPLAIN's JSON in each of `forms`. A rule can make several statements of one, and a utility has no plan. */
export async function serverPlans<Node>(
  query: ServerQuery,
  sql: ServerSql,
  forms: readonly ("plain" | "verbose")[],
): Promise<Node[][]> {
  const explain = async (body?: string) => {
    const found: Node[][] = [];
    for (const form of forms) {
      // With options in brackets, a statement that begins with ANALYZE is a syntax error.
      const [row] = await send(query, sql, `EXPLAIN (FORMAT JSON, VERBOSE ${form === "verbose"}) `, body);
      const statements = (row as { "QUERY PLAN": { Plan?: Node }[] })["QUERY PLAN"];
      found.push(statements.flatMap(({ Plan }) => (Plan ? [Plan] : [])));
    }
    return found;
  };
  if (sql.unbound === 0) return explain();
  // A generic plan is made without looking at the values.
  const name = `planlab_${process.pid}_${prepared++}`;
  await query("SET LOCAL plan_cache_mode = force_generic_plan");
  await send(query, sql, `PREPARE ${name} AS `);
  const plans = await explain(`EXECUTE ${name}(${Array(sql.unbound).fill("NULL").join()})`);
  await query(`DEALLOCATE ${name}`);
  return plans;
}

/** The server plans under the settings and parameters of `options`. */
export async function withComparison(
  session: Session,
  explanation: Explanation,
  options: PlanOptions,
): Promise<ComparedExplanation> {
  if (!isServerSession(session)) throw notAServer();
  const settings = spellSettings(options.settings);
  const sql = serverSql(tokenize({ text: explanation["Query Text"] }), options.parameters);
  return session.transaction(async (query) => {
    await applySettings(query, settings);
    const server = `PostgreSQL ${await serverVersion(query)}`;
    const [[plan]] = await serverPlans<ComparedNode>(query, sql, ["plain"]);
    return { ...explanation, Comparison: comparePlans(explanation.Plan, plan, server) };
  });
}
