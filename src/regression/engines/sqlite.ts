// SQLite's own plans. It gives them no costs, so planlab prices them.
import type { Catalog } from "../../catalog/catalog.ts";
import { packageVersion } from "../../engines/files.ts";
import type { Session } from "../../engines/session.ts";
import { SqliteSession } from "../../engines/sqlite/session.ts";
import { orRefusal, PlanlabError } from "../../errors.ts";
import { type PlanOptions, resolveOptions } from "../../explain/options.ts";
import { nodesIn, type RecordedNode } from "../../explain/recorded-plan.ts";
import type { RecordedTable } from "../baseline.ts";
import { byName, digest, recordCost, recordTables, recordViews } from "../record.ts";
import type { Engine, Planned, QueryText, Repricing } from "./engine.ts";
import { BoundQuery } from "./sqlite/bound.ts";
import { guessRestrictions } from "./sqlite/conditions.ts";
import { outlineOf } from "./sqlite/outline.ts";
import { type LiveSchema, type LiveTable, readLiveSchema } from "./sqlite/schema.ts";
import { send } from "./sqlite/send.ts";
import { simpleCost } from "./sqlite/simple-cost.ts";
import { treeOf } from "./sqlite/tree.ts";
import { wordsIn } from "./sqlite/words.ts";

/** `catalog` has the statistics of the session's database. The caller closes the session. */
export async function openSqliteEngine(session: Session, catalog: Catalog): Promise<Engine> {
  if (!(session instanceof SqliteSession))
    throw new PlanlabError(
      "the engine sqlite needs an SQLite database",
      "Give --db an SQLite file, or CSV files.",
    );
  const schema = await readLiveSchema(session, catalog);
  return { plan: (query, options) => planIn(session, schema, query, options) };
}

function recordTable(
  { name, rows = 0, indexes, analysis, known }: LiveTable,
  catalog: Catalog,
): RecordedTable {
  const [listed] = recordTables(catalog, known ? [name] : []) as (RecordedTable | undefined)[];
  const others = indexes.flatMap((index) => (index.known ? [] : [[index.name, index.definition] as const]));
  return {
    ...(listed ?? { name, rows, pages: 0, constraints: [] }),
    statistics: digest(`${listed?.statistics} ${analysis}`),
    indexes: byName([...Object.entries(listed?.indexes ?? {}), ...others]),
  };
}

function goneFrom(plan: RecordedNode, { tables }: LiveSchema): string | undefined {
  for (const { table: name, index } of nodesIn(plan)) {
    if (name === undefined) continue;
    const table = [...tables.values()].find((each) => each.name === name);
    if (!table) return `the table ${name} is gone`;
    if (index !== undefined && !table.indexes.some((each) => each.name === index))
      return `the index ${index} is gone`;
  }
  return undefined;
}

async function planIn(
  session: SqliteSession,
  schema: LiveSchema,
  query: QueryText,
  given: PlanOptions,
): Promise<Planned> {
  const { catalog } = schema;
  if (given.addIndexes?.length || given.hideIndexes?.length)
    throw new PlanlabError(
      "SQLite plans with the indexes that it has",
      "Change a copy of the database instead.",
    );
  const options = resolveOptions(catalog, {
    ...given,
    costModel: "sqlite",
    objective: "expected",
    settings: {},
  });
  const { estimator, distribution, seed } = options;
  if (estimator === "true") throw new PlanlabError("the estimator `true` cannot price SQLite's plans");
  const { answer, statement, refusal } = await send(session, catalog, query, given.parameters);
  const outline = outlineOf(answer.text, schema);
  const tree = treeOf(answer, outline, schema);

  const bound =
    statement instanceof PlanlabError ? statement : orRefusal(() => new BoundQuery(statement, options));
  const isBound = bound instanceof BoundQuery;
  const replayed = isBound ? bound.price(tree) : undefined;
  const simply = (node: RecordedNode) => {
    const guesses = guessRestrictions(outline.selects);
    const restrictions = isBound ? bound.refine(guesses) : guesses;
    return [simpleCost(node, { schema, outline, restrictions, values: answer.values })];
  };
  const reprice = (earlier: RecordedNode): Repricing => {
    const reason = goneFrom(earlier, schema);
    if (reason !== undefined) return { reason };
    const before = isBound && replayed ? bound.price(earlier) : undefined;
    if (before && replayed) return { before, after: replayed };
    const note =
      replayed && "Both plans are priced by the simple model, since planlab's own lacks the old one.";
    return { before: simply(earlier), after: simply(tree), note };
  };

  const scanned = new Set(nodesIn(tree).map(({ table }) => table));
  const tables = [...schema.tables.values()]
    .filter((table) => scanned.has(table.name) || outline.sources.some((source) => source.table === table))
    .toSorted((a, b) => (a.name < b.name ? -1 : 1));
  const views = Array.from(outline.views, (name) => {
    const words = wordsIn(schema.views.get(name) ?? "").map(({ value }) => value);
    return [name, digest(JSON.stringify(words))] as const;
  });
  const unknown = tables.filter(({ known, rootPage }) => !known && rootPage > 0).map(({ name }) => name);
  const why = isBound
    ? "planlab's SQLite model lacks this plan"
    : `planlab cannot read the query: ${bound.message}`;
  return {
    record: {
      engine: "sqlite",
      versions: { planlab: packageVersion(), SQLite: schema.version },
      options: { estimator, distribution, "cost-model": "sqlite", seed: String(seed) },
      settings: {},
      tables: tables.map((table) => recordTable(table, catalog)),
      views: refusal ? recordViews(catalog, query.tokens) : byName(views),
      estimates: isBound ? bound.estimates() : [],
      cost: recordCost("microseconds", replayed ?? simply(tree)),
      plan: tree,
    },
    isGeneric: answer.isGeneric,
    notes: [
      refusal &&
        `The plan is that of planlab's translation of the query, which as written gets "${refusal}".`,
      !replayed && `The cost is from a simple model of nested loops, since ${why}.`,
      unknown.length > 0 && `The catalog lacks ${unknown.join(", ")}. Run \`planlab analyze\`.`,
      Object.keys(given.settings ?? {}).length > 0 &&
        "Settings have no effect on SQLite's plan, or on its cost.",
    ].filter((note) => typeof note === "string"),
    reprice,
  };
}
