// Chapter 7 of Khachatryan's thesis: how well a distribution of rows predicts a cost that is not linear.
import { sum } from "../../../math/numbers.ts";
import type { Figure, Study } from "../study.ts";
import { experimentClaims } from "./claims.ts";
import { CRITERION_NAMES } from "./criteria.ts";
import { measure, type Measurement } from "./measure.ts";
import { METHODS, PAIRS } from "./predictions.ts";
import { CENSUS_COLUMNS, settingsOf } from "./settings.ts";
import { counted } from "./tally.ts";
import { theoryClaims } from "./theory-claims.ts";

const SCALES = {
  quick: { rows: 50_000, queries: 250, buckets: [20, 50, 80], largest: 4 },
  paper: { rows: 500_000, queries: 1000, buckets: [100, 150, 200, 250, 300], largest: 5 },
};

const y = { label: "mean cost error (7.42)", isLog: true };

export const expectedCostStudy: Study = (context) => {
  const { rows, queries, buckets, largest } = SCALES[context.size];
  const measurements = settingsOf(context, rows).map((setting) =>
    measure(setting, queries, buckets, context),
  );
  context.progress("the lemmas");
  const free = measurements.flatMap((one) => (one.free > 0 ? `${one.free} in ${one.setting.name}` : []));
  return {
    figures: [
      ...measurements.map((one) => bucketFigure(one, buckets)),
      // Queries that hold a fixed share of the tuples all lie near the hash join's bend.
      ...measurements.filter((one) => one.setting.id === "gauss-uniform-tuples").map(costFigure),
      criteriaFigure(measurements),
    ],
    claims: [...experimentClaims(measurements), ...theoryClaims(largest)],
    notes: [
      `Gauss and Array have ${counted(rows)} rows (the thesis: 500,000) in 2 dimensions. A plain STHoles ` +
        `learns from ${counted(queries)} queries and is judged on as many others (the thesis: 1,000).`,
      "The thesis's Census, 210,000 ages and incomes, cannot be had. Its stand-in is " +
        `${CENSUS_COLUMNS.join(" and ")} of the census file.`,
      "The thesis does not say whether a query's 1% is of the volume (V) or of the tuples (T), so both " +
        "are run.",
      "The error is |1 - E[v(X)] / v(c)|, with v = n log n unless a figure varies it. A query of fewer " +
        `than 2 rows costs nothing and is left out: ${free.join(", ") || "there is none"}.`,
      'Sample-based takes the enclosing bucket and its children as its sample (7.7). "Buckets met" is the ' +
        "variant that section 7.4.1 mentions: those that the query meets, weighted by the overlap.",
      "The thesis stops at a distribution of densities. Each is multiplied here by the query's volume.",
      `The last two figures use ${buckets.at(-1)} buckets. The criteria are tried on each query and each ` +
        `of the ${PAIRS.length} pairs of methods, with N the table's rows. None has any probability near that N, so ` +
        "the heavier of two is taken to be the likelier at the largest value that either can take.",
      `The lemmas are tried under five cost functions on every distribution over 0 to N <= ${largest} ` +
        `whose probabilities are multiples of 1/k, k <= ${largest}; {0, 2, 2} is 2 with probability 2/3. ` +
        `The theorem is tried on every relation of one or two buckets with up to ${largest - 1} tuples ` +
        "and cells each.",
    ],
  };
};

const bucketFigure = ({ setting, byBuckets }: Measurement, buckets: readonly number[]): Figure => ({
  id: setting.id,
  title: setting.name,
  source: setting.source,
  x: { label: "buckets" },
  y,
  xs: buckets,
  series: METHODS.map((name) => ({ name, values: byBuckets.map((errors) => errors[name]) })),
});

const costFigure = ({ setting, byCost }: Measurement): Figure => ({
  id: "cost-functions",
  title: `The chapter's cost functions on ${setting.name}`,
  x: { label: "cost function" },
  y,
  xs: [...byCost.keys()],
  series: METHODS.map((name) => ({ name, values: Array.from(byCost.values(), (errors) => errors[name]) })),
});

function criteriaFigure(measurements: readonly Measurement[]): Figure {
  const comparisons = sum(measurements.map((one) => one.comparisons));
  const shares = (part: "cases" | "failures") =>
    CRITERION_NAMES.map(
      (name) => (100 * sum(measurements.map((one) => one.criteria[name][part]))) / comparisons,
    );
  return {
    id: "criteria",
    title: "How often a criterion ranks two methods on a query",
    x: { label: "criterion" },
    y: { label: "comparisons, %" },
    xs: CRITERION_NAMES.map((name) => name.replace("criterion ", "")),
    series: [
      { name: "ranked", values: shares("cases") },
      { name: "ranked wrongly", values: shares("failures") },
    ],
  };
}
