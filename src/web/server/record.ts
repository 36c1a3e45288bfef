// The counts that an export carries, since its page has no server to ask. There are too many settings of the
// controls to plan each, so it records what any plan might read.
import { isDeepStrictEqual } from "node:util";
import type { Missed } from "../../cardinality/exact-counts.ts";
import type { Catalog } from "../../catalog/catalog.ts";
import { DEFAULT_SETTINGS } from "../../cost/settings.ts";
import { CountCache } from "../../engines/count-cache.ts";
import type { Session } from "../../engines/session.ts";
import { openSession, type SessionOptions } from "../../engines/source.ts";
import { TrueCounts } from "../../engines/true-counts.ts";
import { orRefusal, PlanlabError } from "../../errors.ts";
import { planFor } from "../../explain/choice.ts";
import { describeChoice } from "../../explain/describe.ts";
import { prepareFor } from "../../explain/request.ts";
import { deriveEstimates } from "../../explain/why/estimates.ts";
import { traceSearch } from "../../explain/why/search.ts";
import { Random } from "../../math/random.ts";
import { type CountsRequest, digestOf, type Site } from "../site.ts";
import { lookedUp } from "../truth-model.ts";
import { makeCounts } from "./needed-counts.ts";

type Cache = Pick<CountCache, "count">;

const SWITCHES = Object.keys(DEFAULT_SETTINGS).filter((name) => name.startsWith("enable_"));
/** The trials end after so many in a row that read nothing new, or so many in all. */
const [QUIET_TRIALS, MOST_TRIALS] = [30, 400];
const TRACED_TRIALS = 2;
/** For one example, beyond what its own plans need. */
const MOST_COUNTS = 3000;

/**
 * Plans again and again, under random row counts and with random operators off, and counts all that the
 * searches read. A search passes over what is sure to lose, but at some rows anything can win.
 * Returns false if they read too many.
 */
async function countWidely(
  { statement, options }: ReturnType<typeof prepareFor>,
  session: Session,
  cache: Cache,
) {
  const random = new Random(options.seed, "export");
  const truth = new TrueCounts(session, statement.graph, { cache });
  let [made, quiet] = [0, 0];
  for (let trial = 0; trial < MOST_TRIALS && quiet < QUIET_TRIALS; trial++) {
    const read: Missed[] = [];
    const [most, offShare] = [10 ** (7 * random.next()), random.next() / 2];
    const model = lookedUp(
      statement.graph,
      (missed) => (read.push(missed), Math.round(most ** random.next())),
    );
    const switches = Object.fromEntries(SWITCHES.map((name) => [name, random.next() > offShare]));
    const trying = { ...options, settings: { ...options.settings, ...switches } };
    const plan = planFor(statement, trying, model, trial % 2 === 0 ? "expected" : "point");
    const choice = { plan, options: trying, model, planningMs: 0 };
    describeChoice(statement, choice);
    deriveEstimates(statement, choice);
    // A trace prices what the search passes over, which is much the same each time.
    if (trial < TRACED_TRIALS) traceSearch(statement, choice);

    const added = await truth.countEach(read, MOST_COUNTS - made);
    if ((made += added) > MOST_COUNTS) return false;
    quiet = added > 0 ? 0 : quiet + 1;
  }
  return true;
}

/** What the user should know of one example's counts. */
async function record(catalog: Catalog, { sql, options }: CountsRequest, session: Session, cache: Cache) {
  const missing = await makeCounts(catalog, { sql, options }, session, cache);
  if (missing !== undefined) return missing;
  // The estimator `postgres` looks for no contradictions, which can leave a statement with other parts.
  const [exact, imitating] = (["true", "postgres"] as const).map((estimator) =>
    prepareFor(catalog, sql, { ...options, estimator }),
  );
  const isSame = isDeepStrictEqual(exact.statement.graph.query, imitating.statement.graph.query);
  for (const prepared of isSame ? [imitating] : [exact, imitating]) {
    if (!(await countWidely(prepared, session, cache)))
      return "it has too many plans to record them all, so some settings of the controls will show none";
  }
  return undefined;
}

export async function withRecordedCounts(
  site: Site,
  catalog: Catalog,
  source: string,
  options: SessionOptions,
): Promise<Site> {
  const session = await openSession(source, options);
  try {
    const stored = await CountCache.open(source, session, options);
    const counts = new Map<string, number>();
    for (const [i, { name, sql }] of site.examples.entries()) {
      // The page shows its error.
      if (orRefusal(() => prepareFor(catalog, sql, site.options).statement.graph) instanceof PlanlabError)
        continue;
      const cache: Cache = {
        async count(_, countSql, lasts) {
          options.onProgress?.(`[${i + 1}/${site.examples.length}] counting for ${name}`);
          const rows = await stored.count(session, countSql, lasts);
          counts.set(digestOf(countSql), rows);
          return rows;
        },
      };
      const missing = await record(catalog, { sql, options: site.options }, session, cache);
      if (missing) options.onNote?.(`the example ${name} lacks some actual rows: ${missing}`);
    }
    return {
      ...site,
      database: { dialect: session.dialect, isLive: false, counts: Object.fromEntries(counts) },
    };
  } finally {
    session.close();
  }
}
