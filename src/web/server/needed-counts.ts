// Which counts the page reads for one request. Making them is planning as the page will, with the truth at hand.
import type { Catalog } from "../../catalog/catalog.ts";
import type { CountCache } from "../../engines/count-cache.ts";
import { type Describe, GroundTruth } from "../../engines/ground-truth.ts";
import type { Session } from "../../engines/session.ts";
import { Uncountable } from "../../engines/sql/derived.ts";
import { describeChoice } from "../../explain/describe.ts";
import { prepareFor } from "../../explain/request.ts";
import { costCurves } from "../../explain/why/curves.ts";
import { deriveEstimates } from "../../explain/why/estimates.ts";
import { describeRivals, type Rivals, runnersUp } from "../../explain/why/rivals.ts";
import { traceSearch } from "../../explain/why/search.ts";
import type { CountsRequest } from "../site.ts";

/** Each count goes through `cache`. Returns why some could not be made, if so. */
export async function makeCounts(
  catalog: Catalog,
  request: CountsRequest,
  session: Session,
  cache: Pick<CountCache, "count">,
): Promise<string | undefined> {
  const { statement, options } = prepareFor(catalog, request.sql, request.options);
  let rivals: Rivals | undefined;
  const describe: Describe = (_, choice, truth) => {
    // Under the estimator `true` every search reads counts, so each is repeated as those come in.
    const isExact = options.estimator === "true";
    if (isExact) traceSearch(statement, choice);
    if (isExact || !rivals) rivals = runnersUp(statement, choice);
    if (isExact) costCurves(statement, choice, rivals);
    deriveEstimates(statement, choice, truth?.counts);
    describeRivals(rivals, choice, truth?.counts);
    return describeChoice(statement, choice, truth);
  };
  try {
    return (await new GroundTruth(session, statement, options, { cache }).count(describe))["Not Counted"];
  } catch (error) {
    // Under the estimator `true`, there is then no plan.
    if (error instanceof Uncountable) return error.message;
    throw error;
  }
}
