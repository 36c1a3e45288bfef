// A PostgreSQL server's own plans. Parallel ones are left out: they hang on the machine, and planlab has none.
import type { Catalog } from "../../catalog/catalog.ts";
import { packageVersion } from "../../engines/files.ts";
import { isServerSession, serverPlans, serverVersion } from "../../engines/postgres/explain.ts";
import { type ServerSql, serverSql } from "../../engines/postgres/server-sql.ts";
import type { ServerQuery } from "../../engines/postgres/system-catalogs.ts";
import type { Session } from "../../engines/session.ts";
import { PlanlabError } from "../../errors.ts";
import { SqlError } from "../../sql/sql-error.ts";
import type { PlanRecord } from "../baseline.ts";
import { recordCost, recordViews } from "../record.ts";
import type { Engine } from "./engine.ts";
import { serverEstimates } from "./postgres-estimates.ts";
import { recordServerPlan, type ServerNode, serverNodesIn, withoutPenalties } from "./postgres-plan.ts";
import { repriceServerPlans } from "./postgres-reprice.ts";
import { planUnder } from "./postgres-settings.ts";
import { ServerTables } from "./postgres-tables.ts";

const NOTES = {
  unpruned: "Which partitions are read hangs on a parameter with no value, so the plan has them all.",
  disabled: "The plan has a step that a setting switches off, since the server found no other way.",
};

async function explain(query: ServerQuery, sql: ServerSql) {
  const ask = () => serverPlans<ServerNode>(query, sql, ["plain", "verbose"]);
  const found = await ask();
  // A generic plan is shown for NULLs, which prune every partition.
  const isUnpruned =
    sql.unbound > 0 && found[0].flatMap(serverNodesIn).some((node) => node["Subplans Removed"]);
  if (isUnpruned) await query("SET LOCAL enable_partition_pruning = off");
  const [plans, verbose] = isUnpruned ? await ask() : found;
  if (plans.length === 0) throw new SqlError("the server makes no plan for this statement", sql.placeOf(0));
  return { plans, verbose, isUnpruned };
}

/** `catalog` has the statistics of the session's database. The caller closes the session. */
export async function openPostgresEngine(session: Session, catalog: Catalog): Promise<Engine> {
  if (!isServerSession(session))
    throw new PlanlabError(
      "the engine postgres needs a PostgreSQL server",
      "Name one with --db postgres://user@host/database.",
    );
  const version = await session.transaction(serverVersion);
  const known = new ServerTables(catalog);
  return {
    async plan(text, options) {
      if (options.addIndexes?.length || options.hideIndexes?.length)
        throw new PlanlabError("a server plans with the indexes that it has, so none can be added or hidden");
      const sql = serverSql(text.tokens, options.parameters);
      const { settings, plans, verbose, isUnpruned, tables } = await session.transaction(async (query) => ({
        settings: await planUnder(query, options.settings),
        ...(await explain(query, sql)),
        tables: await known.planned(query),
      }));

      const hasPenalties =
        parseInt(version) < 18 &&
        Object.entries(settings.changed).some(
          ([name, value]) => name.startsWith("enable_") && value === "off",
        );
      const isDisabled = plans.flatMap(serverNodesIn).some(({ Disabled, "Total Cost": cost = 0 }) => {
        return Disabled || (hasPenalties && withoutPenalties(cost) !== cost);
      });
      const plan = recordServerPlan(plans, { verbose, partitions: known.partitions, hasPenalties });
      const record: PlanRecord = {
        engine: "postgres",
        versions: { planlab: packageVersion(), PostgreSQL: version },
        // The estimator and the seed have no part in what is recorded.
        options: {},
        settings: settings.changed,
        tables,
        views: recordViews(catalog, text.tokens),
        estimates: serverEstimates(plan),
        cost: recordCost("page reads", [plan.cost ?? 0]),
        plan,
      };
      return {
        record,
        isGeneric: sql.unbound > 0,
        notes: [isUnpruned ? NOTES.unpruned : [], isDisabled ? NOTES.disabled : []].flat(),
        reprice: (earlier) =>
          repriceServerPlans(catalog, text, { ...options, settings: settings.shared }, record, earlier),
      };
    },
  };
}
