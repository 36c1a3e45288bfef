// What the page does with a site, without a browser.
import { parseCatalog } from "../../src/catalog/format.ts";
import { choosePlan, optimalPlan } from "../../src/explain/choice.ts";
import { describeChoice } from "../../src/explain/describe.ts";
import { examineChoice } from "../../src/explain/examine.ts";
import { prepareFor } from "../../src/explain/request.ts";
import { deriveEstimates } from "../../src/explain/why/estimates.ts";
import { describeRivals, runnersUp } from "../../src/explain/why/rivals.ts";
import { Truth } from "../../src/web/truth.ts";

export const post = (url, body, signal) =>
  fetch(url, {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify(body),
    signal,
  });

export function openPage(site, url) {
  const catalog = parseCatalog(site.catalog, "the site's catalog");
  const asked = [];
  const known = new Truth(site, async (request) => {
    asked.push(request);
    const response = await post(`${url}api/counts`, request);
    const reply = await response.json();
    if (!response.ok) throw new Error(reply.error);
    return reply;
  });

  async function explain(sql, given = {}, { withRivals = false } = {}) {
    const { statement, options } = prepareFor(catalog, sql, given);
    const truth = known.of({ sql, options: given }, statement);
    const choose = (counts) =>
      examineChoice(
        statement,
        choosePlan(statement, options, () => 0, counts),
      );
    const choice = options.estimator === "true" ? await truth.settleAll(choose) : choose();
    const optimal = await truth
      .settleAll((counts) => optimalPlan(statement, options, counts))
      .catch(() => undefined);
    await truth.settle((counts) => deriveEstimates(statement, choice, counts));
    const explanation = await truth.settle((counts) =>
      describeChoice(statement, choice, { counts, optimal }),
    );
    const rivals =
      withRivals &&
      (await truth.settle((counts) => describeRivals(runnersUp(statement, choice), choice, counts)));
    return { explanation, rivals, missing: truth.missing };
  }
  return { catalog, asked, explain };
}

/** As JSON, less what only a run of the plan or a clock gives. */
export function withoutRun(explanation) {
  const left = ["Planning Time", "Execution", "Execution Time", "Not Run"];
  return JSON.parse(JSON.stringify(explanation, (key, value) => (left.includes(key) ? undefined : value)));
}
