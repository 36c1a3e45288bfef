// Asks a server for its plan of a statement. The statement is never run.
import { resolveSettings } from "../../cost/settings.ts";
import { PlanlabError } from "../../errors.ts";
import { type ComparedExplanation, type ComparedNode, comparePlans } from "../../explain/compare.ts";
import type { Explanation } from "../../explain/explanation.ts";
import type { PlanOptions } from "../../explain/options.ts";
import { type ParameterValues, readParameters } from "../../sql/parameters.ts";
import { tokenize } from "../../sql/tokens.ts";
import type { Session } from "../session.ts";
import type { PostgresSession } from "./session.ts";
import type { ServerQuery } from "./system-catalogs.ts";

/** What planlab leaves out. */
const LEFT_OUT = { jit: "off", max_parallel_workers_per_gather: "0" };

const MEMORY_SETTINGS = ["work_mem", "effective_cache_size"];

/** A prepared statement outlives a transaction that fails, so each has a name of its own. */
let prepared = 0;

export const notAServer = (): PlanlabError =>
  new PlanlabError(
    "plans can be compared only with a PostgreSQL server",
    "Name one with --db postgres://user@host/database.",
  );

const isServerSession = (session: Session): session is PostgresSession => session.dialect === "postgres";

/** The statement with each value written in, and the parameters that have none numbered from `$1`. */
function withValues(text: string, given: ParameterValues | undefined): { sql: string; unbound: number } {
  const { tokens, values, unbound } = readParameters(tokenize({ text }), given);
  let sql = text;
  for (const { kind, value: name, start, end } of tokens.toReversed()) {
    if (kind !== "parameter") continue;
    const value = values.get(name);
    const written =
      value === undefined
        ? `$${unbound.indexOf(name) + 1}`
        : value === null
          ? "NULL"
          : `'${value.replaceAll("'", "''")}'`;
    sql = `${sql.slice(0, start)} ${written} ${sql.slice(end)}`;
  }
  return { sql, unbound: unbound.length };
}

/** For this transaction. A setting that the server lacks, such as one of planlab's own, is passed over. */
async function apply(query: ServerQuery, settings: Readonly<Record<string, string>>): Promise<void> {
  await query("SELECT set_config(name, value, true) FROM json_each_text($1) JOIN pg_settings ON name = key", [
    JSON.stringify(settings),
  ]);
}

async function serverPlan(query: ServerQuery, sql: string, unbound: number): Promise<ComparedNode> {
  const explain = async (statement: string) => {
    const [row] = await query(`EXPLAIN (FORMAT JSON) ${statement}`);
    return (row as { "QUERY PLAN": [{ Plan: ComparedNode }] })["QUERY PLAN"][0].Plan;
  };
  if (unbound === 0) return explain(sql);
  // A generic plan is made without looking at the values.
  const name = `planlab_${process.pid}_${prepared++}`;
  await apply(query, { plan_cache_mode: "force_generic_plan" });
  await query(`PREPARE ${name} AS ${sql}`);
  const plan = await explain(`EXECUTE ${name}(${Array(unbound).fill("NULL").join()})`);
  await query(`DEALLOCATE ${name}`);
  return plan;
}

/** The server plans under the settings and parameters of `options`. */
export async function withComparison(
  session: Session,
  explanation: Explanation,
  options: PlanOptions,
): Promise<ComparedExplanation> {
  if (!isServerSession(session)) throw notAServer();
  const named = Object.keys(options.settings ?? {}).map((name) => name.trim().toLowerCase());
  const settings = Object.entries(resolveSettings(options.settings))
    .filter(([name]) => named.includes(name))
    .map(([name, value]) => [
      name,
      MEMORY_SETTINGS.includes(name) ? `${Math.round(Number(value) / 1024)}kB` : `${value}`,
    ]);
  const { sql, unbound } = withValues(explanation["Query Text"], options.parameters);
  return session.transaction(async (query) => {
    await apply(query, { ...Object.fromEntries(settings), ...LEFT_OUT });
    const [row] = await query("SELECT substring(current_setting('server_version') FROM '^\\S+') AS version");
    const server = `PostgreSQL ${(row as { version: string }).version}`;
    return {
      ...explanation,
      Comparison: comparePlans(explanation.Plan, await serverPlan(query, sql, unbound), server),
    };
  });
}
